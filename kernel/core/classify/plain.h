/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The short path of header parsing. A packet is plain if it is TCP or UDP directly behind
 * an IP header without options, and neither a fragment nor on a tunnel's port. This works
 * on bytes, not on an skb, and reads what the flow dissector would.
 */
#ifndef RONDO_CLASSIFY_PLAIN_H
#define RONDO_CLASSIFY_PLAIN_H

#include <linux/if_ether.h>
#include <linux/in.h>
#include <linux/string.h>

#include "../compat.h"
#include "tunnel.h"
#include "tuple.h"

static __always_inline bool rondo_parse_ports(struct rondo_tuple *tuple, u8 protocol,
					      const u8 *ports)
{
	tuple->protocol = protocol;
	memcpy(tuple->port, ports, sizeof(tuple->port));
	return protocol == IPPROTO_TCP ||
	       (protocol == IPPROTO_UDP &&
		!rondo_udp_tunnel(get_unaligned_be16(ports), get_unaligned_be16(ports + 2)));
}

/*
 * Parse the @len bytes that follow the EtherType @type. Returns the DSCP, or -1 if the
 * packet is not plain. Sets the addresses, ports, version and protocol of @tuple.
 */
static __always_inline int rondo_plain_parse(struct rondo_tuple *tuple, const u8 *ip, int len,
					     u16 type)
{
	if (type == ETH_P_IP && len >= RONDO_IPV4_LEN + (int)sizeof(tuple->port)) {
		if ((ip[0] & 0x0f) != RONDO_IPV4_LEN / 4 ||
		    get_unaligned_be16(ip + 6) & RONDO_IPV4_FRAGMENT ||
		    !rondo_parse_ports(tuple, ip[9], ip + RONDO_IPV4_LEN))
			return -1;
		tuple->version = 4;
		memcpy(&tuple->addr[RONDO_SRC].v4, ip + 12, sizeof(__be32));
		memcpy(&tuple->addr[RONDO_DST].v4, ip + 16, sizeof(__be32));
		return ip[1] >> 2;
	}
	if (type == ETH_P_IPV6 && len >= RONDO_IPV6_LEN + (int)sizeof(tuple->port)) {
		if (!rondo_parse_ports(tuple, ip[6], ip + RONDO_IPV6_LEN))
			return -1;
		tuple->version = 6;
		memcpy(tuple->addr, ip + 8, sizeof(tuple->addr));
		return get_unaligned_be16(ip) >> 6 & 0x3f;
	}
	return -1;
}

#endif
