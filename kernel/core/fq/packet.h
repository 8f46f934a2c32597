/* SPDX-License-Identifier: GPL-2.0 */
/* What is noted in a packet's control block while it is in a flow queue. */
#ifndef RONDO_FQ_PACKET_H
#define RONDO_FQ_PACKET_H

#include <net/sch_generic.h>

#include "../../lib/ticks.h"

struct rondo_skb_cb {
	u64 enqueued;			/* ns */
	u32 len;			/* that it is charged */
	u32 mem;			/* that it counts for against the memory limit */
	u16 segs;			/* a copy, so that dequeue need not read skb_shinfo() */
} __packed __aligned(4);

static inline struct rondo_skb_cb *rondo_skb_cb(const struct sk_buff *skb)
{
	qdisc_cb_private_validate(skb, sizeof(struct rondo_skb_cb));
	return (struct rondo_skb_cb *)qdisc_skb_cb(skb)->data;
}

static __always_inline void rondo_stamp(struct sk_buff *skb, u32 len, u16 segs, u64 now)
{
	rondo_skb_cb(skb)->enqueued = now;
	rondo_skb_cb(skb)->len = len;
	rondo_skb_cb(skb)->segs = segs;
}

/* How long @skb has waited, in ticks. */
static __always_inline u64 rondo_sojourn(const struct sk_buff *skb, u64 now)
{
	return (now - rondo_skb_cb(skb)->enqueued) >> RONDO_TICK_SHIFT;
}

#endif
