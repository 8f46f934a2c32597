/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Enqueue: classify, split, queue, wake the class, make room.
 *
 * rondo_enqueue() takes a single packet for a built-in leaf, and leaves every other
 * case to rondo_enqueue_general(). Each kind's module compiles its own copy, against
 * its constant rondo_picker.
 */
#ifndef RONDO_PATH_ENQUEUE_H
#define RONDO_PATH_ENQUEUE_H

#include "../classify/headers.h"
#include "../classify/wash.h"
#include "../fq/leaf.h"
#include "ack_filter.h"
#include "drop.h"
#include "graft.h"
#include "lone.h"

/*
 * The stack follows an enqueue on a root qdisc with a dequeue, in the same hold of
 * the lock, unless the driver is full or another CPU is sending. Then one reading of
 * the clock serves both, and a lone packet need not be queued.
 */
static __always_inline bool rondo_dequeue_follows(struct Qdisc *sch)
{
	struct netdev_queue *txq = sch->dev_queue;

	return likely(rcu_access_pointer(txq->qdisc) == sch && !qdisc_is_running(sch) &&
		      !netif_xmit_frozen_or_stopped(txq) &&
		      !(sch->gso_skb.qlen | sch->skb_bad_txq.qlen));
}

/*
 * Let the picker meter a packet for @cl, and return the class that gets it. A class's
 * guard holds from when the class is empty until a packet exceeds its contract.
 */
static __always_inline struct rondo_class *rondo_meter(struct rondo_sched *q,
						       struct rondo_class *cl, u32 len, u64 now)
{
	u32 result;

	if (!rondo_picker.arrive || cl == q->unclassified)
		return cl;

	result = rondo_picker.arrive(q->priv, cl->priv, len, now, cl->state == RONDO_IDLE);
	if (result & RONDO_DIVERT)
		return q->unclassified;
	if (result & RONDO_CONTRACT_STARTS)
		rondo_histogram_forget_max(&cl->delay);
	if (result & RONDO_EXCEEDS)
		cl->leaf.guard.conforms = false;
	else if ((result & RONDO_CONFORMS) && cl->state == RONDO_IDLE)
		cl->leaf.guard.conforms = true;
	return cl;
}

/* @skb has found no open flow under its @key, so its class may be idle too. */
static noinline struct rondo_flow *rondo_open(struct rondo_sched *q, struct rondo_class *cl,
					      struct rondo_member *found, u64 key,
					      struct sk_buff *skb)
{
	u32 len = rondo_skb_cb(skb)->len, host = 0;
	struct rondo_leaf *leaf = &cl->leaf;

	if (cl->state == RONDO_IDLE) {
		if (unlikely(q->layered))
			rondo_wake_any(q, cl, len, rondo_skb_cb(skb)->enqueued);
		else
			rondo_wake(&rondo_picker, q, cl, len, rondo_skb_cb(skb)->enqueued);
	}
	if (likely(rondo_flow_can_restart(&q->fq, leaf, found)))
		return rondo_flow_start(&q->fq, leaf, NULL, rondo_flow_of(found), len);

	if (rondo_has_hosts(leaf->flow_mode)) {
		bool by_source = (leaf->flow_mode & ~RONDO_FLOW_NAT) == RONDO_FLOW_SRCHOST;

		host = rondo_host_hash(&q->classifier, skb, by_source ? RONDO_SRC : RONDO_DST,
				       leaf->flow_mode & RONDO_FLOW_NAT);
	}
	return rondo_flow_open(&q->fq, leaf, found, key, host, len);
}

static __always_inline u32 rondo_hash_for(struct rondo_sched *q, const struct rondo_leaf *leaf,
					  struct sk_buff *skb)
{
	if (likely(leaf->flow_mode == RONDO_FLOW_FLOWS))
		return rondo_flow_hash(&q->classifier.headers, skb);
	if (leaf->flow_mode == RONDO_FLOW_BLIND)
		return 0;
	return rondo_compute_flow_hash(&q->classifier.headers, skb);
}

/* Put @skb, which has been stamped, into its flow in the built-in leaf of @cl. */
static __always_inline struct rondo_flow *rondo_queue(struct rondo_sched *q,
						      struct rondo_class *cl, struct sk_buff *skb)
{
	struct rondo_leaf *leaf = &cl->leaf;
	struct rondo_member *found;
	struct rondo_flow *flow;
	u32 len;
	u64 key;

	key = rondo_leaf_key(leaf, rondo_hash_for(q, leaf, skb));
	found = rondo_pool_find(&q->fq.flow_pool, key);
	if (rondo_flow_is_open(leaf, found))
		flow = rondo_flow_of(found);
	else
		flow = rondo_open(q, cl, found, key, skb);

