/* SPDX-License-Identifier: GPL-2.0 */
/* A packet's headers: its flow, its addresses, its DSCP and its ACK. */
#ifndef RONDO_CLASSIFY_HEADERS_H
#define RONDO_CLASSIFY_HEADERS_H

#include <linux/skbuff.h>

#include "ack.h"
#include "tuple.h"

void rondo_headers_init(void);
u32 rondo_compute_flow_hash(struct sk_buff *skb);
u32 rondo_inner_flow_hash(struct sk_buff *skb);
void rondo_read_tuple(const struct sk_buff *skb, struct rondo_tuple *tuple);
int rondo_read_dscp(const struct sk_buff *skb);
int rondo_find_ip(const struct sk_buff *skb, bool *v4);
void rondo_read_ack(const struct sk_buff *skb, struct rondo_ack *ack);

static __always_inline u32 rondo_flow_hash(struct sk_buff *skb)
{
	return skb->l4_hash || skb->sw_hash ? skb->hash : rondo_compute_flow_hash(skb);
}

#endif
