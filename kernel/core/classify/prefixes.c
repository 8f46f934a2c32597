// SPDX-License-Identifier: GPL-2.0
/*
 * A change that must not fail halfway takes three steps: reserve a node for each new prefix,
 * assign the owners, and prune the path of each prefix that was reserved or given up. Nodes
 * that are only reserved do not change the result of a look-up.
 */
#include <linux/err.h>
#include <linux/sched.h>
#include <linux/slab.h>
#include <linux/string.h>

#include "prefixes.h"

#define RONDO_LEVELS_MAX	(128 / RONDO_STRIDE)

static_assert(sizeof(struct rondo_prefix_node) <= 256);

static union rondo_addr rondo_prefix_addr(const struct tc_rondo_prefix *prefix)
{
	union rondo_addr addr;

	memcpy(&addr, prefix->addr, sizeof(addr));
	return addr;
}

static union rondo_addr rondo_mask(u32 len)
{
	union rondo_addr mask = { .words = {} };

	memset(mask.bytes, 0xff, len / 8);
	if (len % 8)
		mask.bytes[len / 8] = 0xff << (8 - len % 8);
	return mask;
}

static void rondo_apply_mask(union rondo_addr *addr, union rondo_addr mask)
{
	addr->words[0] &= mask.words[0];
	addr->words[1] &= mask.words[1];
}

/* Clear the bits of @prefix beyond its length. Returns whether any was set. */
bool rondo_prefix_trim(struct tc_rondo_prefix *prefix)
{
	union rondo_addr addr = rondo_prefix_addr(prefix);
	bool changed;

	rondo_apply_mask(&addr, rondo_mask(prefix->len));
	changed = memcmp(prefix->addr, &addr, sizeof(addr));
	memcpy(prefix->addr, &addr, sizeof(addr));
	return changed;
}

/* The depth of the node that holds @prefix, whose length is not 0. */
static u32 rondo_prefix_depth(const struct tc_rondo_prefix *prefix)
{
	return (prefix->len - 1) / RONDO_STRIDE * RONDO_STRIDE;
}

/* In node->owner, the prefix that is the first @bits of @nibble. */
static u32 rondo_owner_index(u32 nibble, u32 bits)
{
	return (1 << bits) - 2 + (nibble >> (RONDO_STRIDE - bits));
}

static u16 *rondo_owner_slot(struct rondo_prefix_node *node, const struct tc_rondo_prefix *prefix)
{
	union rondo_addr addr = rondo_prefix_addr(prefix);

	return &node->owner[rondo_owner_index(rondo_nibble(&addr, node->depth),
					      prefix->len - node->depth)];
}

/*
 * Descend towards @prefix, and return the link at which its node is or belongs. If @path
 * is not NULL, it gets the links before that one, and *@steps their number.
 */
static struct rondo_prefix_node **rondo_descend(struct rondo_prefixes *set,
						const struct tc_rondo_prefix *prefix,
						struct rondo_prefix_node ***path, int *steps)
{
	struct rondo_prefix_node **link = &set->root[prefix->version == 6];
	union rondo_addr addr = rondo_prefix_addr(prefix);
	u32 depth = rondo_prefix_depth(prefix);

	while (*link && (*link)->depth < depth && rondo_node_covers(*link, &addr)) {
		if (path)
			path[(*steps)++] = link;
		link = &(*link)->child[rondo_nibble(&addr, (*link)->depth)];
	}
	return link;
}

static struct rondo_prefix_node *rondo_node_find(struct rondo_prefixes *set,
						 const struct tc_rondo_prefix *prefix)
{
	struct rondo_prefix_node *node = *rondo_descend(set, prefix, NULL, NULL);
	union rondo_addr addr = rondo_prefix_addr(prefix);

	if (node && node->depth == rondo_prefix_depth(prefix) && rondo_node_covers(node, &addr))
		return node;
	return NULL;
}

/* The owner of exactly @prefix. */
u16 rondo_prefixes_owner(struct rondo_prefixes *set, const struct tc_rondo_prefix *prefix)
{
	struct rondo_prefix_node *node;

	if (!prefix->len)
		return set->any[prefix->version == 6];
	node = rondo_node_find(set, prefix);
	return node ? *rondo_owner_slot(node, prefix) : 0;
}

