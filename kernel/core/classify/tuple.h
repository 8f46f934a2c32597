/* SPDX-License-Identifier: GPL-2.0 */
/* The addresses, protocol and ports of an IP packet. */
#ifndef RONDO_CLASSIFY_TUPLE_H
#define RONDO_CLASSIFY_TUPLE_H

#include <linux/in6.h>
#include <linux/types.h>

#define RONDO_IPV4_LEN		20
#define RONDO_IPV6_LEN		40

/* IPv4's offset and "more fragments" */
#define RONDO_IPV4_FRAGMENT	0x3fff

enum rondo_side {
	RONDO_SRC,
	RONDO_DST,
};

/* The bytes beyond an IPv4 address have no meaning. */
union rondo_addr {
	__be32 v4;
	struct in6_addr v6;
	u8 bytes[16];
	u64 words[2];
};

struct rondo_tuple {
	union rondo_addr addr[2];	/* by enum rondo_side */
	__be16 port[2];			/* 0 in a fragment. ICMP has its ID, then type and code */
	u16 vlan;			/* the outermost ID, or 0 */
	u8 protocol;
	u8 version;			/* of IP: 4, 6, or 0 for none, and then the rest is 0 */
	bool in_tunnel;			/* another IP header, or MPLS, comes before this one */
};

#endif
