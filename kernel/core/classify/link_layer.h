/* SPDX-License-Identifier: GPL-2.0 */
/* The VLAN tags and PPPoE header before an IP header. This works on bytes, not on an skb. */
#ifndef RONDO_CLASSIFY_LINK_LAYER_H
#define RONDO_CLASSIFY_LINK_LAYER_H

#include <linux/types.h>

#define RONDO_TAGS_MAX		4

/* The most bytes that rondo_link_layer_parse() reads: the tags, and PPPoE. */
#define RONDO_LINK_LAYER_MAX	(RONDO_TAGS_MAX * 4 + 8)

/* Equal addresses on different circuits belong to different machines. */
struct rondo_circuit {
	u16 vlan[RONDO_TAGS_MAX];
	u16 offloaded_vlan;		/* from the skb */
	u16 session;
};

struct rondo_link_layer {
	struct rondo_circuit circuit;
	u16 type;			/* ETH_P_IP or ETH_P_IPV6 */
	u16 len;			/* bytes before the IP header */
};

bool rondo_link_layer_parse(struct rondo_link_layer *link, const u8 *data, u32 len, u16 type);

#endif
