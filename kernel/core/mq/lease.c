// SPDX-License-Identifier: GPL-2.0
/* Booking leases, and their sizes. */
#include <linux/sizes.h>

#include "../shaper/link.h"
#include "lease.h"

/*
 * A round is one lease of each busy lane. It has a slice of time, or three packets, for
 * each, so that few packets need a timer or a shared write. It also outlasts the times
 * by which a lane sends and books early, or one lane could take several turns in a row.
 */
#define RONDO_SLICE		(RONDO_EARLY / 2)
#define RONDO_SLICE_PACKETS	3
#define RONDO_ROUND_SLICES	6
#define RONDO_ROUND_MAX		SZ_256M

static u64 rondo_slice_of(u64 rate)
{
	return div_u64(rate, NSEC_PER_SEC / RONDO_SLICE);
}

/* The bytes of a round among so many @lanes, at @rate in bytes per second. */
u32 rondo_round_of(u64 rate, u32 max_len, u32 lanes)
{
	u64 slice = rondo_slice_of(rate);
	u64 round = lanes * max_t(u64, slice, RONDO_SLICE_PACKETS * max_len);

	return min_t(u64, max(round, RONDO_ROUND_SLICES * slice), RONDO_ROUND_MAX);
}

/* The rate, which may be 0, or the size of a packet may have changed. */
void rondo_lease_configure(struct rondo_lease *lease, u64 rate, u32 max_len)
{
	u32 margin = rate ? rondo_slice_of(rate) * (RONDO_EARLY / RONDO_SLICE) + 1 : 0;

	if (margin == lease->margin)
		return;
	lease->margin = margin;
	lease->length = rondo_round_of(rate, max_len, 1);
	lease->left = min_t(s32, lease->left, lease->length);
	lease->booked = min(lease->booked, lease->length);
	lease->mark = 0;
}

/*
 * The lease starts when the lane will have spent the present one, or else when the rate is
 * free. Out of line, so that a tracer can count the writes to the clocks.
 */
static noinline void rondo_lease_book(struct rondo_lease *lease,
				      const struct rondo_limiter *limiter)
{
	s64 ahead = rondo_time_of(limiter, abs(lease->left));
	s64 ready = limiter->next + (lease->left < 0 ? -ahead : ahead);
	s64 time = rondo_time_of(limiter, lease->length);
	s64 clock = atomic64_read(lease->clock);

	while (!atomic64_try_cmpxchg_relaxed(lease->clock, &clock, max(clock, ready) + time))
		;
	lease->start = max(clock, ready);
	lease->booked = lease->length;
}

/*
 * Book the next lease, and begin it if the present one is spent. A debt can take several.
 * If the lease is still spent afterwards, @limiter allows no packet up to @horizon.
 *
 * The next is booked a little before it is needed. A lane that sends early would
 * otherwise book twice before its neighbour's timer has fired.
 */
void rondo_lease_renew(struct rondo_lease *lease, struct rondo_limiter *limiter, u64 horizon)
{
	do {
		u32 repaid;

		if (!lease->booked)
			rondo_lease_book(lease, limiter);
		if (!rondo_lease_is_spent(lease))
			break;
		repaid = min_t(u32, -lease->left, lease->booked);
		rondo_limiter_forfeit(limiter, lease->start + rondo_time_of(limiter, repaid));
		lease->left += lease->booked;
		lease->booked = 0;
	} while (rondo_lease_is_spent(lease) && rondo_limiter_allows(limiter, horizon));
	lease->mark = lease->booked ? 0 : lease->margin;
}
EXPORT_SYMBOL_GPL(rondo_lease_renew);

/* Give up what the lane holds and has booked. A debt stays. */
void rondo_lease_cancel(struct rondo_lease *lease)
{
	lease->left = min(lease->left, 0);
	lease->booked = 0;
}
