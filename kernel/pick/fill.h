/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Weighted max-min shares of a rate, down a tree with ceilings.
 *
 * The tree is built anew for each run from the leaves that have a demand, so idle
 * nodes cost nothing. Demands are summed upwards. Then each parent offers its children
 * what it was offered, in proportion to their weights. A child that wants no more than
 * its offer is settled, and what it leaves raises the level for the others.
 *
 * A pass that settles less than half of the weight at least halves what the next can
 * free, so a parent needs a few passes, and never more than the numbers have bits.
 */
#ifndef RONDO_PICK_FILL_H
#define RONDO_PICK_FILL_H

#include <linux/bitops.h>
#include <linux/bits.h>
#include <linux/math64.h>
#include <linux/minmax.h>

/* Above any rate. As a demand, it asks for all that can be had. */
#define FILL_UNLIMITED		BIT_ULL(46)

/* Zeroed, then given a parent and a weight. The weights of siblings add up to less than 2^64. */
struct fill_node {
	struct fill_node *parent;	/* NULL below the root */
	u64 weight;
	u64 cap;			/* 0 for none */
	u64 demand;			/* given for a leaf, and summed for the others */
	u64 withheld;			/* of its offer, from its children; at most half counts */

	u64 offer;			/* what it can have at its siblings' level */
	u64 run;			/* the last that included it */
	struct fill_node *first, *next;	/* its children and siblings in that run */
	bool settled;
};

/* Ready for use when zeroed. */
struct fill {
	struct fill_node root;
	u32 nodes;			/* in this run */
};

/* A rate for each unit of weight, with 31 significant bits or more. */
struct fill_level {
	u64 factor;
	u64 weights;			/* among which it was worked out */
	u8 weight_shift, rate_shift;
};

static inline void fill_begin(struct fill *f)
{
	f->root.first = NULL;
	f->root.run++;
	f->nodes = 0;
}

static inline bool fill_includes(const struct fill *f, const struct fill_node *v)
{
	return v->run == f->root.run;
}

/* Include the leaf @v, which has its demand, and its ancestors. */
static inline void fill_add(struct fill *f, struct fill_node *v)
{
	struct fill_node *child = NULL;

	for (; !fill_includes(f, v); child = v, v = v->parent ?: &f->root) {
		v->run = f->root.run;
		v->first = child;
		v->next = NULL;
		f->nodes++;
	}
	if (child) {
		child->next = v->first;
		v->first = child;
	}
}

/* After the run: what @v gets. */
static inline u64 fill_rate(const struct fill_node *v)
{
	return min(v->demand, v->offer);
}

/* After the run: whether it is its own ceiling that holds @v back. */
static inline bool fill_is_capped(const struct fill_node *v)
{
	return v->cap && fill_rate(v) == v->cap;
}

static inline struct fill_level fill_level_of(u64 rate, u64 weights)
{
	struct fill_level level = {
		.weights = weights,
		.weight_shift = max(fls64(weights) - 31, 0),
		.rate_shift = 63 - fls64(rate),
	};

	level.factor = div64_u64(rate << level.rate_shift, weights >> level.weight_shift ?: 1);
	return level;
}

/* Rounded down. Only a child that was settled before can outweigh the level. */
static inline u64 fill_at(const struct fill_level *level, u64 weight)
{
	if (weight > level->weights)
		return FILL_UNLIMITED;
	return level->factor * (weight >> level->weight_shift) >> level->rate_shift;
}

/* This and fill_divide() recurse as deep as the tree is. */
static inline void fill_sum(struct fill_node *p)
{
	struct fill_node *v;

	if (p->first)
		p->demand = 0;
	for (v = p->first; v; v = v->next) {
		fill_sum(v);
		p->demand = min(p->demand + v->demand, FILL_UNLIMITED);
	}
	if (p->cap)
		p->demand = min(p->demand, p->cap);
}

/* Settle the children of @p that can be with the rate @left, and return the level of the rest. */
static inline struct fill_level fill_settle(struct fill_node *p, u64 left)
{
	u64 weights = 0;
	struct fill_level level;
	struct fill_node *v;

	for (v = p->first; v; v = v->next) {
		v->settled = false;
		weights += v->weight;
	}
	do {
		level = fill_level_of(left, weights);
		for (v = p->first; v; v = v->next) {
			if (v->settled || v->demand > fill_at(&level, v->weight))
				continue;
			v->settled = true;
			left -= v->demand;
			weights -= v->weight;
		}
	} while (weights && weights != level.weights);
	return level;
}

static inline void fill_divide(struct fill_node *p)
{
	u64 rate = p->offer - min(p->withheld, p->offer / 2);
	struct fill_level level = {};
	struct fill_node *v;

	if (p->first->next)
		level = fill_settle(p, rate);
	for (v = p->first; v; v = v->next) {
		v->offer = rate;
		if (p->first->next)
			v->offer = clamp(fill_at(&level, v->weight), v->settled ? v->demand : 0,
					 rate);
		if (v->cap)
			v->offer = min(v->offer, v->cap);
		if (v->first)
			fill_divide(v);
	}
}

/* Divide @rate, which is less than FILL_UNLIMITED, among the nodes that have been added. */
static inline void fill_run(struct fill *f, u64 rate)
{
	f->root.offer = rate;
	if (!f->root.first)
		return;
	fill_sum(&f->root);
	fill_divide(&f->root);
}

#endif
