/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What pdrr and srrplus have in common: a bound on each class's latency, which is how much
 * later a packet can start than on a link of the class's own, at its share of the rate.
 */
#ifndef RONDO_LATENCY_H
#define RONDO_LATENCY_H

#include "core/config/kind.h"
#include "uapi/rondo.h"

/* The classes that can have packets, with the class in question. */
struct rondo_competition {
	u64 own, total;			/* weights or quanta */
	u32 classes;
};

/*
 * Returns false if the bounds do not cover @cl: the link has no rate, packets have no
 * largest size, or something other than the picker may hold the class's packets back.
 */
static inline bool rondo_competition_of(const struct rondo_sched *q, const struct rondo_class *cl,
					struct rondo_competition *c)
{
	const struct rondo_sibling_counts *counts = &q->root.counts;

	c->own = cl->leaf.claim.amount;
	c->total = counts->share_sum + (u64)counts->plain * q->root.plain;
	c->classes = q->classes;
	if (cl == q->unclassified || q->classifier.fallback == &q->unclassified->common) {
		c->total += q->unclassified->leaf.claim.amount;
		c->classes++;
	}
	return q->classes && q->conf.bandwidth && q->conf.split_gso && !q->layered &&
	       !cl->conf.ceil && !cl->child;
}

/* Report a latency of @bytes on the link. A packet may also find the shaper ahead of its time. */
static inline void rondo_stat_latency(const struct rondo_sched *q, struct rondo_stats *stats,
				      u64 bytes)
{
	u64 us = mul_u64_u64_div_u64(min(bytes, BIT_ULL(50)), USEC_PER_SEC, q->conf.bandwidth);

	rondo_stat(stats, TCA_RONDO_STAT_LATENCY_BOUND,
		   us + 1 + div_u64(q->link.early, NSEC_PER_USEC));
}

#endif
