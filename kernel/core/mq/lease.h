/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A rate that several lanes keep together.
 *
 * They share a clock: the time up to which the rate is booked. A lane books some bytes
 * with one compare-and-swap, and its own limiter then waits for the start of that lease.
 * Packets are charged to the lease alone, and its last may leave a debt for the next.
 *
 * A lane has at most one lease that has not begun. So busy lanes take turns, and get
 * the rate in proportion to the lengths of their leases. An idle lane books nothing.
 */
#ifndef RONDO_MQ_LEASE_H
#define RONDO_MQ_LEASE_H

#include <linux/atomic.h>

#include "../../lib/limiter.h"

/* All lengths are in bytes. Changes under the lane's lock. */
struct rondo_lease {
	s32 left;			/* of the present lease; negative in debt */
	s32 mark;			/* renew when no more than this is left */
	u32 length;			/* of those to come */
	u32 booked;			/* the next one, or 0 */
	u32 margin;			/* the next is booked so far ahead; 0 without a rate */
	u64 start;			/* of the booked one */
	atomic64_t *clock;
};

/* Whether the lane has begun to use more than it has. It must renew before it sends. */
static __always_inline bool rondo_lease_is_spent(const struct rondo_lease *lease)
{
	return lease->left <= 0;
}

/* Returns whether it is time to renew. */
static __always_inline bool rondo_lease_charge(struct rondo_lease *lease, u32 len)
{
	lease->left -= len;
	return lease->left <= lease->mark;
}

/* The ns that @bytes take at the rate of @limiter. */
static inline u64 rondo_time_of(const struct rondo_limiter *limiter, u32 bytes)
{
	return mul_u64_u32_shr(limiter->per_byte, bytes, RONDO_LIMITER_SHIFT);
}

u32 rondo_round_of(u64 rate, u32 max_len, u32 lanes);
void rondo_lease_configure(struct rondo_lease *lease, u64 rate, u32 max_len);
void rondo_lease_renew(struct rondo_lease *lease, struct rondo_limiter *limiter, u64 horizon);
void rondo_lease_cancel(struct rondo_lease *lease);

#endif
