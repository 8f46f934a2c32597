// SPDX-License-Identifier: GPL-2.0
/* The core's rules come first and then the kind's, which may rely on them. */
#include "ops.h"
#include "rules.h"
#include "siblings.h"

static int rondo_check_deletions(const struct rondo_sched *q, struct rondo_transaction *tx)
{
	const struct rondo_change *change;

	list_for_each_entry(change, &tx->deletions, list) {
		const struct rondo_class_common *common = &change->cl->common;
		bool children = rondo_counts_total(&change->children);

		if (children || common->filters) {
			rondo_error(tx->report, "Class %x:%x is in use: delete its %s first",
				    rondo_major(q), common->minor,
				    children ? "children" : "filters");
			return -EBUSY;
		}
	}
	return 0;
}

static int rondo_check_class(struct rondo_sched *q, struct rondo_transaction *tx,
			     struct rondo_change *change)
{
	const struct rondo_class_conf *conf = &change->conf;
	const struct rondo_option *o;

	if (!change->request)
		return 0;
	if (conf->rate && !tx->conf.bandwidth)
		return rondo_refuse(tx->report, "rate needs a bandwidth on the qdisc");
	if (conf->ceil && conf->ceil < conf->rate)
		return rondo_refuse(tx->report, "ceil %s is below the rate: give at least %s",
				    rondo_rate_text(conf->ceil).text,
				    rondo_rate_text(conf->rate).text);

	o = rondo_options_first_set(rondo_class_schema(q), conf, RONDO_NEEDS_RATE);
	if (o && !conf->rate)
		return rondo_refuse(tx->report, "%s needs a rate on the class", o->name);
	return 0;
}

static int rondo_check_children(struct rondo_sched *q, struct rondo_transaction *tx,
				struct rondo_change *parent)
{
	const struct rondo_sibling_counts *counts = &parent->children;
	const struct rondo_kind *kind = rondo_kind_of(q);

	return kind->check_siblings ? kind->check_siblings(tx, parent->cl, counts) : 0;
}

static int rondo_check_qdisc(const struct rondo_sched *q, struct rondo_transaction *tx)
{
	const struct rondo_conf *conf = &tx->conf;
	u32 mask = conf->fwmark ? conf->fwmark >> __ffs(conf->fwmark) : 0;

	if (mask & (mask + 1))
		return rondo_refuse(tx->report,
				    "fwmark 0x%x has gaps: give one run of bits, such as 0xff00",
				    conf->fwmark);
	if (!conf->bandwidth && tx->rate_classes)
		return rondo_refuse(tx->report,
				    "unlimited is refused while a class has a rate: give a bandwidth, or give those classes weights");
	return rondo_kind_of(q)->prepare ? rondo_kind_of(q)->prepare(q, tx) : 0;
}

static int rondo_prepare_class(struct rondo_sched *q, struct rondo_transaction *tx,
			       struct rondo_change *change)
{
	const struct rondo_kind *kind = rondo_kind_of(q);

	return change->request && kind->class_prepare ? kind->class_prepare(q, tx, change) : 0;
}

/* Refuse @tx, or let the kind prepare for it. */
int rondo_check_plan(struct rondo_sched *q, struct rondo_transaction *tx)
{
	ASSERT_RTNL();
	return rondo_check_deletions(q, tx) ?:
	       rondo_walk_changes(q, tx, rondo_check_class) ?:
	       rondo_check_children(q, tx, &tx->root) ?:
	       rondo_walk_changes(q, tx, rondo_check_children) ?:
	       rondo_check_qdisc(q, tx) ?:
	       rondo_walk_changes(q, tx, rondo_prepare_class);
}
