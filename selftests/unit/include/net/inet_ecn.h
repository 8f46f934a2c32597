/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RONDO_TEST_NET_INET_ECN_H
#define RONDO_TEST_NET_INET_ECN_H

#include <linux/skbuff.h>

enum { INET_ECN_NOT_ECT, INET_ECN_ECT_1, INET_ECN_ECT_0, INET_ECN_CE, INET_ECN_MASK = 3 };

static inline int skb_get_dsfield(const struct sk_buff *skb)
{
	return skb->dscp << 2 | skb->ect;
}

static inline bool INET_ECN_set_ce(struct sk_buff *skb)
{
	skb->ce = skb->ect;
	return skb->ce;
}

#endif
