/* SPDX-License-Identifier: GPL-2.0 */
/*
 * htb's way of sharing a link, after Devera, "Hierarchical token bucket theory".
 *
 * Every node has a bucket for its rate and one for its ceiling. A leaf that has used up
 * its rate borrows from its nearest ancestor that has not, unless a ceiling is in the way.
 * Leaves within their rates go first, then those with the deepest lender. Among equals
 * the best priority goes first, and leaves of one priority take turns of their quanta.
 *
 * Each node offers its parent only the best of what it could send, as a key. A pick follows
 * the least keys from the root. A node whose key will change with time has an event.
 *
 * Unlike in htb, leaves within their rates can overdraw an ancestor's ceiling only so far.
 */
#ifndef RONDO_PICK_BORROW_H
#define RONDO_PICK_BORROW_H

#include <linux/limits.h>
#include <linux/rbtree.h>

#include "../lib/meter.h"

#define BORROW_PRIOS		16
#define BORROW_DEPTH_MAX	8

/* A key is a tier, a priority and the node's id. The tier says who lends. */
#define BORROW_ID_MASK		0xffffU
#define BORROW_PRIO_SHIFT	16
#define BORROW_TIER_SHIFT	20
#define BORROW_TIER_LEAF	1
#define BORROW_TIER_ABOVE	(BORROW_DEPTH_MAX + 1)	/* the node needs a lender */

#define BORROW_DEBT_MAX		(60LL * NSEC_PER_SEC)	/* of a rate that was borrowed for */
#define BORROW_LATE_MAX		(20 * NSEC_PER_MSEC)	/* of a timer, that is made up */
#define BORROW_EVENTS_MAX	64			/* that one advance handles */

struct borrow_params {
	u64 rate, ceil;			/* bytes per second, from 125 */
	u32 burst, cburst;
	u32 overdraft;			/* bytes beyond @cburst, for leaves within their rates */
	u32 quantum;
	u16 id;				/* siblings take turns in this order */
	u8 prio;			/* counts in a leaf alone */
	bool borrows_link;		/* a child of the root that needs no lender */
};

/* Zeroed, then set. */
struct borrow_node {
	struct borrow_node *parent;	/* NULL for the root */
	void *owner;			/* the caller's */
	struct rb_node link;		/* in its parent's offers, while it has a key */
	struct rb_node event;		/* in the events, while it has a due time */
	s64 due;
	u32 key;
	u8 tier;			/* at which it lends */
	bool active;			/* a leaf with packets */
	struct meter rate, ceil;
	s64 overdraft;			/* ns */
	struct borrow_params params;
	s32 deficit[BORROW_TIER_ABOVE + 1];	/* of a leaf, by its lender's tier */

	/* As a parent */
	struct rb_root offers;
	u32 borrower[BORROW_PRIOS];	/* the id whose turn it is, among children that borrow */
	u32 lender;			/* and among the others */
};

/* Ready for use when zeroed. */
struct borrow {
	s64 now;			/* see borrow_advance() */
	s64 late;			/* by which the last wait overran */
	u8 picked_tier;
	struct rb_root_cached events;
	struct borrow_node root;
};

static inline u32 borrow_tier(u32 key)
{
	return key >> BORROW_TIER_SHIFT;
}

static inline u32 borrow_prio(u32 key)
{
	return (key >> BORROW_PRIO_SHIFT) % BORROW_PRIOS;
}

static inline u32 borrow_key(u32 tier, u32 prio)
{
	return tier << BORROW_TIER_SHIFT | prio << BORROW_PRIO_SHIFT;
}

static inline struct borrow_node *borrow_node_of(struct rb_node *link)
{
	return rb_entry_safe(link, struct borrow_node, link);
}

static inline bool borrow_key_less(struct rb_node *a, const struct rb_node *b)
{
	return rb_entry(a, struct borrow_node, link)->key <
	       rb_entry(b, struct borrow_node, link)->key;
}