	len = qdisc_pkt_len(skb);
	rondo_count_in(q, len);
	skb->prev = rondo_flow_last(flow);
	rondo_leaf_push(&q->fq, leaf, flow, skb, len);
	return flow;
}

/* Move the lone packet to its flow. The headers that have been read are another packet's. */
static void rondo_queue_lone(struct rondo_sched *q)
{
	rondo_headers_forget(&q->classifier.headers);
	rondo_queue(q, q->lone_class, rondo_lone_take(q));
	rondo_headers_forget(&q->classifier.headers);
}

/* Any packet: also one to be washed, split, filtered, given to a grafted qdisc, or refused. */
static noinline int rondo_enqueue_general(struct rondo_sched *q, struct rondo_class *named,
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

	if (unlikely(q->lone))
		rondo_queue_lone(q);
	if (unlikely(sch->qstats.backlog > RONDO_BACKLOG_MAX)) {
		rondo_set_drop_reason(skb, RONDO_REASON_OVERLIMIT);
		return rondo_reject(q, named, skb, to_free);
	}
	if (skb_is_gso(skb) && (q->conf.split_gso || (q->conf.wash && rondo_wash_needs_split(skb))))
		segs = rondo_split(skb);
	else
		skb_mark_not_on_list(skb);
	if (unlikely(!segs))
		return rondo_reject(q, named, skb, to_free);

	now = ktime_get_ns();
	q->clock = now;
	skb_list_walk_safe(segs, skb, next) {
		u32 len = rondo_charged_len(&q->link.framing, skb);
		struct rondo_class *cl = rondo_meter(q, named, len, now);
		struct rondo_flow *flow;

		if (q->conf.wash && rondo_wash(&q->classifier.headers, skb)) {
			arrival.code = rondo_reject(q, cl, skb, to_free);
			continue;
		}
		if (cl->child) {
			rondo_child_enqueue(q, cl, skb, &arrival);
			rondo_follow_child(q->picker, q, cl, len, now);
			continue;
		}
		rondo_stamp(skb, len, rondo_segs(skb), now);
		flow = rondo_queue(q, cl, skb);
		arrival.added.packets++;
		arrival.added.bytes += qdisc_pkt_len(skb);
		if (cl->ack_filter != RONDO_ACK_KEEP)
			rondo_ack_filter(q, cl, flow, &arrival);
		if (rondo_fq_is_full(&q->fq, &cl->leaf))
			rondo_make_room(q, cl, flow, rondo_skb_cb(skb)->mem, &arrival);
	}
	/* Many segments take a while, so the dequeue reads the clock for itself. */
	q->dequeue_follows = false;
	return rondo_arrival_end(sch, &arrival);
}

/* The rest of an enqueue, once @skb has its class. */
static __always_inline int rondo_enqueue_to(struct rondo_sched *q, struct rondo_class *cl,
					    struct sk_buff *skb, struct sk_buff **to_free)
{
	struct Qdisc *sch = rondo_qdisc(q);
	struct rondo_flow *flow;
	u32 len;
	u64 now;

	if (unlikely(skb_is_gso(skb) || cl->general || q->lone ||
		     sch->qstats.backlog > RONDO_BACKLOG_MAX))
		return rondo_enqueue_general(q, cl, skb, to_free);

	now = ktime_get_ns();
	q->clock = now;
	len = rondo_charged_len(&q->link.framing, skb);
	cl = rondo_meter(q, cl, len, now);
	rondo_stamp(skb, len, 1, now);

	q->dequeue_follows = rondo_dequeue_follows(sch);
	if (q->dequeue_follows && !sch->q.qlen && rondo_rates_allow(&rondo_picker, q, cl, now)) {
		rondo_lone_put(q, cl, skb);
		return NET_XMIT_SUCCESS;
	}

	flow = rondo_queue(q, cl, skb);
	if (unlikely(rondo_fq_is_full(&q->fq, &cl->leaf)))
		return rondo_overflow(q, cl, flow, skb, to_free);
	return NET_XMIT_SUCCESS;
}

static int rondo_enqueue(struct sk_buff *skb, struct Qdisc *sch, struct sk_buff **to_free)
{
	struct rondo_sched *q = qdisc_priv(sch);
	struct rondo_class_common *common;

	common = rondo_classify(&q->classifier, skb, sch->handle, rondo_picker.tree);
	if (IS_ERR(common))
		return rondo_filtered(q, -PTR_ERR(common), skb, to_free);
	return rondo_enqueue_to(q, container_of(common, struct rondo_class, common), skb, to_free);
}

#endif
