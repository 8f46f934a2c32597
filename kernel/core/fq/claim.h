/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Claims tell eviction how the link is shared among the classes that have packets.
 *
 * A class's claim is its rate, or else its weight or quantum. Each group of
 * siblings sums the claims of its busy members, so a class's share follows in one
 * step for each level of the tree.
 */
#ifndef RONDO_FQ_CLAIM_H
#define RONDO_FQ_CLAIM_H

#include "../../lib/fraction.h"

struct rondo_claim_sums {
	u64 busy[2];			/* indexed by is_rate */
	const struct rondo_claim *parent;	/* NULL for the children of the root */
};

struct rondo_claim {
	u64 amount;
	struct rondo_claim_sums *siblings;
	bool is_rate;
};

/* The class has become busy. */
static __always_inline void rondo_claim_add(const struct rondo_claim *claim)
{
	claim->siblings->busy[claim->is_rate] += claim->amount;
}

/* The class has become idle. */
static __always_inline void rondo_claim_remove(const struct rondo_claim *claim)
{
	claim->siblings->busy[claim->is_rate] -= claim->amount;
}

/*
 * The share of the link that is due to a busy class, leaving ceilings aside. Where
 * siblings with rates and with weights are both busy, the weights share what the
 * rates leave of @link_rate.
 */
static inline u32 rondo_claim_share(const struct rondo_claim *claim, u64 link_rate)
{
	u64 share = RONDO_WHOLE;

	for (; claim; claim = claim->siblings->parent) {
		const u64 *busy = claim->siblings->busy;

		share = rondo_scale(share, claim->amount, busy[claim->is_rate]);
		if (busy[!claim->is_rate]) {
			u64 reserved = rondo_scale(share, busy[true], link_rate);

			share = claim->is_rate ? reserved : share - reserved;
		}
	}
	return share;
}

#endif
