/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Hierarchical Round Robin, after Pyun.
 *
 * Every inner node runs a weighted round robin over its children, and each
 * packet is chosen afresh from the root. A node's round is thus spread over
 * many turns of its parent, and a leaf waits for siblings, not for cousins.
 *
 * The paper counts packets of one size. Here a turn is worth bytes, as
 * surplus.h describes, and a node can be blocked.
 *
 * The paper also has small weights, and a turn of one packet for each unit of
 * weight. Rates that differ a millionfold would make such turns last seconds.
 * So each round has a scale: the lightest child earns one or two units, or a
 * fraction of one if the children that are ready would average more than 16.
 * A pick may then pass once over all the light children that are in debt. Among
 * a few children that costs little, so their round is cut down further.
 *
 * A child can be set not to wait for a round when it wakes. It then draws on its
 * turn of the present round, a unit at a time, ahead of its siblings. So it goes first
 * for as long as it sends less than its share.
 */
#ifndef RONDO_PICK_HRR_H
#define RONDO_PICK_HRR_H

#include <linux/bitops.h>
#include <linux/container_of.h>
#include <linux/limits.h>
#include <linux/minmax.h>

#include "../lib/queue.h"
#include "surplus.h"

#define HRR_SHARE_MAX	((1ULL << 37) - 1)
#define HRR_TURN_MAX	S32_MAX
#define HRR_FRACTION	16	/* bits of credit below a byte */
#define HRR_MEAN_BITS	3	/* a round that is cut down averages 4 to 16 units */
#define HRR_FEW		16	/* with fewer ready children, 1 to 4 */
#define HRR_FEW_BITS	2
#define HRR_DEBT_PACKETS	4	/* more than a class within its share can owe */

/*
 * Zeroed, then given a parent and a share. A node is in its parent's ring
 * exactly while hrr_ready(). The ring runs from the child in service to @last,
 * and on through those that wait for the next round.
 */
struct hrr_node {
	struct pick_link link;
	struct hrr_node *parent;	/* NULL for the root */
	u64 share;			/* a weight or a rate */
	s64 credit;			/* bytes << HRR_FRACTION, at most one turn's */
	s64 undrawn;			/* of its turn in the round @woke */
	u32 served;			/* the parent's round at its latest turn */
	u32 woke;
	bool draws;			/* on its turn when it wakes */
	bool has_rate;			/* for hrr_prio.h */
	bool active;			/* a leaf with packets */
	bool blocked;

	/* As a parent */
	u8 lightest;			/* log2 of that child's share */
	u8 shift;			/* in this round, a child earns share * unit >> shift */
	u64 unit;
	struct pick_queue ring;
	struct pick_link *last;		/* NULL between rounds */
	u64 share_max;			/* for a child that the scale did not foresee */
	u64 ready_shares;		/* the sum over the ring */
	u32 ready;			/* children in the ring */
	u32 backlogged;			/* the blocked ones too */
	u32 round;
	struct hrr_rank *rank;		/* for hrr_prio.h */
};

/* Zeroed, then given a quantum. */
struct hrr {
	struct hrr_node *lone;		/* the only leaf with packets, not yet in the tree */
	struct surplus surplus;
	s64 now;			/* for hrr_prio.h */
	struct hrr_node root;
};

static inline void hrr_set_quantum(struct hrr *s, u32 quantum)
{
	surplus_set_quantum(&s->surplus, quantum);
}

static __always_inline bool hrr_idle(const struct hrr *s)
{
	return !s->root.ready && !s->lone;
}

static __always_inline bool hrr_ready(const struct hrr_node *v)
{
	return !v->blocked && (v->active || v->ready);
}

/* The credit that a turn earns @v, a child of @p: rounded up, and at most 2^61. */
static __always_inline s64 hrr_earning(const struct hrr_node *p, const struct hrr_node *v)
{
	return ((s64)(min(v->share, p->share_max) * p->unit - 1) >> p->shift) + 1;
}

