/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The encapsulations that the kernel's flow dissector does not enter: those over UDP,
 * which are known by their ports, and MPLS. This works on bytes, not on an skb.
 */
#ifndef RONDO_CLASSIFY_TUNNEL_H
#define RONDO_CLASSIFY_TUNNEL_H

#include <linux/compiler.h>

#include "link_layer.h"

/* The most bytes that rondo_tunnel_parse() is given. Longer tunnel headers are not entered. */
#define RONDO_TUNNEL_MAX	128

enum rondo_tunnel {
	RONDO_NO_TUNNEL,
	RONDO_VXLAN,
	RONDO_GENEVE,
	RONDO_GTP,
	RONDO_L2TP,
	RONDO_MPLS,
};

bool rondo_tunnel_parse(struct rondo_link_layer *inner, enum rondo_tunnel tunnel, const u8 *data,
			u32 len, u32 size);

/* What a UDP datagram with these ports may hold. */
static __always_inline enum rondo_tunnel rondo_udp_tunnel(u16 source, u16 destination)
{
	switch (destination) {
	case 4789:
	case 8472:		/* Linux's default */
		return RONDO_VXLAN;
	case 6081:
		return RONDO_GENEVE;
	case 2152:
		return RONDO_GTP;
	}
	/* Only L2TP replies to the port that it was called from. */
	return destination == 1701 || source == 1701 ? RONDO_L2TP : RONDO_NO_TUNNEL;
}

#endif
