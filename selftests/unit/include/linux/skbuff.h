/* SPDX-License-Identifier: GPL-2.0 */
/* A packet has no bytes. What its headers would say stands in fields. */
#ifndef RONDO_TEST_LINUX_SKBUFF_H
#define RONDO_TEST_LINUX_SKBUFF_H

#include <linux/module.h>
#include <linux/slab.h>

struct skb_shared_info {
	u16 gso_size, gso_segs, gso_type;
};

#define SKB_GSO_FRAGLIST	1

struct sk_buff {
	struct sk_buff *next, *prev;
	u32 len, truesize;
	u32 priority, mark, hash;
	bool l4_hash, sw_hash;
	u8 cb[48] __aligned(8);
	struct skb_shared_info shinfo;
	u8 *data;			/* of a netlink message, with room for truesize bytes */

	const u8 *frame;		/* if it has bytes after all, from its EtherType on */
	const struct rondo_tuple *tuples;	/* in place of @host: the inner, then any outer */
	u32 host;
	u8 dscp;
	u8 ect;				/* INET_ECN_* */
	bool ce;
	u64 born;			/* when it was enqueued */
	u64 serial;
};

enum skb_drop_reason { SKB_DROP_REASON_QDISC_DROP };

#define SKB_TRUESIZE(size)		((size) + 576)
#define skb_shinfo(skb)			(&(skb)->shinfo)
#define skb_is_gso(skb)			((skb)->shinfo.gso_size)
#define skb_network_offset(skb)		14
#define skb_mark_not_on_list(skb)	((skb)->next = NULL)
#define skb_list_walk_safe(first, skb, following) \
	for (skb = (first); skb && (following = skb->next, true); skb = following)

struct sk_buff *skb_gso_segment(struct sk_buff *skb, int features);
void consume_skb(struct sk_buff *skb);
void kfree_skb_list_reason(struct sk_buff *list, enum skb_drop_reason reason);
void rtnl_kfree_skbs(struct sk_buff *head, struct sk_buff *tail);

#endif
