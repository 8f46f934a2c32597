/* SPDX-License-Identifier: GPL-2.0 */
/* The addresses, protocol and ports of an IP packet. */
#ifndef RONDO_CLASSIFY_TUPLE_H
#define RONDO_CLASSIFY_TUPLE_H

#include <linux/in6.h>
#include <linux/types.h>

enum rondo_side {
	RONDO_SRC,
	RONDO_DST,
};

union rondo_addr {
	__be32 v4;
	struct in6_addr v6;
};

struct rondo_tuple {
	union rondo_addr addr[2];	/* by enum rondo_side */
	__be16 port[2];			/* 0 in a fragment. ICMP has its ID, then type and code */
	u8 version;			/* of IP: 4, 6, or 0 for none, and then the rest is 0 */
	u8 protocol;
	bool in_tunnel;			/* another IP header comes before this one */
};

#endif
