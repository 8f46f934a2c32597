// SPDX-License-Identifier: GPL-2.0
/*
 * Siblings are kept in a tree that is sorted by their shares, so that finding the
 * lightest and the heaviest after a change takes logarithmic time.
 */
#include "../lock.h"
#include "ops.h"
#include "siblings.h"

/* Sorts every rate after every weight or quantum. */
#define RONDO_KEY_RATE		BIT_ULL(62)

static u64 rondo_sibling_key(const struct rb_node *node)
{
	const struct rondo_class_conf *conf = &rb_entry(node, struct rondo_class, sibling)->conf;

	return conf->rate ? RONDO_KEY_RATE | conf->rate : conf->weight + conf->quantum;
}

static bool rondo_sibling_less(struct rb_node *a, const struct rb_node *b)
{
	return rondo_sibling_key(a) < rondo_sibling_key(b);
}

/* Count a class in, with a @sign of 1, or out, with -1. */
void rondo_counts_add(struct rondo_sibling_counts *counts, const struct rondo_class_conf *conf,
		      int sign)
{
	if (conf->rate)
		counts->rates += sign;
	else if (conf->quantum)
		counts->quanta += sign;
	else if (conf->weight)
		counts->weights += sign;
	else
		counts->plain += sign;
	counts->share_sum += (s64)sign * (conf->weight + conf->quantum);
	counts->rate_sum += sign * conf->rate;
}

/* The options and the parent of @cl may not change between this and rondo_siblings_leave(). */
void rondo_siblings_join(struct rondo_sched *q, struct rondo_class *cl)
{
	struct rondo_siblings *siblings = rondo_children_of(q, cl->parent);

	rondo_assert_locked(rondo_qdisc(q));
	rb_add(&cl->sibling, &siblings->members, rondo_sibling_less);
	rondo_counts_add(&siblings->counts, &cl->conf, 1);
}

void rondo_siblings_leave(struct rondo_sched *q, struct rondo_class *cl)
{
	struct rondo_siblings *siblings = rondo_children_of(q, cl->parent);

	rondo_assert_locked(rondo_qdisc(q));
	rb_erase(&cl->sibling, &siblings->members);
	rondo_counts_add(&siblings->counts, &cl->conf, -1);
}

/* The share whose key is nearest to @key: at or above it if @up, else below it. 0 if none is. */
static u64 rondo_nearest_share(const struct rondo_siblings *siblings, u64 key, bool up)
{
	const struct rb_node *node = siblings->members.rb_node;
	u64 nearest = 0;

	while (node) {
		bool above = rondo_sibling_key(node) >= key;

		if (above == up)
			nearest = rondo_sibling_key(node);
		node = above ? node->rb_left : node->rb_right;
	}
	return nearest & ~RONDO_KEY_RATE;
}

/* Find the lightest and the heaviest child of @parent again, and tell the kind. */
void rondo_siblings_update(struct rondo_sched *q, const struct rondo_class *parent)
{
	struct rondo_siblings *siblings = rondo_children_of(q, parent);
	const struct rondo_sibling_counts *counts = &siblings->counts;
	u64 plain = counts->quanta ? q->sizes.quantum : 1, lightest = plain, heaviest = plain;
	const struct rondo_kind *kind = rondo_kind_of(q);

	rondo_assert_locked(rondo_qdisc(q));
	/* The claims of plain classes follow this. A new group has none to update. */
	q->classes_stale |= siblings->plain && siblings->plain != plain;
	siblings->plain = plain;

	if (counts->weights || counts->quanta) {
		lightest = rondo_nearest_share(siblings, 1, true);
		heaviest = rondo_nearest_share(siblings, RONDO_KEY_RATE, false);
		if (counts->plain) {
			lightest = min(lightest, plain);
			heaviest = max(heaviest, plain);
		}
	} else if (counts->rates && rondo_is_tree(q)) {
		lightest = rondo_nearest_share(siblings, RONDO_KEY_RATE, true);
		heaviest = rondo_nearest_share(siblings, U64_MAX, false);
	}
	siblings->lightest = lightest;
	siblings->heaviest = heaviest;
	if (kind->rescale)
		q->classes_stale |= kind->rescale(q, parent, siblings);
}
