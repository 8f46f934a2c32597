/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What a TCP acknowledgment says, and whether a later one says it all again.
 * This works on bytes, not on an skb.
 */
#ifndef RONDO_CLASSIFY_ACK_H
#define RONDO_CLASSIFY_ACK_H

#include <linux/types.h>

#include "link_layer.h"

/* The most bytes that rondo_ack_parse() reads: up to the end of IPv6 and TCP with options. */
#define RONDO_ACK_HEADERS_MAX	(RONDO_LINK_LAYER_MAX + 40 + 60)
#define RONDO_SACKS_MAX		4

/* Each kind has the fields of those before it. */
enum rondo_ack_kind {
	RONDO_NOT_TCP,
	RONDO_MAYBE_TCP,	/* has ends, but is a fragment, cut short or has extra headers */
	RONDO_OTHER_TCP,	/* has ports */
	RONDO_PLAIN_ACK,	/* says nothing beyond the fields of struct rondo_ack */
};

/* Compared as bytes, so it has no padding. */
struct rondo_ends {
	struct rondo_circuit circuit;
	u16 type;
	u8 addresses[32];
};

struct rondo_sack {
	u32 start, end;
};

struct rondo_ack {
	enum rondo_ack_kind kind;
	struct rondo_ends ends;
	u32 ports;
	u32 seq, ack;
	u32 tsval, tsecr;
	bool has_timestamps;
	u8 dsfield;
	u8 flags;
	u8 sacks;
	struct rondo_sack sack[RONDO_SACKS_MAX];
};

void rondo_ack_parse(struct rondo_ack *ack, const u8 *data, u32 len, u16 type);
bool rondo_ack_may_share_connection(const struct rondo_ack *ack, const struct rondo_ack *other);
bool rondo_ack_supersedes(const struct rondo_ack *newer, const struct rondo_ack *older);
bool rondo_ack_is_duplicate(const struct rondo_ack *ack, const struct rondo_ack *previous);

#endif
