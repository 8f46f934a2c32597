/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The length that a packet is charged: what it takes on the wire, with the link
 * layer's overhead, minimum size and cells. The rules are cake's.
 */
#ifndef RONDO_SHAPER_FRAMING_H
#define RONDO_SHAPER_FRAMING_H

#include <net/sch_generic.h>

#include "../../uapi/rondo.h"

/* The most that one packet is charged. */
#define RONDO_LEN_MAX		((1U << 20) - 1)

struct rondo_framing {
	u32 raw_max;			/* lengths from 1 to this are charged as they are */
	s32 overhead;			/* or RONDO_OVERHEAD_RAW */
	u32 mpu;
	u8 cells;			/* RONDO_FRAMING_* */
};

struct rondo_framing rondo_framing_of(s32 overhead, u32 mpu, u8 cells);
u32 rondo_frame_len(const struct rondo_framing *framing, u32 len, u32 link_header);
u32 rondo_wire_len(const struct rondo_framing *framing, const struct sk_buff *skb);

/* From 1 to RONDO_LEN_MAX. */
static __always_inline u32 rondo_charged_len(const struct rondo_framing *framing,
					     const struct sk_buff *skb)
{
	u32 len = qdisc_pkt_len(skb);

	if (likely(len - 1 < framing->raw_max))
		return len;
	return rondo_wire_len(framing, skb);
}

#endif
