/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Smoothed Round Robin and its successors SRR+ and SRR#: Guo, "Improved
 * Smoothed Round Robin Schedulers for High-Speed Packet Networks".
 *
 * An entity has a node for each set bit of its weight, and the nodes of bit j
 * form group j, whose nodes are visited 2^j times in a round. srr_matrix.h
 * spreads those visits, and this file keeps the entities and their credit.
 *
 * The paper has packets of one size and a fixed set of flows. Here a visit is
 * worth a unit of bytes (surplus.h), and only backlogged entities are linked.
 */
#ifndef RONDO_PICK_SRR_H
#define RONDO_PICK_SRR_H

#include <linux/container_of.h>
#include <linux/limits.h>
#include <linux/minmax.h>

#include "../lib/queue.h"
#include "srr_matrix.h"
#include "surplus.h"

#define SRR_WEIGHT_MAX	((1U << SRR_GROUPS) - 1)
#define SRR_TURN_MAX	S32_MAX
#define SRR_PARK	24

struct srr_node {
	struct pick_link link;
	struct srr_entity *owner;
};

/*
 * An entity that stops is parked: it stays linked until a visit finds it so, or
 * too many others are parked after it. One that comes back in time keeps its
 * places, without which it would never get the rare visits of its low bits.
 */
enum srr_state {
	SRR_UNLINKED,
	SRR_PARKED,
	SRR_READY,
};

/* Zeroed, then given a weight. srr_remove() must come before it is freed. */
struct srr_entity {
	s32 credit;		/* bytes */
	u8 state;
	u8 bits;		/* set in the weight */
	u32 weight;
	struct srr_node *node;	/* one for each set bit, from the lowest */
	struct pick_link parked;
};

/* A ring: the nodes yet to visit in this window, then from @mark on the rest. */
struct srr_group {
	struct pick_queue ring;
	struct pick_link *mark;	/* the first node, if all or none are due */
};

struct srr {
	struct srr_entity *serving;	/* in the middle of a visit */
	struct srr_entity *lone;	/* the only one to serve, not yet made ready */
	struct surplus surplus;
	u32 ready;			/* entities in each state */
	u32 parked;
	u32 park_max;
	u32 nodes;			/* of the linked entities */
	u64 weights;			/* likewise, their sum */
	struct pick_queue park;		/* oldest first */
	struct srr_group group[SRR_GROUPS];
	struct srr_matrix matrix;
};

static inline void srr_set_quantum(struct srr *s, u32 quantum)
{
	surplus_set_quantum(&s->surplus, quantum);
}

static inline void srr_set_mode(struct srr *s, enum srr_mode mode)
{
	srr_matrix_set_mode(&s->matrix, mode);
}

/* Set up a zeroed @s. The mode and the quantum can be changed at any time. */
static inline void srr_init(struct srr *s, enum srr_mode mode, u32 quantum)
{
	s->park_max = SRR_PARK;
	s->matrix.holes = SRR_HOLES;
	s->matrix.clock = ~0ULL;
	srr_set_mode(s, mode);
	srr_set_quantum(s, quantum);
}

static __always_inline bool srr_idle(const struct srr *s)
{
	return !s->ready && !s->lone;
}

/* A new node waits for its group's next window. */
static __always_inline void srr_link_node(struct srr *s, struct srr_node *n, u32 j)
{
	struct srr_matrix *m = &s->matrix;
	struct srr_group *g = &s->group[j];
	u32 bit = 1U << j;

	if (pick_queue_empty(&g->ring) || (g->mark == g->ring.first && (m->due & bit)))
		g->mark = &n->link;
	pick_queue_append(&g->ring, &n->link);
	m->size[j]++;
	m->linked |= bit;
	m->resized |= bit;
}

static __always_inline void srr_unlink_node(struct srr *s, struct srr_node *n, u32 j)
{
	struct srr_matrix *m = &s->matrix;
	struct srr_group *g = &s->group[j];
	u32 bit = 1U << j;

	if (g->ring.first == &n->link && n->link.next == g->mark)
		m->due &= ~bit;
	if (g->mark == &n->link)
		g->mark = n->link.next;
	if (pick_queue_remove(&g->ring, &n->link))
		m->linked &= ~bit;
	m->size[j]--;
	m->resized |= bit;
}

static __always_inline void srr_link(struct srr *s, struct srr_entity *e)
{
	struct srr_node *n = e->node;
	u32 bits;

	for (bits = e->weight; bits; bits &= bits - 1)
		srr_link_node(s, n++, __ffs(bits));
	s->nodes += e->bits;
	s->weights += e->weight;
}

static __always_inline void srr_unpark(struct srr *s, struct srr_entity *e)
{
	pick_queue_remove(&s->park, &e->parked);
	s->parked--;
}

/* Unlink @e, which is parked. */
static noinline void srr_evict(struct srr *s, struct srr_entity *e)
{
	struct srr_node *n = e->node;
	u32 bits;

	srr_unpark(s, e);
	for (bits = e->weight; bits; bits &= bits - 1)
		srr_unlink_node(s, n++, __ffs(bits));
	s->nodes -= e->bits;
	s->weights -= e->weight;
	e->state = SRR_UNLINKED;
}

static __always_inline void srr_make_ready(struct srr *s, struct srr_entity *e)
{
	if (e->state == SRR_PARKED)
		srr_unpark(s, e);
	else
		srr_link(s, e);
	e->state = SRR_READY;
	s->ready++;
}

