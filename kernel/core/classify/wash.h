/* SPDX-License-Identifier: GPL-2.0 */
/* Clearing a packet's DSCP. */
#ifndef RONDO_CLASSIFY_WASH_H
#define RONDO_CLASSIFY_WASH_H

#include "headers.h"

int rondo_wash(struct rondo_headers *h, struct sk_buff *skb);

/* Each segment of such a GSO packet has kept its own IP header, so it must be split first. */
static inline bool rondo_wash_needs_split(const struct sk_buff *skb)
{
	return skb_shinfo(skb)->gso_type & SKB_GSO_FRAGLIST;
}

#endif
