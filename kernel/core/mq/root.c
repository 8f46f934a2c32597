// SPDX-License-Identifier: GPL-2.0
/* The root owns the lanes, the clocks and the tree of shares. No packet enters it. */
#include "../config/derive.h"
#include "../config/qdisc_ops.h"
#include "../path/drop.h"
#include "lane.h"
#include "root.h"
#include "rules.h"

/* The lanes book a clock up to two rounds ahead, each of which may be twice as long. */
#define RONDO_ROUNDS_AHEAD	4

static int rondo_root_check(struct rondo_sched *q, struct rondo_transaction *tx)
{
	/* A dump has left the lanes' sum here, and the commit would set a timer for it. */
	rondo_qdisc(q)->q.qlen = 0;
	return rondo_mq_check(q, tx);
}

static void rondo_root_configure(struct rondo_sched *q)
{
	struct rondo_mq *mq = rondo_mq_of(q);

	spin_lock(&mq->lock);
	mq->fill_at = 0;
	spin_unlock(&mq->lock);
}

static void rondo_root_derive(struct rondo_sched *q, struct rondo_class *cl)
{
	struct fill_node *node = &rondo_mq_class_of(cl)->node;
	struct rondo_mq *mq = rondo_mq_of(q);

	spin_lock(&mq->lock);
	node->parent = cl->parent ? &rondo_mq_class_of(cl->parent)->node : NULL;
	node->weight = cl->leaf.claim.amount;
	node->cap = cl->conf.ceil << RONDO_FILL_SHIFT;
	node->withheld = 0;	/* only a leaf's is renewed */
	spin_unlock(&mq->lock);
}

/* The ceiling of @cl, or without one the link, is faster. End the leases of the old rate. */
static void rondo_root_hasten(struct rondo_sched *q, struct rondo_class *cl)
{
	atomic64_t *clock = cl ? &rondo_mq_class_of(cl)->clock : &rondo_mq_of(q)->clock;
	u32 round = rondo_round_of(cl ? cl->conf.ceil : q->conf.bandwidth, q->sizes.max_len,
				   q->queues);
	u64 time = rondo_time_of(cl ? &cl->ceil.limiter : &q->link.limiter, round);
	struct rondo_sched *lane;
	u64 now = ktime_get_ns();

	/* After a small step, the lanes keep what they have booked. */
	if (atomic64_read(clock) <= now + RONDO_ROUNDS_AHEAD * time)
		return;
	atomic64_set(clock, now);
	for (lane = q->next_lane; lane; lane = lane->next_lane)
		rondo_lane_restart(lane, cl ? rondo_class_in(lane, cl) : NULL);
}

static void rondo_root_finish(struct rondo_sched *q, struct rondo_transaction *tx)
{
	struct rondo_change *change;

	if (tx->conf.bandwidth > tx->old.bandwidth)
		rondo_root_hasten(q, NULL);
	list_for_each_entry(change, &tx->changes, list) {
		if (change->conf.ceil > change->old.ceil)
			rondo_root_hasten(q, change->cl);
		cond_resched();
	}
}

static const struct rondo_role rondo_root_role = {
	.check		= rondo_root_check,
	.configure	= rondo_root_configure,
	.derive		= rondo_root_derive,
	.finish		= rondo_root_finish,
};

/* A device can come to use any queue that it has, so each gets a lane. */
static int rondo_root_init(struct Qdisc *sch, struct nlattr *opt, struct netlink_ext_ack *extack)
{
	struct rondo_sched *q = qdisc_priv(sch), *last = q;
	struct rondo_report report = { .extack = extack };
	struct net_device *dev = qdisc_dev(sch);
	struct rondo_mq *mq = rondo_mq_of(q);
	u32 queue;
	int err;

	sch->flags |= TCQ_F_MQROOT;
	q->queues = dev->real_num_tx_queues;
	mq->root = q;
	spin_lock_init(&mq->lock);

	err = rondo_setup(sch, extack) ?: rondo_mq_check_device(q, &report);
	for (queue = 0; !err && queue < dev->num_tx_queues; queue++) {
		err = rondo_lane_create(q, queue, &last->next_lane, extack);
		last = last->next_lane;
		cond_resched();
	}
	return err ?: rondo_request_qdisc(q, opt, true, extack);
}

static void rondo_root_attach(struct Qdisc *sch)
{
	struct rondo_sched *q = qdisc_priv(sch), *lane;

	for (lane = q->next_lane; lane; lane = lane->next_lane) {
		struct Qdisc *child = rondo_qdisc(lane);

		qdisc_refcount_inc(child);
		qdisc_put(dev_graft_qdisc(child->dev_queue, child));
	}
}

static void rondo_root_destroy(struct Qdisc *sch)
{
	struct rondo_sched *q = qdisc_priv(sch), *lane;

	while ((lane = q->next_lane)) {
		q->next_lane = lane->next_lane;
		lane->next_lane = NULL;
		rondo_lane_release(lane);
	}
	rondo_destroy(sch);
}

/* Divide the limits anew. Linux resets the lanes of the queues that it gives up. */
static void rondo_root_set_queues(struct Qdisc *sch, unsigned int queues)
{
	struct rondo_sched *q;

	for (q = qdisc_priv(sch); q; q = q->next_lane) {
		q->queues = queues;
		q->classes_stale = true;
		rondo_set_conf(q, &q->conf, q->sizes);
		rondo_trim(q, NULL);
	}
}

/* Linux reads the standard counters from the root, after this. */
static int rondo_root_dump(struct Qdisc *sch, struct sk_buff *skb)
{
	struct rondo_sched *q = qdisc_priv(sch), *lane;

	sch->q.qlen = 0;
	gnet_stats_basic_sync_init(&sch->bstats);
	memset(&sch->qstats, 0, sizeof(sch->qstats));
	for (lane = q->next_lane; lane; lane = lane->next_lane) {
		struct Qdisc *child = rondo_qdisc(lane);

		sch_tree_lock(child);
		gnet_stats_add_basic(&sch->bstats, NULL, &child->bstats, false);
		gnet_stats_add_queue(&sch->qstats, NULL, &child->qstats);
		sch->q.qlen += child->q.qlen;
		sch_tree_unlock(child);
	}
	return rondo_dump(sch, skb);
}

void rondo_fill_root_ops(struct rondo_ops *ops, struct rondo_ops *lane_ops)
{
	rondo_fill_qdisc_ops(&ops->qdisc_ops);
	ops->lane_ops = lane_ops;
	ops->role = rondo_root_role;
	ops->class_head = sizeof(struct rondo_mq_class);
	ops->qdisc_ops.priv_size += sizeof(struct rondo_mq);
	ops->qdisc_ops.init = rondo_root_init;
	ops->qdisc_ops.attach = rondo_root_attach;
	ops->qdisc_ops.destroy = rondo_root_destroy;
	ops->qdisc_ops.change_real_num_tx = rondo_root_set_queues;
	ops->qdisc_ops.dump = rondo_root_dump;
}
