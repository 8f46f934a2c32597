// SPDX-License-Identifier: GPL-2.0
/* Lengths on the wire, of single frames and of GSO packets. */
#include "framing.h"

struct rondo_framing rondo_framing_of(s32 overhead, u32 mpu, u8 cells)
{
	bool raw = overhead == RONDO_OVERHEAD_RAW && !mpu && cells == RONDO_FRAMING_NONE;

	return (struct rondo_framing){
		.raw_max = raw ? RONDO_LEN_MAX : 0,
		.overhead = overhead,
		.mpu = mpu,
		.cells = cells,
	};
}

/* The length on the wire of one frame, for which Linux counts @len bytes with its @link_header. */
u32 rondo_frame_len(const struct rondo_framing *framing, u32 len, u32 link_header)
{
	s32 wire = min(len, RONDO_LEN_MAX);

	if (framing->overhead != RONDO_OVERHEAD_RAW)
		wire += framing->overhead - (s32)link_header;
	len = max3(wire, (s32)framing->mpu, 1);

	if (framing->cells == RONDO_FRAMING_ATM)
		len = DIV_ROUND_UP(len, 48) * 53;
	else if (framing->cells == RONDO_FRAMING_PTM)
		len += DIV_ROUND_UP(len, 64);
	return min(len, RONDO_LEN_MAX);
}

/* The length on the wire of all the frames of @skb. */
u32 rondo_wire_len(const struct rondo_framing *framing, const struct sk_buff *skb)
{
	u32 len = qdisc_pkt_len(skb), link_header = max(skb_network_offset(skb), 0);
	u32 size, segs, headers, last;

	if (likely(!skb_is_gso(skb)))
		return rondo_frame_len(framing, len, link_header);

	/* The stack has added the headers of all segments but the first to len. */
	size = skb_shinfo(skb)->gso_size;
	segs = skb_shinfo(skb)->gso_segs ?: DIV_ROUND_UP(skb->len, size);
	if (segs < 2 || len < skb->len || (u64)size * (segs - 1) >= skb->len)
		return rondo_frame_len(framing, len, link_header);

	headers = (len - skb->len) / (segs - 1);
	last = skb->len - size * (segs - 1);
	return min_t(u64, RONDO_LEN_MAX,
		     (u64)rondo_frame_len(framing, size + headers, link_header) * (segs - 1) +
		     rondo_frame_len(framing, last, link_header));
}
EXPORT_SYMBOL_GPL(rondo_wire_len);
