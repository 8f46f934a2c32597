/* SPDX-License-Identifier: GPL-2.0 */
/*
 * hrr.h with priorities and metered rates.
 *
 * A parent has a band for each priority among its children, and each band is one level of
 * hrr.h's round robin. A child within its rate goes first, that of the best band before
 * others. What is spare goes to the round robin of the best band.
 *
 * Children with rates are also sorted by when their buckets cease to be overdrawn, so the
 * first is the only one to test, and no timer is needed. If the rates do not fit, the
 * band's clock slows down, which scales them in proportion.
 */
#ifndef RONDO_PICK_HRR_PRIO_H
#define RONDO_PICK_HRR_PRIO_H

#include <linux/rbtree.h>

#include "../lib/meter.h"
#include "hrr.h"

#define HRR_BANDS	16

/* A child that waits with a full bucket is owed its rate for this long. */
#define HRR_LAG_MAX	(100 * NSEC_PER_MSEC)

/* Zeroed, then given an owner and its index there. */
struct hrr_band {
	struct hrr_node ring;		/* the parent of its children; it has none itself */
	struct hrr_node *owner;
	struct rb_root_cached by_credit;	/* the ready children that have rates */
	s64 slip;			/* ns that its clock is behind */
	s64 returns;			/* children that came back within their rates */
	u8 index;
};

/* What a node needs if it has a rate or children. Zeroed, then given its node. */
struct hrr_rank {
	struct hrr_node *node;
	struct rb_node link;		/* in its band's by_credit, while it is ready */
	s64 key;			/* by which it is sorted there */
	struct meter meter;
	bool within_rate;		/* at the last pick */

	/* As a parent */
	u32 busy;			/* bit n: band n has a child that is ready */
	struct hrr_band *band[HRR_BANDS];
};

static inline struct hrr_band *hrr_band_of(const struct hrr_node *v)
{
	return container_of(v->parent, struct hrr_band, ring);
}

/* The node above @v, or NULL for the root. */
static inline struct hrr_node *hrr_owner(const struct hrr_node *v)
{
	return v->parent ? hrr_band_of(v)->owner : NULL;
}

static inline struct hrr_rank *hrr_most_credit(const struct hrr_band *band)
{
	return rb_entry_safe(rb_first_cached(&band->by_credit), struct hrr_rank, link);
}

static inline bool hrr_more_credit(struct rb_node *a, const struct rb_node *b)
{
	return rb_entry(a, struct hrr_rank, link)->key < rb_entry(b, struct hrr_rank, link)->key;
}

/*
 * A child's bucket overflows while it is away, but it may lag as far as its siblings do. If it
 * returns within its rate, its first packet goes before theirs, whatever credit they have.
 */
static inline void hrr_meter_enter(const struct hrr *s, struct hrr_band *band, struct hrr_rank *r)
{
	const struct hrr_rank *first = hrr_most_credit(band);
	s64 clock = s->now - band->slip;

	r->meter.full = max(r->meter.full, first ? min(clock, first->meter.full) : clock);
	r->key = meter_solvent(&r->meter);
	if (r->key <= clock)
		r->key = S64_MIN / 2 - ++band->returns;
	rb_add_cached(&r->link, &band->by_credit, hrr_more_credit);
}

/* @v has become ready. */
static inline void hrr_prio_enter(struct hrr *s, struct hrr_node *v)
{
	struct hrr_node *p;

	for (; (p = hrr_owner(v)); v = p) {
		struct hrr_band *band = hrr_band_of(v);

		hrr_enter(v);
		if (v->has_rate)
			hrr_meter_enter(s, band, v->rank);
		p->rank->busy |= BIT(band->index);
		if (p->ready++ || p->blocked)
			break;
	}
}

/* @v is no longer ready. */
static inline void hrr_prio_leave(struct hrr_node *v)
{
	struct hrr_node *p;

	for (; (p = hrr_owner(v)); v = p) {
		struct hrr_band *band = hrr_band_of(v);

		hrr_leave(v);
		if (v->has_rate)
			rb_erase_cached(&v->rank->link, &band->by_credit);
		if (!band->ring.ready)
			p->rank->busy &= ~BIT(band->index);
		if (--p->ready || p->blocked)
			break;
	}
}