/* Allocate what one rondo_prefixes_reserve() can need. */
int rondo_prefixes_stock(struct rondo_prefixes *set)
{
	int i;

	for (i = 0; i < ARRAY_SIZE(set->spare); i++) {
		if (!set->spare[i])
			set->spare[i] = kzalloc(sizeof(*set->spare[i]), GFP_KERNEL_ACCOUNT);
		if (!set->spare[i])
			return -ENOMEM;
	}
	return 0;
}

/* Put a spare node of @depth at @link, above any node that is there. */
static void rondo_node_insert(struct rondo_prefixes *set, struct rondo_prefix_node **link,
			      const union rondo_addr *addr, u32 depth)
{
	struct rondo_prefix_node **spare = &set->spare[!set->spare[0]], *node = *spare;

	*spare = NULL;
	node->depth = depth;
	node->mask = rondo_mask(depth);
	node->key = *addr;
	if (*link)
		node->child[rondo_nibble(&(*link)->key, depth)] = *link;
	*link = node;
}

/* Make sure that there is a node for @prefix. rondo_prefixes_stock() must come first. */
void rondo_prefixes_reserve(struct rondo_prefixes *set, const struct tc_rondo_prefix *prefix)
{
	union rondo_addr addr = rondo_prefix_addr(prefix);
	struct rondo_prefix_node **link;
	u32 depth, fork = 0;

	if (!prefix->len || rondo_node_find(set, prefix))
		return;
	depth = rondo_prefix_depth(prefix);
	link = rondo_descend(set, prefix, NULL, NULL);

	while (*link && fork < depth &&
	       rondo_nibble(&addr, fork) == rondo_nibble(&(*link)->key, fork))
		fork += RONDO_STRIDE;
	if (*link && fork < depth) {
		rondo_node_insert(set, link, &addr, fork);
		link = &(*link)->child[rondo_nibble(&addr, fork)];
	}
	rondo_node_insert(set, link, &addr, depth);
}

static void rondo_node_derive(struct rondo_prefix_node *node)
{
	u32 nibble, bits;

	for (nibble = 0; nibble < RONDO_FANOUT; nibble++) {
		u16 best = 0;

		for (bits = RONDO_STRIDE; bits && !best; bits--)
			best = node->owner[rondo_owner_index(nibble, bits)];
		node->best[nibble] = best;
	}
}

/* Give @prefix, which has an owner or has been reserved, to @owner. */
void rondo_prefixes_assign(struct rondo_prefixes *set, const struct tc_rondo_prefix *prefix,
			   u16 owner)
{
	struct rondo_prefix_node *node = prefix->len ? rondo_node_find(set, prefix) : NULL;
	u16 *slot = node ? rondo_owner_slot(node, prefix) : &set->any[prefix->version == 6];

	set->count += !!owner - !!*slot;
	*slot = owner;
	if (node)
		rondo_node_derive(node);
}

/* Free the node at @link if it neither holds a prefix nor branches. */
static void rondo_node_prune(struct rondo_prefix_node **link)
{
	struct rondo_prefix_node *node = *link, *heir = NULL;
	int i;

	if (!node)
		return;
	for (i = 0; i < RONDO_FANOUT; i++) {
		if (node->best[i] || (heir && node->child[i]))
			return;
		heir = heir ?: node->child[i];
	}
	*link = heir;
	kfree(node);
}

/* Free the needless nodes on the way to @prefix. That ends the reservations in them. */
void rondo_prefixes_prune(struct rondo_prefixes *set, const struct tc_rondo_prefix *prefix)
{
	struct rondo_prefix_node **path[RONDO_LEVELS_MAX];
	int steps = 0;

	if (!prefix->len)
		return;
	rondo_node_prune(rondo_descend(set, prefix, path, &steps));
	while (steps--)
		rondo_node_prune(path[steps]);
}

/* Recurses at most RONDO_LEVELS_MAX deep. */
static void rondo_subtrie_free(struct rondo_prefix_node *node)
{
	int i;

	if (!node)
		return;
	for (i = 0; i < RONDO_FANOUT; i++)
		rondo_subtrie_free(node->child[i]);
	kfree(node);
	cond_resched();
}

void rondo_prefixes_destroy(struct rondo_prefixes *set)
{
	int i;

	for (i = 0; i < ARRAY_SIZE(set->root); i++)
		rondo_subtrie_free(set->root[i]);
	for (i = 0; i < ARRAY_SIZE(set->spare); i++)
		kfree(set->spare[i]);
}