/* A share of 1 << scale earns a unit. */
static __always_inline void hrr_start_round(const struct hrr *s, struct hrr_node *p)
{
	int room = __fls(p->ready) + 1 + HRR_MEAN_BITS;
	int scale = fls64(p->ready_shares) - room;

	if (likely(scale <= p->lightest))
		scale = p->lightest;
	else if (p->ready < HRR_FEW)
		scale += HRR_FEW_BITS;
	p->shift = max(scale - HRR_FRACTION, 0);
	p->unit = (u64)s->surplus.unit << (HRR_FRACTION + p->shift - scale);
	p->share_max = 1ULL << (scale + room);
	p->last = p->ring.first->prev;
	p->round++;
}

/* @v draws, and wakes beside siblings that are ready. Returns whether it goes first. */
static inline bool hrr_draw(const struct hrr *s, struct hrr_node *p, struct hrr_node *v)
{
	s64 earning, balance;
	u32 rounds;

	if (!p->last)
		hrr_start_round(s, p);
	earning = hrr_earning(p, v);
	rounds = p->round - v->served;
	if (rounds) {
		/* The rounds that it missed repay its debt. Both factors are cut to fit. */
		s64 repaid = min(earning, 1LL << 40) * min(rounds - 1, 1U << 22);

		balance = earning + min(v->credit + repaid, 0LL);
	} else {
		balance = v->credit + (v->woke == p->round ? v->undrawn : 0);
	}
	v->credit = min(balance, (s64)s->surplus.unit << HRR_FRACTION);
	v->undrawn = balance - v->credit;
	v->served = p->round;
	v->woke = p->round;
	return v->credit > 0;
}

/*
 * @v has become ready; with @s, because a leaf wakes. If a block kept it from its turn in
 * this round, or from the rest of it, it goes to the end of the round and so loses nothing.
 */
static __always_inline void __hrr_enter(const struct hrr *s, struct hrr_node *v)
{
	struct hrr_node *p;

	for (; (p = v->parent); v = p) {
		if (s && v->draws && p->ready && hrr_draw(s, p, v)) {
			pick_queue_prepend(&p->ring, &v->link);
		} else if (p->last && (v->served != p->round || v->credit > 0)) {
			struct pick_queue next_round = { p->last->next };

			pick_queue_append(&next_round, &v->link);
			p->last = &v->link;
		} else {
			pick_queue_append(&p->ring, &v->link);
		}
		p->ready_shares += v->share;
		if (p->ready++ || p->blocked)
			break;
	}
}

static __always_inline void hrr_enter(struct hrr_node *v)
{
	__hrr_enter(NULL, v);
}

/* @v is no longer ready. */
static __always_inline void hrr_leave(struct hrr_node *v)
{
	struct hrr_node *p;

	for (; (p = v->parent); v = p) {
		if (p->last == &v->link)
			p->last = p->ring.first == &v->link ? NULL : v->link.prev;
		pick_queue_remove(&p->ring, &v->link);
		p->ready_shares -= v->share;
		if (--p->ready || p->blocked)
			break;
	}
}

/* A newcomer that does not draw waits for the next round, at each level that was idle. */
static inline void hrr_join(const struct hrr *s, struct hrr_node *leaf)
{
	struct hrr_node *v, *p;

	for (v = leaf; (p = v->parent); v = p) {
		if (!v->draws)
			v->served = p->round;
		if (p->backlogged++)
			break;
	}
	leaf->active = true;
	__hrr_enter(s, leaf);
}

static __always_inline void hrr_join_lone(struct hrr *s)
{
	if (s->lone)
		hrr_join(s, s->lone);
	s->lone = NULL;
}

/* A link that is not full has one leaf to serve at a time, and needs no order. */
static __always_inline void hrr_activate(struct hrr *s, struct hrr_node *leaf)
{
	if (!s->root.backlogged && !s->lone) {
		s->lone = leaf;
		return;
	}
	hrr_join_lone(s);
	hrr_join(s, leaf);
}

/*
 * Debt is kept, unless no sibling waits to be repaid. Only a node that draws keeps credit.
 * The nodes that this leaves without packets must not be blocked.
 */
static __always_inline void hrr_deactivate(struct hrr *s, struct hrr_node *leaf)
{
	struct hrr_node *v, *p;

	if (s->lone) {
		s->lone = NULL;
		return;
	}
	leaf->active = false;
	hrr_leave(leaf);
	for (v = leaf; (p = v->parent); v = p) {
		if (--p->backlogged) {
			if (!v->draws)
				v->credit = min_t(s64, v->credit, 0);
			break;
		}
		v->credit = 0;
	}
}

