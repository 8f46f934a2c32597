/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the headers of an arriving packet say. They are parsed when first asked for, and
 * the result then serves its class, its flow, its host and wash, and all its segments.
 */
#ifndef RONDO_CLASSIFY_HEADERS_H
#define RONDO_CLASSIFY_HEADERS_H

#include <linux/skbuff.h>

#include "ack.h"
#include "hash.h"
#include "nat.h"
#include "tuple.h"

enum {
	RONDO_KNOWN_TUPLE	= BIT(0),	/* and the DSCP */
	RONDO_KNOWN_FLOW	= BIT(1),
	RONDO_KNOWN_SRC		= BIT(2),	/* behind NAT; shifted by enum rondo_side */
};

/* One for each qdisc, under its lock. */
struct rondo_headers {
	u8 known;			/* RONDO_KNOWN_*: which of the next four are valid */
	s8 dscp;			/* of the outermost IP header, or -1 */
	u32 flow_hash;
	struct rondo_tuple tuple;	/* of the innermost */
	union rondo_addr behind_nat[2];

	struct rondo_hash_key key;
	struct rondo_nat nat;
};

void rondo_headers_init(void);
void rondo_headers_parse(struct rondo_headers *h, const struct sk_buff *skb);
u32 rondo_compute_flow_hash(struct rondo_headers *h, struct sk_buff *skb);
void rondo_read_outer(const struct sk_buff *skb, struct rondo_tuple *tuple);
int rondo_find_ip(const struct sk_buff *skb, bool *v4);
void rondo_read_ack(const struct sk_buff *skb, struct rondo_ack *ack);

/* Call this before the first question about another packet. */
static __always_inline void rondo_headers_forget(struct rondo_headers *h)
{
	h->known = 0;
}

static __always_inline const struct rondo_tuple *rondo_read_tuple(struct rondo_headers *h,
								  const struct sk_buff *skb)
{
	if (!h->known)
		rondo_headers_parse(h, skb);
	return &h->tuple;
}

/* Returns -1 for a frame without an IP header. */
static __always_inline int rondo_read_dscp(struct rondo_headers *h, const struct sk_buff *skb)
{
	rondo_read_tuple(h, skb);
	return h->dscp;
}

/* The address on @side of the tuple, which has been read and is of an IP packet. */
static __always_inline const union rondo_addr *rondo_read_addr(struct rondo_headers *h,
							       const struct sk_buff *skb,
							       enum rondo_side side, bool undo_nat)
{
	if (!undo_nat)
		return &h->tuple.addr[side];
	if (!(h->known & RONDO_KNOWN_SRC << side)) {
		h->known |= RONDO_KNOWN_SRC << side;
		h->behind_nat[side] = h->tuple.addr[side];
		rondo_nat_undo(&h->nat, skb, &h->tuple, side, &h->behind_nat[side]);
	}
	return &h->behind_nat[side];
}

/* A socket's or a network card's hash costs nothing, and WireGuard's is of the inner flow. */
static __always_inline bool rondo_has_flow_hash(const struct sk_buff *skb)
{
	return skb->l4_hash || skb->sw_hash;
}

/*
 * The hash that a packet brings along may cover a whole tunnel. A class with hosts must not
 * put those into one flow, so it calls rondo_compute_flow_hash() in any case.
 */
static __always_inline u32 rondo_flow_hash(struct rondo_headers *h, struct sk_buff *skb)
{
	return rondo_has_flow_hash(skb) ? skb->hash : rondo_compute_flow_hash(h, skb);
}

#endif
