/* SPDX-License-Identifier: GPL-2.0 */
/*
 * IPv4 and IPv6 prefixes, each owned by a class, and the longest that matches an address.
 *
 * They are kept in a trie that branches on four bits at a time and skips the levels that
 * do not branch. A node holds the prefixes that end within its four bits, and for each
 * value of those the owner of the longest. So a look-up is one descent, of at most 8 steps
 * for IPv4 and 32 for IPv6, whatever lengths there are. Every node holds a prefix or has
 * two children, so there are fewer than two nodes for each prefix.
 *
 * The caller locks. Only rondo_prefixes_stock() allocates, and look-ups do not read what
 * it changes, so it needs no lock.
 */
#ifndef RONDO_CLASSIFY_PREFIXES_H
#define RONDO_CLASSIFY_PREFIXES_H

#include "../../uapi/rondo.h"
#include "tuple.h"

#define RONDO_STRIDE	4
#define RONDO_FANOUT	16

struct rondo_prefix_node {
	union rondo_addr key, mask;	/* all prefixes below it equal @key under @mask */
	u16 best[RONDO_FANOUT];		/* by the next four bits; derived from @owner */
	u8 depth;			/* the length of @mask */
	u16 owner[2 * RONDO_FANOUT - 2];	/* of the prefixes that are 1 to 4 bits longer */
	struct rondo_prefix_node *child[RONDO_FANOUT];
};

/* It starts zeroed. An owner is a class's minor, and 0 is none. */
struct rondo_prefixes {
	struct rondo_prefix_node *root[2];	/* IPv4, IPv6 */
	u16 any[2];				/* the owners of length 0 */
	u32 count;
	struct rondo_prefix_node *spare[2];
};

int rondo_prefixes_stock(struct rondo_prefixes *set);
void rondo_prefixes_reserve(struct rondo_prefixes *set, const struct tc_rondo_prefix *prefix);
void rondo_prefixes_assign(struct rondo_prefixes *set, const struct tc_rondo_prefix *prefix,
			   u16 owner);
void rondo_prefixes_prune(struct rondo_prefixes *set, const struct tc_rondo_prefix *prefix);
u16 rondo_prefixes_owner(struct rondo_prefixes *set, const struct tc_rondo_prefix *prefix);
void rondo_prefixes_destroy(struct rondo_prefixes *set);
bool rondo_prefix_trim(struct tc_rondo_prefix *prefix);

/* The four bits of @addr from @depth on. */
static __always_inline u32 rondo_nibble(const union rondo_addr *addr, u32 depth)
{
	return addr->bytes[depth / 8] >> (~depth & RONDO_STRIDE) & (RONDO_FANOUT - 1);
}

static __always_inline bool rondo_node_covers(const struct rondo_prefix_node *node,
					      const union rondo_addr *addr)
{
	return !(((addr->words[0] ^ node->key.words[0]) & node->mask.words[0]) |
		 ((addr->words[1] ^ node->key.words[1]) & node->mask.words[1]));
}

/* The owner of the longest prefix that holds @addr, leaving out that of length 0. */
static __always_inline u16 rondo_prefixes_match(const struct rondo_prefixes *set, bool v6,
						const union rondo_addr *addr)
{
	const struct rondo_prefix_node *node = set->root[v6];
	u16 owner = 0;

	while (node) {
		u32 nibble = rondo_nibble(addr, node->depth);

		/* The bits that were skipped matter only where there is a match to take. */
		if (node->best[nibble]) {
			if (!rondo_node_covers(node, addr))
				break;
			owner = node->best[nibble];
		}
		node = node->child[nibble];
	}
	return owner;
}

#endif
