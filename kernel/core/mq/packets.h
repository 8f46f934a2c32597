/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Enqueue and dequeue of a lane: the steps of a plain qdisc, and the leases around them.
 * A kind's module compiles its own copy, against its constant rondo_picker.
 */
#ifndef RONDO_MQ_PACKETS_H
#define RONDO_MQ_PACKETS_H

#include "../path/dequeue.h"
#include "../path/enqueue.h"
#include "tick.h"
#include "turns.h"

static __always_inline void rondo_note_light(struct rondo_lane *lane, struct rondo_class *cl)
{
	struct rondo_lane_class *lc = rondo_lane_class_of(cl);

	if (flow_rr_has_light(&cl->leaf.group.rr) && hlist_unhashed(&lc->light))
		hlist_add_head(&lc->light, &lane->light);
}

static inline int rondo_lane_enqueue(struct sk_buff *skb, struct Qdisc *sch,
				     struct sk_buff **to_free)
{
	struct rondo_sched *q = qdisc_priv(sch);
	struct rondo_class_common *common;
	struct rondo_class *cl;
	int code;

	common = rondo_classify(&q->classifier, skb, sch->handle, rondo_picker.tree);
	if (IS_ERR(common))
		return rondo_filtered(q, -PTR_ERR(common), skb, to_free);
	cl = container_of(common, struct rondo_class, common);

	if (cl->state == RONDO_IDLE) {
		struct rondo_lane_class *lc = rondo_lane_class_of(cl);

		lc->stayed_busy = false;
		if (unlikely(hlist_unhashed(&lc->seen)))
			hlist_add_head(&lc->seen, &q->lane->woken);
	}
	code = rondo_enqueue_to(q, cl, skb, to_free);
	rondo_note_light(q->lane, cl);
	return code;
}

/* The limiters of the ceilings above @cl allow a packet. Returns whether their leases do. */
static __always_inline bool rondo_leases_allow(struct rondo_sched *q, struct rondo_class *cl,
					       u64 now)
{
	if (!q->lane->ceilings)
		return true;
	do {
		if (rondo_ceil_is_set(&cl->ceil) && rondo_lease_is_spent(rondo_ceil_lease(cl))) {
			rondo_ceil_renew(q, cl, now);
			if (!rondo_ceil_allows(&q->link, &cl->ceil, now))
				return false;
		}
		cl = rondo_parent(&rondo_picker, cl);
	} while (cl);
	return true;
}

static __always_inline void rondo_charge_leases(struct rondo_sched *q, struct rondo_class *cl,
						u32 len, u64 now)
{
	struct rondo_lane *lane = q->lane;

	rondo_lane_class_of(cl)->sent += len;
	if (unlikely(rondo_lease_charge(&lane->portion.lease, len)))
		rondo_lease_renew(&lane->portion.lease, &q->link.limiter, now + q->link.early);
	if (!lane->ceilings)
		return;
	do {
		if (rondo_ceil_is_set(&cl->ceil) && rondo_lease_charge(rondo_ceil_lease(cl), len))
			rondo_ceil_renew(q, cl, now);
		cl = rondo_parent(&rondo_picker, cl);
	} while (cl);
}

/* What the link was charged for @skb or, without one, for the packet that the AQM has dropped. */
static __always_inline u32 rondo_len_taken(struct rondo_sched *q, const struct sk_buff *skb)
{
	u32 len;

	if (likely(skb))
		return rondo_skb_cb(skb)->len;
	len = q->charged_drop;
	q->charged_drop = 0;
	return len;
}

/* Send the lone packet. If a lease holds it back after all, queue it and return NULL. */
static __always_inline struct sk_buff *rondo_lane_take_lone(struct rondo_sched *q, u64 now)
{
	struct rondo_class *cl = q->lone_class;
	struct sk_buff *skb;

	if (unlikely(!rondo_link_allows(&q->link, now) || !rondo_leases_allow(q, cl, now))) {
		rondo_queue_lone(q);
		rondo_note_light(q->lane, cl);
		return NULL;
	}
	skb = rondo_lone_send(&rondo_picker, q, now);
	rondo_charge_leases(q, cl, rondo_skb_cb(skb)->len, now);
	return skb;
}

/* No class may send in its turn. Return the lone packet or a light one, or else set the timer. */
static noinline __maybe_unused struct sk_buff *rondo_lane_take_other(struct rondo_sched *q, u64 now)
{
	struct sk_buff *skb = q->lone ? rondo_lane_take_lone(q, now) : NULL;

	while (!skb) {
		struct rondo_class *cl;

		cl = hlist_empty(&q->lane->light) ? NULL : rondo_light_begin(q, now);
		if (!cl)
			return rondo_take_lone(q, now);
		if (rondo_picker.overtake)
			rondo_picker.overtake(q->priv, cl->priv);
		skb = rondo_take_from_leaf(q, cl, now);
		if (rondo_picker.overtook)
			rondo_picker.overtook(q->priv, cl->priv);
		rondo_light_end(q, cl, rondo_len_taken(q, skb), now);
		if (skb)
			rondo_watch_sent(q, cl, skb);
	}
	return skb;
}

/* The lane is not empty. */
static noinline __maybe_unused struct sk_buff *rondo_lane_take(struct rondo_sched *q)
{
	struct rondo_lease *lease = &q->lane->portion.lease;
	u64 now = rondo_dequeue_time(q);

	if (unlikely(now >= q->lane->tick_at))
		rondo_tick(q, now);
	if (unlikely(q->release_at <= now + q->link.early))
		rondo_release(q, now);

	/* The loop ends, since each further round has dropped a packet or throttled a class. */
	for (;;) {
		struct rondo_class *cl;
		struct sk_buff *skb;

		if (unlikely(rondo_lease_is_spent(lease)) && rondo_link_allows(&q->link, now))
			rondo_lease_renew(lease, &q->link.limiter, now + q->link.early);
		if (!rondo_link_allows(&q->link, now) || rondo_picker.idle(q->priv))
			return rondo_lane_take_other(q, now);

		cl = rondo_pick(q, now);
		if (!rondo_leases_allow(q, cl, now))
			continue;
		skb = rondo_take_from_leaf(q, cl, now);
		rondo_charge_leases(q, cl, rondo_len_taken(q, skb), now);
		if (likely(skb)) {
			rondo_watch_sent(q, cl, skb);
			return skb;
		}
	}
}

static inline struct sk_buff *rondo_lane_dequeue(struct Qdisc *sch)
{
	struct rondo_sched *q = qdisc_priv(sch);

	if (!sch->q.qlen || (hlist_empty(&q->lane->light) && rondo_still_waits(q)))
		return NULL;
	return rondo_lane_take(q);
}

#endif
