// SPDX-License-Identifier: GPL-2.0
/*
 * A class's local share is its part of what its parent gets. Its share of the link is
 * the product of the local shares above it, each capped by its class's ceiling.
 */
#include "../lock.h"
#include "ops.h"
#include "share.h"

/* The share of the link of a class with @local_share and @ceil, which may be 0. */
u32 rondo_share_below(u32 parent_share, u32 local_share, u64 ceil, u64 link_rate)
{
	u64 share = rondo_scale(parent_share, local_share, RONDO_WHOLE);

	return ceil ? min(share, rondo_scale(RONDO_WHOLE, ceil, link_rate)) : share;
}

/* A local share in a tree. @siblings count the class itself, and @extra competes with them. */
u32 rondo_tree_share(const struct rondo_class_conf *conf,
		     const struct rondo_sibling_counts *siblings, u64 extra)
{
	u64 sum = conf->rate ? siblings->rate_sum : siblings->share_sum + siblings->plain;

	return rondo_scale(RONDO_WHOLE, conf->rate ?: rondo_weight(conf), sum + extra);
}

/* Each level rounds its share down. This rounds up, so that a full parent is not oversold. */
u64 rondo_share_rate(u32 share, u64 link_rate)
{
	return rondo_scale(link_rate, max(share, 1U) + 3ULL * RONDO_DEPTH_MAX, RONDO_WHOLE);
}

static void rondo_reservations(struct rondo_sched *q, u64 *needed, u64 *taken)
{
	rondo_assert_locked(rondo_qdisc(q));
	*needed = q->root.counts.rate_sum;
	*taken = *needed;
	if (*needed && rondo_kind_of(q)->reservations)
		rondo_kind_of(q)->reservations(q, needed, taken);
}

/* A local share without a tree, where the weights share what the rates leave. */
static u32 rondo_flat_share(struct rondo_sched *q, const struct rondo_class_conf *conf, u64 extra)
{
	const struct rondo_sibling_counts *counts = &q->root.counts;
	u64 plain = q->root.plain, needed, taken = 0;

	if (counts->rates) {
		u64 link;

		rondo_reservations(q, &needed, &taken);
		link = max(q->conf.bandwidth, needed);
		if (conf->rate)
			return rondo_scale(RONDO_WHOLE, conf->rate, link);
		taken = rondo_scale(RONDO_WHOLE, taken, link);
	}
	return rondo_scale(RONDO_WHOLE - taken, conf->weight + conf->quantum ?: plain,
			   counts->share_sum + counts->plain * plain + extra);
}

/* Recurses up the tree. @unclassified says whether the unclassified queue competes. */
static u32 rondo_link_share(struct rondo_sched *q, const struct rondo_class *cl, bool unclassified)
{
	u64 extra = 0;
	u32 local;

	if (!cl)
		return RONDO_WHOLE;

	if (cl == q->unclassified || (unclassified && !cl->parent))
		extra = q->unclassified->leaf.claim.amount;
	if (rondo_is_tree(q))
		local = rondo_tree_share(&cl->conf, &rondo_children_of(q, cl->parent)->counts,
					 extra);
	else
		local = rondo_flat_share(q, &cl->conf, extra);
	return rondo_share_below(rondo_link_share(q, cl->parent, unclassified), local,
				 cl->conf.ceil, q->conf.bandwidth);
}

/* Never 0. The unclassified queue competes unless there is a default class. */
u32 rondo_share(struct rondo_sched *q, const struct rondo_class *cl)
{
	return rondo_link_share(q, cl, q->classifier.fallback == &q->unclassified->common) ?: 1;
}

/* The rate that keeps the rates of the children of @parent, or of the root. */
u64 rondo_rate_needed(struct rondo_sched *q, const struct rondo_class *parent)
{
	u64 needed, taken;

	if (parent)
		return parent->children ? parent->children->counts.rate_sum : 0;
	rondo_reservations(q, &needed, &taken);
	return needed;
}

/* The rate that @parent, or the root, has for its children. */
u64 rondo_rate_available(struct rondo_sched *q, const struct rondo_class *parent)
{
	if (q->conf.compat)
		return parent ? parent->conf.rate : q->conf.bandwidth ?: U64_MAX;
	return rondo_share_rate(rondo_link_share(q, parent, false), q->conf.bandwidth);
}