static inline bool borrow_due_less(struct rb_node *a, const struct rb_node *b)
{
	return rb_entry(a, struct borrow_node, event)->due <
	       rb_entry(b, struct borrow_node, event)->due;
}

static inline struct borrow_node *borrow_first_event(const struct borrow *s)
{
	return rb_entry_safe(rb_first_cached(&s->events), struct borrow_node, event);
}

static inline bool borrow_idle(const struct borrow *s)
{
	return !s->root.offers.rb_node;
}

/* The key of @v without its id, or 0 if it can send nothing. Sets @due if time will change that. */
static inline u32 borrow_offer(const struct borrow *s, const struct borrow_node *v, s64 *due)
{
	const struct borrow_node *best = borrow_node_of(rb_first(&v->offers));
	s64 ceil_at = meter_solvent(&v->ceil), rate_at = meter_solvent(&v->rate);
	u32 key = borrow_key(BORROW_TIER_ABOVE, v->params.prio);
	bool needs_lender;

	if (best)
		key = best->key & ~BORROW_ID_MASK;
	else if (!v->active)
		return 0;

	needs_lender = borrow_tier(key) == BORROW_TIER_ABOVE;
	if (!needs_lender)
		ceil_at -= v->overdraft;
	if (ceil_at > s->now) {
		*due = ceil_at;
		return 0;
	}
	if (!needs_lender)
		return key;
	if (rate_at <= s->now)
		return borrow_key(v->tier, borrow_prio(key));
	*due = rate_at;
	return v->parent->parent || v->params.borrows_link ? key : 0;
}

/* Bring the keys and events of @v and its ancestors up to date. */
static inline void borrow_update(struct borrow *s, struct borrow_node *v)
{
	for (; v->parent; v = v->parent) {
		s64 due = 0;
		u32 key = borrow_offer(s, v, &due);

		key = key ? key | v->params.id : 0;
		if (key != v->key) {
			if (v->key)
				rb_erase(&v->link, &v->parent->offers);
			v->key = key;
			if (key)
				rb_add(&v->link, &v->parent->offers, borrow_key_less);
		}
		if (due != v->due) {
			if (v->due)
				rb_erase_cached(&v->event, &s->events);
			v->due = due;
			if (due)
				rb_add_cached(&v->event, &s->events, borrow_due_less);
		}
	}
}

/* Tiers are set here, because an idle subtree may have moved to another depth. */
static inline void borrow_activate(struct borrow *s, struct borrow_node *leaf)
{
	struct borrow_node *v;
	u32 depth = 0;

	for (v = leaf->parent; v->parent; v = v->parent)
		depth++;
	for (v = leaf->parent; v->parent; v = v->parent)
		v->tier = BORROW_TIER_ABOVE - min_t(u32, depth--, BORROW_DEPTH_MAX - 1);
	leaf->tier = BORROW_TIER_LEAF;
	leaf->active = true;
	borrow_update(s, leaf);
}

static inline void borrow_deactivate(struct borrow *s, struct borrow_node *leaf)
{
	leaf->active = false;
	borrow_update(s, leaf);
}

/* When the next event is due, or U64_MAX. */
static inline u64 borrow_due(const struct borrow *s)
{
	const struct borrow_node *v = borrow_first_event(s);

	return v ? v->due : U64_MAX;
}

/*
 * While nothing can be sent, the picker's clock steps from one event to the next, up to @early
 * ahead of @now. So the order of packets does not depend on when a timer fires, and small
 * buckets do not overflow after a late one.
 */
static inline void borrow_advance(struct borrow *s, s64 now, s64 early)
{
	int i;

	if (!borrow_idle(s))
		s->now = max(s->now, now - s->late);
	for (i = 0; i < BORROW_EVENTS_MAX; i++) {
		struct borrow_node *v = borrow_first_event(s);

		if (borrow_idle(s)) {
			s64 next = v && v->due <= now + early ? v->due : now;

			s->now = max(s->now, max_t(s64, next, now - BORROW_LATE_MAX));
			s->late = max_t(s64, now - s->now, 0);
		}
		if (!v || v->due > s->now)
			break;
		borrow_update(s, v);
	}
}

