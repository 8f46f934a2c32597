// SPDX-License-Identifier: GPL-2.0
/*
 * An option that is not given keeps its value. A percentage is taken once, of what the
 * parent has in the final state, and stored as a rate.
 */
#include "merge.h"
#include "share.h"

/* The most that may be sent below @parent; 0 if nothing limits it. */
static u64 rondo_final_ceil(const struct rondo_transaction *tx, const struct rondo_change *parent)
{
	u64 ceil = tx->conf.bandwidth;

	for (; parent != &tx->root; parent = parent->parent)
		ceil = min_not_zero(ceil, parent->conf.ceil);
	return ceil;
}

/* The share of the link of an inner class, or of the root. Recurses up the tree. */
static u32 rondo_final_share(const struct rondo_transaction *tx, const struct rondo_change *change)
{
	if (change == &tx->root)
		return RONDO_WHOLE;
	return rondo_share_below(rondo_final_share(tx, change->parent),
				 rondo_tree_share(&change->conf, &change->parent->children, 0),
				 change->conf.ceil, tx->conf.bandwidth);
}

/* The rate that @parent has for its children. */
static u64 rondo_final_rate(const struct rondo_transaction *tx, const struct rondo_change *parent)
{
	return parent->conf.rate ?:
	       rondo_share_rate(rondo_final_share(tx, parent), tx->conf.bandwidth);
}

/* Set @rate to @part of @whole. Without a @whole, a @rate that was given as well stands. */
static int rondo_take_part(const char *name, u32 part, u64 whole, u64 *rate,
			   struct rondo_report *report)
{
	if (!whole && !*rate)
		return rondo_refuse(report, "%s in percent needs a bandwidth on the qdisc", name);
	if (!whole)
		return 0;

	*rate = mul_u64_u32_div(whole, part, RONDO_PART_WHOLE);
	if (*rate < RONDO_RATE_MIN)
		return rondo_refuse(report, "%s must be at least %s, and that part of %s is less",
				    name, rondo_rate_text(RONDO_RATE_MIN).text,
				    rondo_rate_text(whole).text);
	return 0;
}

/* Apply the request of @change to change->conf. All levels above it must be final already. */
int rondo_merge_options(const struct rondo_sched *q, struct rondo_transaction *tx,
			struct rondo_change *change)
{
	const struct rondo_schema *schema = rondo_class_schema(q);
	const unsigned long *given = change->request->given;
	struct rondo_class_conf values = change->request->values;
	struct rondo_class_conf *conf = &change->conf;
	const struct rondo_option *o;
	int err = 0;

	if (test_bit(TCA_RONDO_CEIL_PART, given))
		err = rondo_take_part("ceil", change->request->ceil_part,
				      rondo_final_ceil(tx, change->parent), &values.ceil,
				      tx->report);
	if (!err && test_bit(TCA_RONDO_RATE_PART, given))
		err = rondo_take_part("rate", change->request->rate_part,
				      rondo_final_rate(tx, change->parent), &values.rate,
				      tx->report);
	if (err)
		return err;
	if (values.weight && (values.quantum || values.rate))
		return rondo_refuse(tx->report, "Give a class a weight or a %s, not both",
				    values.rate ? "rate" : "quantum");

	/* A weight, a quantum or a rate replaces the others, and a contract goes with its rate. */
	if (values.weight || values.quantum || values.rate ||
	    (test_bit(TCA_RONDO_RATE, given) && conf->rate)) {
		conf->weight = 0;
		conf->quantum = 0;
		conf->rate = 0;
		if (!values.rate)
			rondo_options_reset(schema, conf, RONDO_NEEDS_RATE);
	}
	/* A script for htb relies on each line replacing all of a class's rates and bursts. */
	if (tx->conf.compat && values.rate)
		rondo_options_reset(schema, conf, RONDO_OF_HTB);
	for (o = schema->rows; o->name; o++) {
		if (test_bit(o->attr, given) || (o->part_attr && test_bit(o->part_attr, given)))
			rondo_option_set(o, conf, rondo_option_get(o, &values));
	}
	return 0;
}
