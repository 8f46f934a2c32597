/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The lone packet: it finds the qdisc empty, no rate holds it back, and the dequeue
 * follows at once. Having nothing to be ordered against, it needs no hash, no flow
 * queue and no picker. It is still classified, counted, and charged to the link and
 * the ceilings, all of which TCQ_F_CAN_BYPASS would skip.
 *
 * It waits in q->lone. Should another packet arrive before the dequeue after all,
 * that arrival first moves it to its flow queue.
 */
#ifndef RONDO_PATH_LONE_H
#define RONDO_PATH_LONE_H

#include "count.h"
#include "state.h"

/* Whether the link and all ceilings let a packet of @cl leave. */
static __always_inline bool rondo_rates_allow(const struct rondo_picker *picker,
					      const struct rondo_sched *q,
					      const struct rondo_class *cl, u64 now)
{
	if (!rondo_link_allows(&q->link, now))
		return false;
	do {
		if (rondo_ceil_is_set(&cl->ceil) && !rondo_ceil_allows(&q->link, &cl->ceil, now))
			return false;
		cl = rondo_parent(picker, cl);
	} while (cl);
	return true;
}

static __always_inline void rondo_lone_put(struct rondo_sched *q, struct rondo_class *cl,
					   struct sk_buff *skb)
{
	q->lone = skb;
	q->lone_class = cl;
	rondo_count_in(q, qdisc_pkt_len(skb));
}

static __always_inline struct sk_buff *rondo_lone_take(struct rondo_sched *q)
{
	struct sk_buff *skb = q->lone;

	q->lone = NULL;
	rondo_count_out(q, 1, qdisc_pkt_len(skb));
	return skb;
}

static __always_inline struct sk_buff *rondo_lone_send(const struct rondo_picker *picker,
						       struct rondo_sched *q, u64 now)
{
	struct rondo_class *cl = q->lone_class, *up = cl;
	struct sk_buff *skb = rondo_lone_take(q);

	/* The link and the ceilings were idle, which has earned them no credit. */
	rondo_link_resume(&q->link, now);
	do {
		if (rondo_ceil_is_set(&up->ceil))
			rondo_limiter_forfeit(&up->ceil.limiter, now);
		up = rondo_parent(picker, up);
	} while (up);

	rondo_count_sent(picker, q, cl, qdisc_pkt_len(skb), 1);
	rondo_histogram_record(&cl->delay, RONDO_LIGHT, rondo_sojourn(skb, now), now);
	rondo_charge_shaper(picker, q, cl, rondo_skb_cb(skb)->len, now);
	skb_mark_not_on_list(skb);
	rondo_watch_sent(q, cl, skb);
	return skb;
}

#endif