/* For any node with packets in it or below it, but the root. */
static __always_inline void hrr_block(struct hrr *s, struct hrr_node *v)
{
	hrr_join_lone(s);
	if (hrr_ready(v))
		hrr_leave(v);
	v->blocked = true;
}

static __always_inline void hrr_unblock(struct hrr_node *v)
{
	v->blocked = false;
	if (hrr_ready(v))
		hrr_enter(v);
}

static __always_inline void hrr_end_turn(struct hrr_node *p)
{
	if (p->last == p->ring.first)
		p->last = NULL;
	pick_queue_rotate(&p->ring);
}

/* The child of @p whose turn it is. */
static __always_inline struct hrr_node *hrr_pick_child(struct hrr *s, struct hrr_node *p)
{
	u32 empty_visits;

	for (empty_visits = 0;; empty_visits++) {
		struct hrr_node *v = container_of(p->ring.first, struct hrr_node, link);
		s64 earning;

		if (!p->last)
			hrr_start_round(s, p);
		else if (v->served == p->round)
			return v;

		earning = hrr_earning(p, v);
		v->served = p->round;
		v->credit = min_t(s64, v->credit, 0) + earning;
		if (likely(v->credit > 0) || v->credit > -surplus_overdraft(earning, empty_visits))
			return v;
		hrr_end_turn(p);
	}
}

/* Returns the same leaf until it is charged, blocked or deactivated. */
static __always_inline struct hrr_node *hrr_pick(struct hrr *s)
{
	struct hrr_node *v = &s->root;

	if (!v->ready)
		return s->lone;
	do {
		v = hrr_pick_child(s, v);
	} while (!v->active);
	return v;
}

/* The leaf @v has sent @len bytes. */
static __always_inline void hrr_charge(struct hrr *s, struct hrr_node *v, u32 len)
{
	struct hrr_node *p = v->parent;
	s64 cost = (u64)len << HRR_FRACTION;

	surplus_sent(&s->surplus, len);
	if (s->lone)
		return;
	do {
		v->credit -= cost;
		if (v->credit <= 0 && p->ring.first == &v->link)
			hrr_end_turn(p);
		v = p;
	} while ((p = v->parent));
}

/*
 * The leaf @v has been charged out of turn. No rounds pass while its siblings are blocked, so
 * such charges could add up without end. Cut the debt of each node that is now idle.
 */
static inline void hrr_limit_debt(const struct hrr *s, struct hrr_node *v)
{
	s64 most = (s64)HRR_DEBT_PACKETS * s->surplus.largest << HRR_FRACTION;

	for (; v->parent && !v->active && !v->backlogged; v = v->parent)
		v->credit = max(v->credit, -most);
}

/*
 * The most bytes that @v may be due in one go. The turns of its ancestors
 * count, because a child with idle siblings gets the whole of them.
 */
static __always_inline u32 hrr_turn(const struct hrr *s, const struct hrr_node *v)
{
	const struct hrr_node *p;
	u64 bytes = 0;

	for (; (p = v->parent); v = p)
		bytes += (hrr_earning(p, v) >> HRR_FRACTION) + s->surplus.largest;
	return min_t(u64, bytes, HRR_TURN_MAX);
}

/* At any time. It counts from the next turn. */
static inline void hrr_set_share(struct hrr_node *v, u64 share)
{
	if (hrr_ready(v))
		v->parent->ready_shares += share - v->share;
	v->share = share;
}

/* Make the idle @v a sibling of @model, which has a weight, with the same. */
static inline void hrr_copy_share(struct hrr_node *v, const struct hrr_node *model)
{
	v->parent = model->parent;
	v->share = model->share;
}

/*
 * The least share among the children of @p, at first 1. It counts from the next round.
 * That starts at once if every child has outgrown this round's scale, as when weights
 * become rates: each would otherwise get the longest turn there is.
 */
static inline void hrr_set_lightest(struct hrr_node *p, u64 share)
{
	p->lightest = fls64(share) - 1;
	if (share > p->share_max)
		p->last = NULL;
}

#endif
