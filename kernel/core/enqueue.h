/* SPDX-License-Identifier: GPL-2.0 */
/* The way in: classify, split, queue, wake the class, make room. */
#ifndef RONDO_ENQUEUE_H
#define RONDO_ENQUEUE_H

#include "arrival.h"
#include "classify.h"
#include "direct.h"
#include "leaf.h"
#include "shaper.h"

/*
 * The stack follows an enqueue on a root qdisc with a dequeue, under the same
 * hold of the lock, unless the driver is full or another CPU is sending. One
 * reading of the clock then serves both.
 */
static __always_inline void rondo_lend_clock(struct rondo_sched *q, u64 now)
{
	struct Qdisc *sch = rondo_qdisc(q);
	struct netdev_queue *txq = sch->dev_queue;

	if (unlikely(rcu_access_pointer(txq->qdisc) != sch || qdisc_is_running(sch) ||
		     netif_xmit_frozen_or_stopped(txq) ||
		     (sch->gso_skb.qlen | sch->skb_bad_txq.qlen)))
		now = 0;
	q->enqueued = now;
}

static __always_inline struct rondo_class *rondo_arrive(struct rondo_sched *q,
							struct rondo_class *cl, u32 len, u64 now)
{
	if (rondo_kind.arrive && cl != q->unclassified && !rondo_kind.arrive(q, cl, len, now))
		return q->unclassified;
	return cl;
}

/* @skb finds no busy flow of its own, so its class may be idle too. */
static noinline struct rondo_flow *rondo_open(struct rondo_sched *q, struct rondo_class *cl,
					      struct rondo_member *m, u64 key, struct sk_buff *skb)
{
	u32 len = rondo_skb_cb(skb)->len;

	if (cl->state == RONDO_IDLE)
		rondo_wake(&rondo_kind, q, cl, len, rondo_skb_cb(skb)->enqueued);

	/* Mostly it is a flow that has been here before, and has no host. */
	if (likely(m && !m->mode && !rondo_has_hosts(cl->mode) && rondo_flows_lent(q) < q->plenty))
		return rondo_flow_start(q, cl, NULL, rondo_flow_of(m), len);
	return rondo_flow_open(q, cl, m, key, skb);
}

static __always_inline void rondo_stamp(struct sk_buff *skb, u32 len, u16 segs, u64 now)
{
	rondo_skb_cb(skb)->enqueued = now;
	rondo_skb_cb(skb)->len = len;
	rondo_skb_cb(skb)->segs = segs;
}

/* @skb has been stamped. */
static __always_inline struct rondo_flow *rondo_queue(struct rondo_sched *q,
						      struct rondo_class *cl, struct sk_buff *skb)
{
	struct rondo_member *m;
	struct rondo_flow *flow;
	u64 key;

	key = rondo_flow_key(cl, skb);
	m = rondo_pool_find(&q->flow_pool, key);
	if (m && m->mode == cl->mode)
		flow = rondo_flow_of(m);
	else
		flow = rondo_open(q, cl, m, key, skb);
	rondo_leaf_push(q, cl, flow, skb);
	return flow;
}

static __always_inline bool rondo_is_full(const struct rondo_sched *q,
					  const struct rondo_class *cl)
{
	return q->mem > q->mem_mark || q->qlen > q->limit || cl->qlen > cl->limit;
}

static __always_inline void rondo_queued(struct rondo_sched *q, struct rondo_class *cl,
					 struct rondo_flow *flow, struct sk_buff *skb,
					 struct rondo_arrival *arrival)
{
	arrival->added.packets++;
	arrival->added.bytes += qdisc_pkt_len(skb);
	if (rondo_is_full(q, cl) && rondo_make_room(q, cl, flow, rondo_skb_cb(skb)->mem,
						    &arrival->evicted, arrival->to_free))
		arrival->code = NET_XMIT_CN;
}

/* One packet has been queued, and is one too many. */
static noinline int rondo_enqueue_full(struct rondo_sched *q, struct rondo_class *cl,
				       struct rondo_flow *flow, struct sk_buff *skb,
				       struct sk_buff **to_free)
{
	struct rondo_arrival arrival = {
		.to_free = to_free,
		.len = qdisc_pkt_len(skb),
		.was_empty = rondo_qdisc(q)->q.qlen == 1,
	};

