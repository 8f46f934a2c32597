/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The common case: a packet finds the qdisc empty, no rate holds it back, and
 * the dequeue follows at once. With nobody to order it against, it needs no
 * hash, no flow queue and no picker. It is still classified, charged to the link
 * and the ceilings, and counted, all of which TCQ_F_CAN_BYPASS would skip.
 *
 * The packet waits in q->direct, counted in qlen but not in backlog. Should the
 * dequeue not come, the next arrival thus sees a backlog of 0, looks here, and
 * queues it like any other.
 */
#ifndef RONDO_DIRECT_H
#define RONDO_DIRECT_H

#include "shaper.h"

/* The qdisc is empty. */
static __always_inline bool rondo_may_go_direct(struct rondo_sched *q, struct rondo_class *cl,
						u64 now)
{
	if (!q->enqueued || q->link.next > now + q->early)
		return false;
	do {
		if (cl->ceil.per_byte && cl->ceil.next > now + q->early)
			return false;
		cl = rondo_parent(&rondo_kind, cl);
	} while (cl);
	return true;
}

static __always_inline void rondo_direct_put(struct rondo_sched *q, struct rondo_class *cl,
					     struct sk_buff *skb)
{
	q->direct = skb;
	q->direct_class = cl;
	rondo_qdisc(q)->q.qlen++;
}

static noinline struct sk_buff *rondo_direct_send(struct rondo_sched *q, u64 now)
{
	struct rondo_class *cl = q->direct_class, *up = cl;
	struct sk_buff *skb = rondo_direct_take(q);

	/* Neither the link nor a ceiling has saved anything while idle. */
	rondo_clock_forward(&q->link, now);
	do {
		if (up->ceil.per_byte)
			rondo_clock_forward(&up->ceil, now);
		up = rondo_parent(&rondo_kind, up);
	} while (up);

	rondo_delay_record(&cl->delay, rondo_sojourn(skb, now), now);
	rondo_count_sent(&rondo_kind, q, cl, qdisc_pkt_len(skb), 1);
	rondo_shaper_charge(&rondo_kind, q, cl, rondo_skb_cb(skb)->len, now);
	skb_mark_not_on_list(skb);
	return skb;
}

#endif
