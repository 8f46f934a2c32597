/* SPDX-License-Identifier: GPL-2.0 */
/* Eviction: which packet is dropped when a limit has been passed. */
#ifndef RONDO_FQ_EVICT_H
#define RONDO_FQ_EVICT_H

#include "fq.h"

/* The limits to enforce. */
struct rondo_limits {
	struct rondo_leaf *leaf;	/* its own limit, or NULL; also the likeliest victim */
	bool packets, memory;		/* those of all leaves together */
};

/* Where an evicted packet came from, and why. */
struct rondo_evicted {
	struct rondo_leaf *leaf;
	const struct rondo_flow *flow;
	bool over_memory;		/* else over a limit on packets */
};

struct sk_buff *rondo_evict(struct rondo_fq *fq, struct rondo_limits limits,
			    struct rondo_evicted *evicted);

#endif