	rondo_queued(q, cl, flow, skb, &arrival);
	return rondo_settle(rondo_qdisc(q), &arrival);
}

/* Any packet: one to be split, or for a grafted child, or that backlog cannot hold. */
static noinline int rondo_enqueue_any(struct rondo_sched *q, struct rondo_class *named,
				      struct sk_buff *skb, struct sk_buff **to_free)
{
	struct Qdisc *sch = rondo_qdisc(q);
	struct rondo_arrival arrival = {
		.to_free = to_free,
		.len = qdisc_pkt_len(skb),
		.was_empty = !sch->q.qlen,
	};
	struct sk_buff *segs = skb, *next;
	u64 now;

	if (unlikely(q->direct))
		rondo_queue(q, q->direct_class, rondo_direct_take(q));
	if (unlikely(sch->qstats.backlog > RONDO_BACKLOG_MAX)) {
		rondo_set_drop_reason(skb, RONDO_REASON_OVERLIMIT);
		return rondo_reject(q, named, skb, to_free);
	}
	if (skb_is_gso(skb) && q->conf.split_gso)
		segs = rondo_split(skb);
	else
		skb_mark_not_on_list(skb);
	if (unlikely(!segs))
		return rondo_reject(q, named, skb, to_free);

	now = ktime_get_ns();
	skb_list_walk_safe(segs, skb, next) {
		u32 len = rondo_charged_len(q, skb);
		struct rondo_class *cl = rondo_arrive(q, named, len, now);

		if (cl->child) {
			rondo_child_enqueue(cl, sch, skb, &arrival);
			rondo_follow_child(&rondo_kind, q, cl, len, now);
		} else {
			rondo_stamp(skb, len, rondo_segs(skb), now);
			rondo_queued(q, cl, rondo_queue(q, cl, skb), skb, &arrival);
		}
	}
	/* Many segments take a while, and a child may have called us meanwhile. */
	q->enqueued = 0;
	return rondo_settle(sch, &arrival);
}

/* A packet that needs no splitting, for a built-in leaf. */
static __always_inline int rondo_enqueue_plain(struct rondo_sched *q, struct rondo_class *cl,
					       struct sk_buff *skb, struct sk_buff **to_free,
					       bool first)
{
	u64 now = ktime_get_ns();
	struct rondo_flow *flow;
	u32 len;

	rondo_lend_clock(q, now);
	len = rondo_charged_len(q, skb);
	cl = rondo_arrive(q, cl, len, now);
	rondo_stamp(skb, len, 1, now);
	if (first && rondo_may_go_direct(q, cl, now)) {
		rondo_direct_put(q, cl, skb);
		return NET_XMIT_SUCCESS;
	}

	flow = rondo_queue(q, cl, skb);
	if (unlikely(rondo_is_full(q, cl)))
		return rondo_enqueue_full(q, cl, flow, skb, to_free);
	return NET_XMIT_SUCCESS;
}

/* The backlog is 0, or too large. */
static noinline int rondo_enqueue_first(struct rondo_sched *q, struct rondo_class *cl,
					struct sk_buff *skb, struct sk_buff **to_free)
{
	if (unlikely(rondo_qdisc(q)->q.qlen))
		return rondo_enqueue_any(q, cl, skb, to_free);
	return rondo_enqueue_plain(q, cl, skb, to_free, true);
}

static int rondo_enqueue(struct sk_buff *skb, struct Qdisc *sch, struct sk_buff **to_free)
{
	struct rondo_sched *q = qdisc_priv(sch);
	struct rondo_class *cl = rondo_classify(&rondo_kind, q, skb);

	if (unlikely(!cl))
		return rondo_reject(q, NULL, skb, to_free);
	if (unlikely(skb_is_gso(skb) || cl->child))
		return rondo_enqueue_any(q, cl, skb, to_free);
	if (sch->qstats.backlog - 1 >= RONDO_BACKLOG_MAX)
		return rondo_enqueue_first(q, cl, skb, to_free);
	return rondo_enqueue_plain(q, cl, skb, to_free, false);
}

#endif
