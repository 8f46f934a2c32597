/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Dequeue: ask the shaper, pick a class, pick a flow, run the AQM, and charge them all.
 * Each kind's module compiles its own copy, against its constant rondo_picker. So does
 * layers.c, whose copy alone has the code for gates.
 */
#ifndef RONDO_PATH_DEQUEUE_H
#define RONDO_PATH_DEQUEUE_H

#include "../fq/aqm.h"
#include "../fq/leaf.h"
#include "gate.h"
#include "lone.h"

/* Throttled classes that one dequeue releases. The next dequeues release the rest. */
#define RONDO_RELEASE_MAX	16

/* Unblock the throttled classes that are due, and the stalled ones that have a packet. */
static noinline void rondo_release(struct rondo_sched *q, u64 now)
{
	struct rondo_class *cl, *next;
	int i;

	for (i = 0; i < RONDO_RELEASE_MAX; i++) {
		struct rondo_ceil *ceil = rondo_link_first_throttled(&q->link);

		if (!ceil || !rondo_ceil_allows(&q->link, ceil, now))
			break;
		rondo_resume_link(&rondo_picker, q, ceil->limiter.next);
		rondo_unblock(&rondo_picker, q, container_of(ceil, struct rondo_class, ceil));
	}

	/* A peek may empty the child, but that takes no other class off the list. */
	list_for_each_entry_safe(cl, next, &q->stalled, ceil.stalled) {
		if (cl->child->ops->peek(cl->child) && cl->state == RONDO_STALLED) {
			rondo_resume_link(&rondo_picker, q, now);
			rondo_unblock(&rondo_picker, q, cl);
		}
		rondo_follow_child(&rondo_picker, q, cl, q->sizes.max_len, now);
	}
}

/* Without classes or gates there is one leaf to choose from, and the picker is not asked. */
static __always_inline bool rondo_needs_picker(const struct rondo_sched *q)
{
	return rondo_picker.layered || q->classes;
}

static __always_inline struct rondo_class *rondo_pick(struct rondo_sched *q, u64 now)
{
	if (!rondo_needs_picker(q))
		return q->unclassified;
	return rondo_class_of(rondo_picker.pick(q->priv, now));
}

static __always_inline void rondo_charge(struct rondo_sched *q, struct rondo_class *cl,
					 struct rondo_sent sent, u64 now)
{
	if (rondo_needs_picker(q))
		rondo_picker.charge(q->priv, cl->priv, sent);
	if (!sent.hint)
		rondo_sleep(&rondo_picker, q, cl);
	rondo_charge_shaper(&rondo_picker, q, cl, sent.len, now);
}

/* Returns NULL if the grafted qdisc yields nothing. The class is then stalled or idle. */
static noinline struct sk_buff *rondo_take_from_child(struct rondo_sched *q,
						      struct rondo_class *cl, u64 now)
{
	struct rondo_sent sent = {};
	struct sk_buff *skb;

	/* The class must stay active until it is charged, whatever the child reports. */
	q->serving = cl;
	skb = qdisc_dequeue_peeked(cl->child);
	q->serving = NULL;
	if (!skb) {
		if (cl->child->q.qlen)
			rondo_block(&rondo_picker, q, cl, RONDO_STALLED);
		else
			rondo_sleep(&rondo_picker, q, cl);
		return NULL;
	}

	rondo_count_out(q, 1, qdisc_pkt_len(skb));
	rondo_count_sent(&rondo_picker, q, cl, qdisc_pkt_len(skb), rondo_segs(skb));
	sent.len = rondo_charged_len(&q->link.framing, skb);
	sent.hint = cl->child->q.qlen ? sent.len : 0;
	rondo_charge(q, cl, sent, now);
	return skb;
}

/* Charge a packet that has been taken from @flow to the flow, its host and its class. */
static __always_inline void rondo_charge_flow(struct rondo_sched *q, struct rondo_class *cl,
					      struct rondo_host *host, struct rondo_flow *flow,
					      struct sk_buff *skb, u64 now)
{
	struct rondo_sent sent = { .len = rondo_skb_cb(skb)->len };
	struct sk_buff *next;

	if (rondo_picker.layered && cl->entity.gating)
		rondo_gate_charge(q, sent.len, now);
	sent.hint = rondo_leaf_charge(&q->fq, &cl->leaf, host, flow, sent.len);
	next = rondo_fifo_next(&cl->leaf, flow);
	sent.next_enqueued = next ? rondo_skb_cb(next)->enqueued : 0;
	rondo_charge(q, cl, sent, now);
}

/*
 * Run the AQM on @skb, and return true if it was dropped. The AQM never drops the last
 * packet of a class, so a parent that is peeking cannot be told that this qdisc is empty.
 */
static noinline bool rondo_aqm_drops(struct rondo_sched *q, struct rondo_class *cl,
				     struct rondo_flow *flow, struct sk_buff *skb, u64 now)
{
	struct rondo_service service = {
		.packet_time = rondo_packet_time(&rondo_picker, q, cl),
		.bytes = u64_stats_read(&cl->bstats.bytes),
	};

