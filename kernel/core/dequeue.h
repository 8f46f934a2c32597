/* SPDX-License-Identifier: GPL-2.0 */
/* The way out: link shaper, class, flow, CoDel, and then charging them all. */
#ifndef RONDO_DEQUEUE_H
#define RONDO_DEQUEUE_H

#include "direct.h"
#include "leaf.h"
#include "shaper.h"

/* Throttled classes released by one dequeue. The next ones release the rest. */
#define RONDO_RELEASE_MAX	16

static noinline void rondo_release(struct rondo_sched *q, u64 now)
{
	struct rondo_class *cl, *next;
	struct rb_node *first;
	int i;

	for (i = 0; i < RONDO_RELEASE_MAX && (first = rb_first_cached(&q->throttled)); i++) {
		cl = rb_entry(first, struct rondo_class, throttled);
		if (cl->ceil.next > now + q->early)
			break;
		rondo_link_resume(&rondo_kind, q, cl->ceil.next);
		rondo_unblock(&rondo_kind, q, cl);
	}

	/* A peek may empty the child, but that takes no other class off the list. */
	list_for_each_entry_safe(cl, next, &q->stalled, stalled) {
		if (cl->child->ops->peek(cl->child) && cl->state == RONDO_STALLED) {
			rondo_link_resume(&rondo_kind, q, now);
			rondo_unblock(&rondo_kind, q, cl);
		}
		rondo_follow_child(&rondo_kind, q, cl, q->max_len, now);
	}
}

static __always_inline void rondo_charge(struct rondo_sched *q, struct rondo_class *cl,
					 struct rondo_sent sent, u64 now)
{
	rondo_kind.charge(q, cl, sent);
	if (!sent.hint)
		rondo_sleep(&rondo_kind, q, cl);
	rondo_shaper_charge(&rondo_kind, q, cl, sent.len, now);
}

/* NULL if the child has nothing for now. The class is then out of the way. */
static noinline struct sk_buff *rondo_take_from_child(struct rondo_sched *q,
						      struct rondo_class *cl, u64 now)
{
	struct rondo_sent sent = { .enqueued = now };
	struct Qdisc *sch = rondo_qdisc(q);
	struct sk_buff *skb;

	/* The class must stay active until it is charged, whatever the child reports. */
	q->serving = cl;
	skb = qdisc_dequeue_peeked(cl->child);
	q->serving = NULL;
	if (!skb) {
		if (cl->child->q.qlen)
			rondo_block(&rondo_kind, q, cl, RONDO_STALLED);
		else
			rondo_sleep(&rondo_kind, q, cl);
		return NULL;
	}

	sch->q.qlen--;
	qdisc_qstats_backlog_dec(sch, skb);
	sent.len = rondo_charged_len(q, skb);
	sent.hint = cl->child->q.qlen ? sent.len : 0;
	rondo_count_sent(&rondo_kind, q, cl, qdisc_pkt_len(skb), rondo_segs(skb));
	rondo_charge(q, cl, sent, now);
	return skb;
}

/* Charge a packet that has been taken from @flow. */
static __always_inline void rondo_charge_flow(struct rondo_sched *q, struct rondo_class *cl,
					      struct rondo_host *host, struct rondo_flow *flow,
					      struct sk_buff *skb, u64 now)
{
	struct rondo_sent sent = {
		.len = rondo_skb_cb(skb)->len,
		.enqueued = rondo_skb_cb(skb)->enqueued,
	};

	sent.hint = rondo_leaf_charge(q, cl, host, flow, sent.len);
	rondo_charge(q, cl, sent, now);
}

/*
 * Returns true if CoDel has dropped @skb. That is never the last of its flow, so
 * the report cannot tell a parent that is peeking that we are empty.
 */
static noinline bool rondo_dropped(struct rondo_sched *q, struct rondo_class *cl,
				   struct rondo_flow *flow, struct sk_buff *skb, u64 now)
{
	enum rondo_verdict verdict = rondo_aqm(q, cl, flow, skb, now);

	if (likely(verdict == RONDO_SEND))
		return false;

	rondo_count_drop(&rondo_kind, q, cl, skb, RONDO_DROP_CODEL);
	if (verdict == RONDO_DROP_CHARGED)
		rondo_charge_flow(q, cl, flow->host, flow, skb, now);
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
	struct sk_buff *skb = rondo_leaf_pop(q, cl, host, flow);
	u64 sojourn = rondo_sojourn(skb, now);

	if (unlikely(sojourn >= q->target || flow->codel.state != RONDO_CODEL_BELOW) &&
	    rondo_dropped(q, cl, flow, skb, now))
		return NULL;

	rondo_delay_record(&cl->delay, sojourn, now);
	rondo_count_sent(&rondo_kind, q, cl, qdisc_pkt_len(skb), rondo_skb_cb(skb)->segs);
	rondo_charge_flow(q, cl, host, flow, skb, now);
	return skb;
}

/* A copy of its own keeps the hosts off the path of a class that has none. */
static noinline struct sk_buff *rondo_take_from_host(struct rondo_sched *q, struct rondo_class *cl,
						     struct rondo_host *host, u64 now)
{
	struct rondo_flow *flow = rondo_flow_of(rondo_group_pick(&host->group));

	return rondo_take_from_flow(q, cl, host, flow, now);
}

static __always_inline struct sk_buff *rondo_take_from_leaf(struct rondo_sched *q,
							    struct rondo_class *cl, u64 now)
{
	struct rondo_member *m = rondo_group_pick(&cl->group);

	if (m->is_host)
		return rondo_take_from_host(q, cl, rondo_host_of(m), now);
	return rondo_take_from_flow(q, cl, NULL, rondo_flow_of(m), now);
}

/* Each round of the loop drops a packet or sets a class aside. */
static struct sk_buff *rondo_dequeue(struct Qdisc *sch)
{
	struct rondo_sched *q = qdisc_priv(sch);
	u64 now = q->enqueued;
	struct sk_buff *skb;

	q->enqueued = 0;
	if (!now) {
		if (!sch->q.qlen)
			return NULL;
		now = ktime_get_ns();
	}
	if (unlikely(q->release_at <= now + q->early))
		rondo_release(q, now);

	do {
		struct rondo_class *cl;

		if (q->link.next > now + q->early || rondo_kind.idle(q))
			goto wait;

		cl = rondo_kind.pick(q, now);
		if (unlikely(cl->child))
			skb = rondo_take_from_child(q, cl, now);
		else
			skb = rondo_take_from_leaf(q, cl, now);
	} while (unlikely(!skb));
	return skb;

wait:
	if (q->direct)
		return rondo_direct_send(q, now);
	rondo_shaper_wait(q, rondo_kind.idle(q));
	return NULL;
}

#endif
