// SPDX-License-Identifier: GPL-2.0
/* A lane's operations are never registered, and it is in no hash, so tc cannot see or name it. */
#include "../config/qdisc_ops.h"
#include "../path/state.h"
#include "lane.h"
#include "tick.h"

/* Tie the class @cl of a lane to that of the root. No packet reads what this changes. */
static void rondo_lane_tie(struct rondo_class *cl, struct rondo_class *model)
{
	struct rondo_lane_class *lc = rondo_lane_class_of(cl);

	if (cl->common.rules && !cl->common.rules->filters)
		cl->common.rules->filters = model->common.rules->filters;
	if (lc->shared)
		return;
	lc->shared = rondo_mq_class_of(model);
	lc->node.parent = &lc->shared->node;
	lc->portion.lease.clock = &lc->shared->clock;
}

static void rondo_lane_follow(struct rondo_transaction *tx, struct rondo_transaction *model)
{
	struct rondo_change *change;

	list_for_each_entry(change, &tx->changes, list)
		rondo_lane_tie(change->cl, rondo_change_of(model, change->cl)->cl);
}

static void rondo_lane_configure(struct rondo_sched *q)
{
	rondo_lease_configure(&q->lane->portion.lease, q->conf.bandwidth, q->sizes.max_len);
	q->lane->tick_at = 0;
}

static void rondo_lane_set_ceil(struct rondo_sched *q, struct rondo_class *cl, u64 ceil)
{
	struct rondo_lease *lease = rondo_ceil_lease(cl);

	q->lane->ceilings += !!ceil - !!lease->margin;
	rondo_lease_configure(lease, ceil, q->sizes.max_len);
}

static void rondo_lane_unlist(struct rondo_sched *q, struct rondo_class *cl)
{
	hlist_del_init(&rondo_lane_class_of(cl)->light);
	rondo_tick_forget(q, cl);
}

static void rondo_lane_derive(struct rondo_sched *q, struct rondo_class *cl)
{
	rondo_kind_of(q)->set_part(q, cl, rondo_lane_class_of(cl)->part ?: RONDO_PART_ONE);
	rondo_lane_set_ceil(q, cl, cl->conf.ceil);
	if (cl->children)
		rondo_lane_unlist(q, cl);
}

static void rondo_lane_remove(struct rondo_sched *q, struct rondo_class *cl)
{
	rondo_lane_set_ceil(q, cl, 0);
	rondo_lane_unlist(q, cl);
}

static const struct rondo_role rondo_lane_role = {
	.follow		= rondo_lane_follow,
	.configure	= rondo_lane_configure,
	.derive		= rondo_lane_derive,
	.remove		= rondo_lane_remove,
};

/* The link has gone down, or the device no longer uses this queue. */
static void rondo_lane_reset(struct Qdisc *sch)
{
	struct rondo_sched *q = qdisc_priv(sch);
	struct rondo_class *cl;

	rondo_reset(sch);
	rondo_lease_cancel(&q->lane->portion.lease);
	for (cl = q->unclassified; cl; cl = rondo_class_next(q, cl)) {
		rondo_lease_cancel(rondo_ceil_lease(cl));
		rondo_lane_unlist(q, cl);
	}
}

void rondo_fill_lane_ops(struct rondo_ops *ops)
{
	ops->role = rondo_lane_role;
	ops->class_head = sizeof(struct rondo_lane_class);
	ops->qdisc_ops.priv_size += sizeof(struct rondo_lane);
	ops->qdisc_ops.peek = qdisc_peek_dequeued;
	ops->qdisc_ops.reset = rondo_lane_reset;
	ops->qdisc_ops.destroy = rondo_destroy;
}

/* Make the lane of @root for a transmit @queue. If *@lane is set, it must be released. */
int rondo_lane_create(struct rondo_sched *root, u32 queue, struct rondo_sched **lane,
		      struct netlink_ext_ack *extack)
{
	struct Qdisc *parent = rondo_qdisc(root), *sch;
	struct rondo_report report = { .extack = extack };
	struct rondo_sched *q;
	int err;

	sch = qdisc_create_dflt(netdev_get_tx_queue(qdisc_dev(parent), queue),
				&rondo_ops_of(root)->lane_ops->qdisc_ops,
				TC_H_MAKE(parent->handle, queue + 1), extack);
	if (!sch)
		return rondo_no_memory(&report);
	sch->flags |= TCQ_F_ONETXQUEUE | TCQ_F_NOPARENT;
	sch->handle = parent->handle;

	q = qdisc_priv(sch);
	*lane = q;
	q->queues = root->queues;
	q->lane = rondo_tail_of(q, sizeof(*q->lane));
	q->lane->root = parent;
	q->lane->portion.lease.clock = &rondo_mq_of(root)->clock;
	q->classifier.borrows_filters = true;
	q->classifier.rules.filters = root->classifier.rules.filters;
	err = rondo_setup(sch, extack);
	if (!err)
		rondo_lane_tie(q->unclassified, root->unclassified);
	return err;
}

/* The root is being destroyed. If another takes its place, the device holds the lane until then. */
void rondo_lane_release(struct rondo_sched *q)
{
	q->lane->root = NULL;
	qdisc_put(rondo_qdisc(q));
}

/* The clock of the ceiling of @cl, or else of the link, has been set back. Takes the lock. */
void rondo_lane_restart(struct rondo_sched *q, struct rondo_class *cl)
{
	struct rondo_limiter *limiter = cl ? &cl->ceil.limiter : &q->link.limiter;
	u64 now;

	sch_tree_lock(rondo_qdisc(q));
	now = ktime_get_ns();
	if (cl && cl->state == RONDO_THROTTLED) {
		rondo_resume_link(q->picker, q, now);
		rondo_unblock(q->picker, q, cl);
	}
	rondo_lease_cancel(cl ? rondo_ceil_lease(cl) : &q->lane->portion.lease);
	limiter->next = min(limiter->next, now);
	rondo_link_kick(&q->link);
	sch_tree_unlock(rondo_qdisc(q));
}