	if (rondo_picker.layered && cl->entity.gating)
		service.member_time = rondo_gate_packet_time(q);
	switch (rondo_aqm(&q->fq, &cl->leaf, flow, skb, now, &service)) {
	case RONDO_SEND:
		return false;
	case RONDO_SEND_MARKED:
		cl->losses.marks++;
		return false;
	case RONDO_SEND_L4S_MARKED:
		cl->losses.l4s_marks++;
		return false;
	case RONDO_DROP_CHARGED:
		rondo_count_drop(&rondo_picker, q, cl, skb, RONDO_DROP_CODEL);
		rondo_charge_flow(q, cl, flow->host, flow, skb, now);
		q->charged_drop = rondo_skb_cb(skb)->len;
		break;
	case RONDO_DROP:
		rondo_count_drop(&rondo_picker, q, cl, skb, RONDO_DROP_CODEL);
		if (!flow->head)
			rondo_flow_close(&q->fq, &cl->leaf, flow);
		break;
	}
	qdisc_tree_reduce_backlog(rondo_qdisc(q), 1, qdisc_pkt_len(skb));
	rondo_set_drop_reason(skb, RONDO_REASON_CONGESTED);
	rondo_free_dropped(rondo_qdisc(q), skb, RONDO_REASON_CONGESTED);
	return true;
}

static __always_inline struct sk_buff *rondo_take_from_flow(struct rondo_sched *q,
							    struct rondo_class *cl,
							    struct rondo_host *host,
							    struct rondo_flow *flow, u64 now)
{
	struct sk_buff *skb = rondo_leaf_pop(&q->fq, &cl->leaf, host, flow);
	u64 sojourn = rondo_sojourn(skb, now);

	rondo_count_out(q, 1, qdisc_pkt_len(skb));
	if (unlikely(!rondo_aqm_is_quiet(&cl->leaf, flow, sojourn)) &&
	    rondo_aqm_drops(q, cl, flow, skb, now))
		return NULL;

	rondo_histogram_record(&cl->delay,
			       flow_rr_is_light(&flow->member.rr) ? RONDO_LIGHT : RONDO_BULK,
			       sojourn, now);
	rondo_count_sent(&rondo_picker, q, cl, qdisc_pkt_len(skb), rondo_skb_cb(skb)->segs);
	rondo_charge_flow(q, cl, host, flow, skb, now);
	return skb;
}

/* Out of line, so that a class without hosts runs no instruction for them. */
static noinline struct sk_buff *rondo_take_from_host(struct rondo_sched *q, struct rondo_class *cl,
						     struct rondo_host *host, u64 now)
{
	struct rondo_flow *flow = rondo_flow_of(rondo_group_pick(&host->group));

	return rondo_take_from_flow(q, cl, host, flow, now);
}

static __always_inline struct sk_buff *rondo_take_from_leaf(struct rondo_sched *q,
							    struct rondo_class *cl, u64 now)
{
	struct rondo_member *m;

	if (rondo_picker.layered && cl->entity.gating) {
		m = rondo_gate_pick(q, cl, now);
		if (!m)
			return NULL;
	} else {
		m = rondo_group_pick(&cl->leaf.group);
	}
	if (m->is_host)
		return rondo_take_from_host(q, cl, rondo_host_of(m), now);
	return rondo_take_from_flow(q, cl, NULL, rondo_flow_of(m), now);
}

/* No class may send. Set the timer, or return the lone packet of a layered qdisc. */
static noinline struct sk_buff *rondo_take_lone(struct rondo_sched *q, u64 now)
{
	u64 ready_at = 0;

	if (rondo_picker.layered && q->lone)
		return rondo_lone_send(&rondo_picker, q, now);
	if (rondo_picker.idle(q->priv))
		ready_at = min(rondo_link_next_release(&q->link),
			       rondo_picker.due ? rondo_picker.due(q->priv) : U64_MAX);
	rondo_link_wait(&q->link, ready_at);
	return NULL;
}

/* Whether a dequeue can end without reading the clock, since the timer will bring the next. */
static __always_inline bool rondo_still_waits(struct rondo_sched *q)
{
	if (!rondo_link_is_waiting(&q->link, q->clock))
		return false;
	q->dequeue_follows = false;
	rondo_link_count_wait(&q->link);
	return true;
}

static __always_inline u64 rondo_dequeue_time(struct rondo_sched *q)
{
	if (q->dequeue_follows)
		q->dequeue_follows = false;
	else
		q->clock = ktime_get_ns();
	return q->clock;
}

/* The qdisc is not empty. */
static noinline struct sk_buff *rondo_dequeue(struct Qdisc *sch)
{
	struct rondo_sched *q = qdisc_priv(sch);
	struct rondo_class *cl;
	struct sk_buff *skb;
	u64 now = rondo_dequeue_time(q);

	if (rondo_picker.advance)
		rondo_picker.advance(q->priv, now, q->link.early);
	if (unlikely(q->release_at <= now + q->link.early))
		rondo_release(q, now);

	/* The loop ends, since each further round has dropped a packet or blocked something. */
	do {
		if (!rondo_link_allows(&q->link, now) || rondo_picker.idle(q->priv))
			return rondo_take_lone(q, now);

		cl = rondo_pick(q, now);
		if (unlikely(cl->child))
			skb = rondo_take_from_child(q, cl, now);
		else
			skb = rondo_take_from_leaf(q, cl, now);
	} while (unlikely(!skb));
	rondo_watch_sent(q, cl, skb);
	return skb;
}

#endif