static noinline __maybe_unused void srr_end_lone(struct srr *s)
{
	srr_make_ready(s, s->lone);
	s->lone = NULL;
}

/* A link that is not full has one entity to serve at a time, and needs no order. */
static __always_inline void srr_start(struct srr *s, struct srr_entity *e)
{
	if (!s->ready) {
		if (!s->lone) {
			s->lone = e;
			return;
		}
		srr_end_lone(s);
	}
	srr_make_ready(s, e);
}

static __always_inline void srr_stop(struct srr *s, struct srr_entity *e)
{
	if (s->serving == e)
		s->serving = NULL;
	if (s->lone) {
		s->lone = NULL;
		return;
	}
	s->ready--;
	e->state = SRR_PARKED;
	pick_queue_append(&s->park, &e->parked);
	if (++s->parked > s->park_max)
		srr_evict(s, container_of(s->park.first, struct srr_entity, parked));
}

/* Debt outlasts idleness, or an entity could shed it by emptying. Credit does not. */
static __always_inline void srr_activate(struct srr *s, struct srr_entity *e)
{
	e->credit = min(e->credit, 0);
	srr_start(s, e);
}

static __always_inline void srr_deactivate(struct srr *s, struct srr_entity *e)
{
	srr_stop(s, e);
}

static __always_inline void srr_block(struct srr *s, struct srr_entity *e)
{
	srr_stop(s, e);
}

/* The rest of a visit that the block cut short is added to the next. */
static __always_inline void srr_unblock(struct srr *s, struct srr_entity *e)
{
	e->credit = min_t(s32, e->credit, s->surplus.unit);
	srr_start(s, e);
}

/* Forget @e, which is not active. */
static inline void srr_remove(struct srr *s, struct srr_entity *e)
{
	if (e->state == SRR_PARKED)
		srr_evict(s, e);
}

static __always_inline struct srr_entity *srr_visit(struct srr *s)
{
	u32 j = srr_next_group(&s->matrix);
	struct srr_group *g = &s->group[j];
	struct srr_node *n = container_of(g->ring.first, struct srr_node, link);

	pick_queue_rotate(&g->ring);
	s->matrix.due ^= (u32)(g->ring.first == g->mark) << j;
	return n->owner;
}

/*
 * Returns the same entity until it is charged, blocked or deactivated. Beside
 * the debtors that surplus.h allows, it passes at most SRR_PARK parked entities.
 */
static __always_inline struct srr_entity *srr_pick(struct srr *s)
{
	struct srr_entity *e = s->serving;
	u32 empty_visits = 0;

	if (e)
		return e;
	if (!s->ready) {
		e = s->lone;
		if (e)
			e->credit = s->surplus.unit;
		s->serving = e;
		return e;
	}
	for (;;) {
		e = srr_visit(s);
		if (unlikely(e->state == SRR_PARKED)) {
			srr_evict(s, e);
			continue;
		}
		e->credit += s->surplus.unit;
		if (likely(e->credit > 0) ||
		    e->credit > -surplus_overdraft(s->surplus.unit, empty_visits++))
			break;
	}
	s->serving = e;
	return e;
}

static __always_inline void srr_charge(struct srr *s, struct srr_entity *e, u32 len)
{
	surplus_sent(&s->surplus, len);
	e->credit -= len;
	if (e->credit <= 0 && s->serving == e)
		s->serving = NULL;
}

/*
 * The most bytes that @e may be due in one go: two visits for each node, and
 * its part of the visits that can fall together, which it then catches up on.
 */
static __always_inline u32 srr_turn(const struct srr *s, const struct srr_entity *e)
{
	u64 bunch = s->matrix.mode == SRR_MODE_SRR ? s->nodes : s->matrix.entries;
	u64 visits = 2 * e->bits + 2 + ((bunch * e->weight) >> (fls64(s->weights | e->weight) - 1));

	return min_t(u64, visits * s->surplus.unit + s->surplus.largest, SRR_TURN_MAX);
}

/* Put @to in the place of @from, a linked node of group @j. */
static inline void srr_move_node(struct srr *s, struct srr_node *to, struct srr_node *from, u32 j)
{
	struct srr_group *g = &s->group[j];
	struct pick_queue behind = { from->link.next };

	pick_queue_append(&behind, &to->link);
	pick_queue_remove(&g->ring, &from->link);
	if (g->mark == &from->link)
		g->mark = &to->link;
}

/*
 * At any time. @node has room for a node per set bit of @weight, and may be the
 * array that @e has. Nodes of bits that both weights have keep their places.
 */
static inline void srr_set_weight(struct srr *s, struct srr_entity *e, u32 weight,
				  struct srr_node *node)
{
	bool linked = e->state != SRR_UNLINKED;
	struct srr_node kept[SRR_GROUPS], *n;
	u32 bits, j;

	if (linked) {
		for (bits = e->weight, n = e->node; bits; bits &= bits - 1, n++) {
			j = __ffs(bits);
			if (weight & (1U << j))
				srr_move_node(s, &kept[j], n, j);
			else
				srr_unlink_node(s, n, j);
		}
	}
	for (bits = weight, n = node; bits; bits &= bits - 1, n++) {
		j = __ffs(bits);
		n->owner = e;
		if (!linked)
			continue;
		if (e->weight & (1U << j))
			srr_move_node(s, n, &kept[j], j);
		else
			srr_link_node(s, n, j);
	}
	if (linked) {
		s->nodes += n - node - e->bits;
		s->weights += (s64)weight - e->weight;
	}
	e->weight = weight;
	e->bits = n - node;
	e->node = node;
}

#endif