/* Where @p keeps whose turn it is, among its children with the tier and priority of @key. */
static inline u32 *borrow_cursor(struct borrow_node *p, u32 key)
{
	return borrow_tier(key) == BORROW_TIER_ABOVE ? &p->borrower[borrow_prio(key)] : &p->lender;
}

/* The child of @p with the least key from @key on, or NULL. */
static inline struct borrow_node *borrow_find(const struct borrow_node *p, u32 key)
{
	struct borrow_node *v, *found = NULL;
	struct rb_node *link = p->offers.rb_node;

	while ((v = borrow_node_of(link))) {
		if (v->key >= key)
			found = v;
		link = v->key >= key ? link->rb_left : link->rb_right;
	}
	return found;
}

static inline void borrow_end_turn(struct borrow_node *v)
{
	*borrow_cursor(v->parent, v->key) = v->params.id + 1;
}

/* The turn of an inner node that borrows lasts until each of its children has had one. */
static inline struct borrow_node *borrow_pick(struct borrow *s)
{
	struct borrow_node *p = &s->root;

	s->picked_tier = borrow_tier(borrow_node_of(rb_first(&p->offers))->key);
	do {
		u32 best = borrow_node_of(rb_first(&p->offers))->key & ~BORROW_ID_MASK;
		u32 *cursor = borrow_cursor(p, best);
		struct borrow_node *v = borrow_find(p, best + *cursor);

		if (v && (v->key & ~BORROW_ID_MASK) == best) {
			*cursor = v->params.id;
			p = v;
			continue;
		}
		*cursor = 0;
		if (borrow_tier(p->key) == BORROW_TIER_ABOVE) {
			borrow_end_turn(p);
			p = p->parent;
		}
	} while (!p->active);
	return p;
}

static inline void borrow_take(const struct borrow *s, struct meter *m, u32 len)
{
	meter_take(m, s->now, len);
	m->full = min_t(s64, m->full, s->now + m->depth + BORROW_DEBT_MAX);
}

/* The @leaf just picked has sent @len bytes. Nodes below its lender keep their rates' tokens. */
static inline void borrow_charge(struct borrow *s, struct borrow_node *leaf, u32 len)
{
	s32 *deficit = &leaf->deficit[s->picked_tier];
	struct borrow_node *v;

	*deficit -= len;
	if (*deficit < 0) {
		/* A leaf sends a packet in each turn, so a small quantum builds no debt. */
		*deficit = max_t(s32, *deficit + leaf->params.quantum, 0);
		borrow_end_turn(leaf);
	}
	for (v = leaf; v->parent; v = v->parent) {
		if (borrow_tier(v->key) != BORROW_TIER_ABOVE)
			borrow_end_turn(v);
		if (v->tier >= s->picked_tier)
			borrow_take(s, &v->rate, len);
		borrow_take(s, &v->ceil, len);
	}
	borrow_update(s, leaf);
}

/* A bucket whose rate and burst stay keeps its tokens. Another starts full. */
static inline void borrow_set_bucket(struct meter *m, u64 rate, u32 burst)
{
	struct meter fresh;

	meter_setup(&fresh, rate, burst);
	if (fresh.per_byte != m->per_byte || fresh.depth != m->depth)
		*m = fresh;
}

/* At any time, but the @parent changes only while @v has no packets in or below it. */
static inline void borrow_set(struct borrow *s, struct borrow_node *v, struct borrow_node *parent,
			      const struct borrow_params *params)
{
	v->parent = parent;
	v->params = *params;
	borrow_set_bucket(&v->rate, params->rate, params->burst);
	borrow_set_bucket(&v->ceil, params->ceil, params->cburst);
	v->overdraft = div64_u64((u64)params->overdraft * NSEC_PER_SEC, params->ceil);
	borrow_update(s, v);
}

#endif
