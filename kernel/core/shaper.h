/* SPDX-License-Identifier: GPL-2.0 */
/* What a packet is charged, and charging it to the link and the ceilings. */
#ifndef RONDO_SHAPER_H
#define RONDO_SHAPER_H

#include "state.h"

/* After a late timer or a stalled driver, at most this much time is made up. */
#define RONDO_CATCH_UP		(20 * NSEC_PER_MSEC)

/* One wake-up sends all that is due within this time, unless delays are promised. */
#define RONDO_EARLY		(200 * NSEC_PER_USEC)

u32 rondo_frame_len(const struct rondo_conf *conf, u32 len, u32 link_header);
u32 rondo_wire_len(const struct rondo_sched *q, const struct sk_buff *skb);
void rondo_shaper_wait(struct rondo_sched *q, bool idle);
void rondo_shaper_kick(struct rondo_sched *q);

/* From 1 to RONDO_LEN_MAX. */
static __always_inline u32 rondo_charged_len(const struct rondo_sched *q,
					     const struct sk_buff *skb)
{
	u32 len = qdisc_pkt_len(skb);

	if (likely(len - 1 < q->raw_max))
		return len;
	return rondo_wire_len(q, skb);
}

/*
 * The link's clock says when this packet should have left. A ceiling's credit
 * is counted back from then, so that it shares in making up for lateness, and
 * reaches one turn, so that a ceiling above a class's share leaves that alone.
 */
static __always_inline void rondo_shaper_charge(const struct rondo_kind *kind,
						struct rondo_sched *q, struct rondo_class *cl,
						u32 len, u64 now)
{
	s64 late = now - q->link.next;

	if (unlikely(late > (s64)q->late_max))
		q->late_max = late;
	if (late > RONDO_CATCH_UP)
		q->link.next = now - RONDO_CATCH_UP;

	do {
		if (cl->ceil.per_byte) {
			if (cl->ceil.next < q->link.next)
				rondo_clock_cap(&cl->ceil, q->link.next, kind->turn(q, cl));
			rondo_clock_charge(&cl->ceil, len);
			rondo_throttle_if_due(kind, q, cl, now);
		}
		cl = rondo_parent(kind, cl);
	} while (cl);

	rondo_clock_charge(&q->link, len);
}

#endif
