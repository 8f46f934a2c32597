/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Admission control for arr's mode deadline: the demand test of earliest deadline
 * first, with an allowance for the rounding of deadlines.
 *
 * A class has a delay D, and is filed in a ring whose slots last S, so that its
 * deadline may be rounded down to L = D - S. Within any time u it can then claim
 * burst + rate * (u - L) bytes, or none if u < L. A set of classes fits a link if
 * 95% of u carries all those claims and the packet that is on the wire.
 * Documentation/dev/deadline.md has the proof.
 *
 * D is rounded down to a whole number of half slots, which leaves 480 levels.
 * Classes are summed by level, so the test does not depend on their number.
 */
#ifndef RONDO_PICK_ARR_DEMAND_H
#define RONDO_PICK_ARR_DEMAND_H

#include <linux/time64.h>

#include "arr_plan.h"

#define ARR_RING_SHIFT		28	/* a slot of ring 0 is 2^28 ticks, or 9.77 us */
#define ARR_DELAY_RINGS		15	/* those that serve a delay: up to 5.12 s */
#define ARR_HALVES_MIN		33	/* a delay is 33 to 64 half slots of its ring */
#define ARR_HALVES_MAX		64
#define ARR_RING_LEVELS		(ARR_HALVES_MAX - ARR_HALVES_MIN + 1)
#define ARR_STEP_SHIFT		(ARR_RING_SHIFT - 1)	/* a step is half a slot of ring 0 */
#define ARR_STEPS_PER_SEC	(ARR_SLOTS_PER_SEC << (ARR_TICK_SHIFT - ARR_STEP_SHIFT))

/* Weighted classes keep one part in this many, even while bursts drain. */
#define ARR_SPARE_PARTS		20

/* The most ticks that a bucket may take to fill, so that times can be compared: 11 hours. */
#define ARR_DEPTH_MAX		BIT_ULL(60)

/* Sums over the shares of each level. */
struct arr_demand {
	u32 used[ARR_DELAY_RINGS];	/* bit n: the ring's level n has a share */
	struct arr_level {
		u64 bursts;
		u64 rates;
	} level[ARR_DELAY_RINGS][ARR_RING_LEVELS];
};

/* The delay of @share in ticks. */
static __always_inline u64 arr_share_delay(const struct arr_share *share)
{
	return (u64)share->halves << (ARR_STEP_SHIFT + share->group);
}

/* The bytes that @share earns within its delay, or up to twice that. */
static __always_inline u64 arr_share_lag(const struct arr_share *share)
{
	return arr_share_delay(share) >> (fls64(share->per_byte) - 1);
}

/*
 * The share that serves @r; false if its delay is too short for ring 0.
 *
 * Without a delay, the bucket holds one packet and the slot is at most that packet's
 * time at the rate. The class then claims no more than its rate in any interval.
 */
static inline bool arr_deadline_share(const struct arr_request *r, u32 maxlen,
				      struct arr_share *share)
{
	u32 burst = r->delay ? arr_request_burst(r, maxlen) : arr_request_maxpkt(r, maxlen);
	u64 per_byte = min(div64_u64(ARR_TICKS_PER_SEC, r->rate), div_u64(ARR_DEPTH_MAX, burst));
	u32 steps, shift, level;

	if (r->delay) {
		steps = div_u64(mul_u32_u32(r->delay, ARR_STEPS_PER_SEC), USEC_PER_SEC);
	} else {
		shift = max(fls64(maxlen * per_byte) - 1, ARR_RING_SHIFT) - ARR_RING_SHIFT;
		steps = ARR_HALVES_MAX << min_t(u32, shift, ARR_DELAY_RINGS - 1);
	}
	if (steps < ARR_HALVES_MIN)
		return false;

	/* Keep six bits. 32 half slots of one ring are the 64 of the ring below. */
	shift = fls(steps) - 6;
	level = shift * ARR_RING_LEVELS + (steps >> shift) - ARR_HALVES_MIN;
	*share = (struct arr_share){
		.per_byte = per_byte,
		.burst = burst,
		.group = level / ARR_RING_LEVELS,
		.halves = level % ARR_RING_LEVELS + ARR_HALVES_MIN,
	};
	return true;
}

/* The rate that @share is given, which rounding makes a little more than it asked for. */
static inline u64 arr_share_rate(const struct arr_share *share)
{
	return arr_invert(share->per_byte);
}

/* The delay of @share in microseconds, which is at most what it asked for. */
static inline u64 arr_deadline_bound(const struct arr_share *share)
{
	return DIV_ROUND_UP_ULL(((u64)share->halves << share->group) * USEC_PER_SEC,
				ARR_STEPS_PER_SEC);
}

static inline void arr_demand_add(struct arr_demand *d, const struct arr_share *share)
{
	u32 n = share->halves - ARR_HALVES_MIN;

	if (!share->halves)
		return;
	d->level[share->group][n].bursts += share->burst;
	d->level[share->group][n].rates += arr_share_rate(share);
	d->used[share->group] |= 1U << n;
}

static inline void arr_demand_remove(struct arr_demand *d, const struct arr_share *share)
{
	u32 n = share->halves - ARR_HALVES_MIN;

	if (!share->halves)
		return;
	d->level[share->group][n].bursts -= share->burst;
	d->level[share->group][n].rates -= arr_share_rate(share);
	if (!d->level[share->group][n].bursts)
		d->used[share->group] &= ~(1U << n);
}

/* The greatest pace at which the reserved part of @ticks carries @bytes. */
static inline u64 arr_pace_for(u64 bytes, u64 ticks)
{
	return div64_u64(ticks * (ARR_SPARE_PARTS - 1), bytes * ARR_SPARE_PARTS);
}

/*
 * The greatest pace at which @d fits, with packets of up to @maxlen and, unless it is
 * NULL, the share @more. U64_MAX if there is no share. The claims grow linearly between
 * two levels, so only the levels and the sum of the rates need testing.
 */
static inline u64 arr_demand_pace(const struct arr_demand *d, const struct arr_share *more,
				  u32 maxlen)
{
	u64 pace = U64_MAX, bursts = maxlen, rates = 0;
	u64 flowed = 0;		/* bytes, times ARR_STEPS_PER_SEC */
	u32 g, before = 0;

	for (g = 0; g < ARR_DELAY_RINGS; g++) {
		u32 added = more && more->group == g ? 1U << (more->halves - ARR_HALVES_MIN) : 0;
		u32 used;

		for (used = d->used[g] | added; used; used &= used - 1) {
			u32 n = __ffs(used), steps = (ARR_HALVES_MIN + n - 2) << g;
			u64 bytes;

			flowed += rates * (steps - before);
			before = steps;
			bursts += d->level[g][n].bursts;
			rates += d->level[g][n].rates;
			if (added == 1U << n) {
				bursts += more->burst;
				rates += arr_share_rate(more);
			}
			bytes = bursts + DIV_ROUND_UP_ULL(flowed, ARR_STEPS_PER_SEC);
			pace = min(pace, arr_pace_for(bytes, (u64)steps << ARR_STEP_SHIFT));
		}
	}
	if (rates)
		pace = min(pace, arr_pace_for(rates, ARR_TICKS_PER_SEC));
	return max(pace, 1ULL);
}

static inline u64 arr_demand_rate(const struct arr_demand *d)
{
	u64 rates = 0;
	u32 g, used;

	for (g = 0; g < ARR_DELAY_RINGS; g++)
		for (used = d->used[g]; used; used &= used - 1)
			rates += d->level[g][__ffs(used)].rates;
	return rates;
}

#endif