/* For what is spare, a newcomer waits for the next round at each level that was idle. */
static inline void hrr_prio_activate(struct hrr *s, struct hrr_node *leaf)
{
	struct hrr_node *v, *p;

	for (v = leaf; (p = hrr_owner(v)); v = p) {
		v->served = v->parent->round;
		if (p->backlogged++)
			break;
	}
	leaf->active = true;
	hrr_prio_enter(s, leaf);
}

static inline void hrr_prio_deactivate(struct hrr_node *leaf)
{
	struct hrr_node *v, *p;

	leaf->active = false;
	hrr_prio_leave(leaf);
	for (v = leaf; (p = hrr_owner(v)); v = p) {
		v->credit = v->parent->ready ? min_t(s64, v->credit, 0) : 0;
		if (--p->backlogged)
			break;
	}
}

static inline void hrr_prio_block(struct hrr_node *v)
{
	if (hrr_ready(v))
		hrr_prio_leave(v);
	v->blocked = true;
}

static inline void hrr_prio_unblock(struct hrr *s, struct hrr_node *v)
{
	v->blocked = false;
	if (hrr_ready(v))
		hrr_prio_enter(s, v);
}

/* The child of @band that is within its rate and has the most credit, or NULL. */
static inline struct hrr_node *hrr_pick_within_rate(const struct hrr *s, struct hrr_band *band)
{
	struct hrr_rank *r = hrr_most_credit(band);

	if (!r || meter_solvent(&r->meter) > s->now - band->slip)
		return NULL;
	band->slip = max_t(s64, band->slip, s->now - HRR_LAG_MAX - r->meter.full);
	return r->node;
}

static inline struct hrr_node *hrr_prio_pick_child(struct hrr *s, const struct hrr_rank *parent)
{
	struct hrr_node *v;
	u32 busy;

	for (busy = parent->busy; busy; busy &= busy - 1) {
		v = hrr_pick_within_rate(s, parent->band[__ffs(busy)]);
		if (v) {
			v->rank->within_rate = true;
			return v;
		}
	}
	v = hrr_pick_child(s, &parent->band[__ffs(parent->busy)]->ring);
	if (v->has_rate)
		v->rank->within_rate = false;
	return v;
}

static inline struct hrr_node *hrr_prio_pick(struct hrr *s)
{
	struct hrr_node *v = &s->root;

	do {
		v = hrr_prio_pick_child(s, v->rank);
	} while (!v->active);
	return v;
}

/* The leaf @v has sent @len bytes. At each level they count against the rate or the turn. */
static inline void hrr_prio_charge(struct hrr *s, struct hrr_node *v, u32 len)
{
	for (; v->parent; v = hrr_owner(v)) {
		struct hrr_band *band = hrr_band_of(v);
		struct hrr_rank *r = v->rank;

		if (!v->has_rate || !r->within_rate) {
			hrr_charge(s, v, len);
			continue;
		}
		surplus_sent(&s->surplus, len);
		rb_erase_cached(&r->link, &band->by_credit);
		meter_take(&r->meter, r->meter.full, len);
		r->key = meter_solvent(&r->meter);
		rb_add_cached(&r->link, &band->by_credit, hrr_more_credit);
	}
}

static inline u32 hrr_prio_turn(const struct hrr *s, const struct hrr_node *v)
{
	u64 bytes = 0;

	for (; v->parent; v = hrr_owner(v))
		bytes += hrr_turn(s, v);
	return min_t(u64, bytes, HRR_TURN_MAX);
}

/*
 * At any time, but the owner of @band changes only while @v is idle. @share is for what is
 * spare. @rate is in bytes per second, or 0.
 */
static inline void hrr_prio_set(struct hrr *s, struct hrr_node *v, struct hrr_band *band, u64 share,
				u64 rate, u32 burst)
{
	bool ready = hrr_ready(v);

	if (ready)
		hrr_prio_leave(v);
	v->parent = &band->ring;
	v->share = share;
	v->has_rate = rate;
	if (rate) {
		meter_setup(&v->rank->meter, rate, burst);
		v->rank->meter.full = S64_MIN / 2;
	}
	if (ready)
		hrr_prio_enter(s, v);
}

#endif
