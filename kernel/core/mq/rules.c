// SPDX-License-Identifier: GPL-2.0
/* An option that one lane would keep by itself, but not all together, is refused. */
#include "rules.h"

/* Each list ends with an empty row. */
struct rondo_refusal {
	u16 attr;
	const char *cause;
};

#define RONDO_CAUSE_ORDER	"the queues send side by side, in no common order"
#define RONDO_CAUSE_HOSTS	"each queue sees only some of a host's flows"
#define RONDO_CAUSE_BUCKET	"each queue would fill a bucket of its own"

static const struct rondo_refusal rondo_qdisc_refusals[] = {
	{ TCA_RONDO_QUANTUM,	RONDO_CAUSE_ORDER },
	{ TCA_RONDO_Z,		RONDO_CAUSE_ORDER },
	{ TCA_RONDO_ANCHOR,	RONDO_CAUSE_ORDER },
	{ TCA_RONDO_HOST_CEIL,	RONDO_CAUSE_HOSTS },
	{ TCA_RONDO_COMPAT,	"each queue would lend and borrow by itself" },
	{}
};

static const struct rondo_refusal rondo_class_refusals[] = {
	{ TCA_RONDO_PRIO,	RONDO_CAUSE_ORDER },
	{ TCA_RONDO_PER_FLOW,	"the queues share out classes, not flows" },
	{ TCA_RONDO_HOST_CEIL,	RONDO_CAUSE_HOSTS },
	{ TCA_RONDO_CBURST,	RONDO_CAUSE_BUCKET },
	{ TCA_RONDO_BURST,	RONDO_CAUSE_BUCKET },
	{}
};

/* In a tree a quantum is no weight. It divides what is left after the rates have gone first. */
static const struct rondo_refusal rondo_tree_refusals[] = {
	{ TCA_RONDO_QUANTUM,	RONDO_CAUSE_ORDER },
	{}
};

static int rondo_refuse_set(const struct rondo_schema *schema, const void *conf,
			    const struct rondo_refusal *refusal, struct rondo_report *report)
{
	const struct rondo_option *o;

	for (; refusal->attr; refusal++) {
		for (o = schema->rows; o->name; o++) {
			if (o->attr == refusal->attr && rondo_option_is_set(o, conf))
				return rondo_refuse(report, "%s cannot hold in %s: %s", o->name,
						    schema->kind, refusal->cause);
		}
	}
	return 0;
}

static int rondo_mq_check_class(struct rondo_sched *q, struct rondo_transaction *tx,
				struct rondo_change *change)
{
	const struct rondo_schema *schema = rondo_class_schema(q);
	int err = rondo_refuse_set(schema, &change->conf, rondo_class_refusals, tx->report);

	if (err || !rondo_is_tree(q))
		return err;
	return rondo_refuse_set(schema, &change->conf, rondo_tree_refusals, tx->report);
}

/* Refuse the transaction @tx of the root @q. This comes before all other rules. */
int rondo_mq_check(struct rondo_sched *q, struct rondo_transaction *tx)
{
	int err;

	err = rondo_refuse_set(rondo_qdisc_schema(q), &tx->conf, rondo_qdisc_refusals, tx->report);
	if (err)
		return err;
	if (!tx->conf.bandwidth)
		return rondo_refuse(tx->report,
				    "%s needs a bandwidth: that is what its queues share",
				    rondo_qdisc(q)->ops->id);
	return rondo_walk_changes(q, tx, rondo_mq_check_class);
}

/* Refuse the new root @q where it is. */
int rondo_mq_check_device(const struct rondo_sched *q, struct rondo_report *report)
{
	const struct Qdisc *sch = rondo_qdisc(q);
	u32 queues = qdisc_dev(sch)->num_tx_queues;
	const char *id = sch->ops->id;

	if (sch->parent != TC_H_ROOT)
		return rondo_refuse(report, "%s must be the root of its device: give %s here", id,
				    rondo_ops_of(q)->plain_id);
	if (queues < 2)
		return rondo_refuse(report,
				    "%s needs a device with several transmit queues: give %s here",
				    id, rondo_ops_of(q)->plain_id);
	if (queues > RONDO_QUEUES_MAX)
		return rondo_refuse(report,
				    "%s takes at most %u transmit queues, and this device has %u",
				    id, RONDO_QUEUES_MAX, queues);
	if (rcu_access_pointer(sch->stab))
		return rondo_refuse(report,
				    "stab cannot hold in %s: no packet passes its root. Give overhead",
				    id);
	return 0;
}
