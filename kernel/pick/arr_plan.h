/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Admission control for Advanced Round Robin: which period and quantum serve a
 * request, and whether they fit beside the others.
 *
 * A plan fits a link if, for every period, the quanta of that and all shorter
 * periods, one overshoot per class and the packet already on the wire can be
 * sent in one window. This gives the window rule: a class that is backlogged
 * for a whole window spends all its credit in it. The delay bound follows.
 *
 * The speed of a link is held as its pace, in ticks per byte: from 220 at
 * 1 Tbit/s to under 2^38 at 1 kbit/s. A greater pace is a slower link.
 */
#ifndef RONDO_PICK_ARR_PLAN_H
#define RONDO_PICK_ARR_PLAN_H

#include <linux/limits.h>

#include "arr_cycle.h"

#define ARR_GROUPS		14	/* periods from 156.25 us to 1.28 s */
#define ARR_SLOTS_PER_SEC	6400
#define ARR_SLOT_QUARTER_US	625
#define ARR_TICKS_PER_SEC	((u64)ARR_SLOTS_PER_SEC << ARR_TICK_SHIFT)

/* Weighted classes keep 15% of every 20 ms: the thesis's 0.85 rule. */
#define ARR_FLOOR_GROUP		7
#define ARR_FLOOR		((3LL << (ARR_TICK_SHIFT + ARR_FLOOR_GROUP)) / 20)

struct arr_request {
	u64 rate;		/* bytes per second */
	u32 delay;		/* microseconds, 0 for none */
	u32 burst;		/* 0 for two packets */
	u32 maxpkt;		/* 0 for the link's largest */
};

/* Sums over the reserved shares of each group. */
struct arr_plan {
	u64 quanta[ARR_GROUPS];
	u64 overshoot[ARR_GROUPS];
};

/* Turns bytes per second into a pace and back, rounding up. */
static inline u64 arr_invert(u64 x)
{
	return div64_u64(ARR_TICKS_PER_SEC - 1, x) + 1;
}

static inline void arr_plan_add(struct arr_plan *p, const struct arr_share *share)
{
	if (!share->maxpkt)
		return;
	p->quanta[share->group] += share->quantum;
	p->overshoot[share->group] += share->maxpkt;
}

static inline void arr_plan_remove(struct arr_plan *p, const struct arr_share *share)
{
	if (!share->maxpkt)
		return;
	p->quanta[share->group] -= share->quantum;
	p->overshoot[share->group] -= share->maxpkt;
}

/* The greatest pace at which @p fits, with packets of up to @maxlen. U64_MAX if it is empty. */
static inline u64 arr_plan_pace(const struct arr_plan *p, u32 maxlen)
{
	u64 pace = U64_MAX, quanta = 0, overshoot = 0;
	u32 g;

	for (g = 0; g < ARR_GROUPS; g++) {
		u64 room = BIT_ULL(ARR_TICK_SHIFT + g), work;

		quanta = 2 * quanta + p->quanta[g];
		overshoot += p->overshoot[g];
		if (!overshoot || (!p->overshoot[g] && g < ARR_GROUPS - 1))
			continue;
		work = quanta + overshoot + maxlen;
		if (g >= ARR_FLOOR_GROUP) {
			room -= ARR_FLOOR << (g - ARR_FLOOR_GROUP);
			work += maxlen;
		}
		pace = min(pace, div64_u64(room, work));
	}
	return max(pace, 1ULL);
}

/* The same with @share added. */
static inline u64 arr_plan_pace_with(const struct arr_plan *p, const struct arr_share *share,
				     u32 maxlen)
{
	struct arr_plan more = *p;

	arr_plan_add(&more, share);
	return arr_plan_pace(&more, maxlen);
}

static inline u32 arr_request_maxpkt(const struct arr_request *r, u32 maxlen)
{
	return r->maxpkt ? min(r->maxpkt, maxlen) : maxlen;
}

static inline u32 arr_request_burst(const struct arr_request *r, u32 maxlen)
{
	u32 maxpkt = arr_request_maxpkt(r, maxlen);

	return r->burst ? max(r->burst, maxpkt) : 2 * maxpkt;
}

static inline u64 arr_bytes_per_window(u64 rate, u32 group)
{
	return DIV_ROUND_UP_ULL(rate << group, ARR_SLOTS_PER_SEC);
}

/*
 * The least share of @group that serves @r; false if the period is too long. At
 * worst the window of arrival is lost, and the rest of the delay must carry the
 * burst and what arrived meanwhile.
 */
static inline bool arr_share_in(const struct arr_request *r, u32 maxlen, u32 group,
				struct arr_share *share)
{
	u32 windows = r->delay * 4 / (ARR_SLOT_QUARTER_US << group);
	u64 steady = arr_bytes_per_window(r->rate, group), clearing = 0;
	u32 maxpkt = arr_request_maxpkt(r, maxlen);

	if (r->delay) {
		if (windows < 2)
			return false;
		clearing = DIV_ROUND_UP_ULL(arr_request_burst(r, maxlen) + steady, windows - 1);
	}
	*share = (struct arr_share){
		.quantum = max3(steady, clearing, (u64)maxpkt),
		.maxpkt = maxpkt,
		.group = group,
	};
	return true;
}

static inline u64 arr_share_cost(const struct arr_share *share)
{
	return (share->quantum + share->maxpkt) << (ARR_GROUPS - 1 - share->group);
}

/*
 * The cheapest share for @r that fits beside @others at @pace, if any does.
 * Once the overshoot is a quarter of the quantum, a longer period saves little
 * and makes service burstier.
 */
static inline bool arr_plan_fit(const struct arr_plan *others, u32 maxlen, u64 pace,
				const struct arr_request *r, struct arr_share *best)
{
	struct arr_share share;
	bool found = false;
	u32 g;

	for (g = 0; g < ARR_GROUPS && arr_share_in(r, maxlen, g, &share); g++) {
		if (arr_plan_pace_with(others, &share, maxlen) < pace)
			continue;
		if (!found || arr_share_cost(&share) < arr_share_cost(best))
			*best = share;
		found = true;
		if (share.quantum >= 4ULL * share.maxpkt)
			break;
	}
	return found;
}

/* The delay that @share gives traffic within @r, in microseconds. */
static inline u64 arr_share_bound(const struct arr_share *share, const struct arr_request *r,
				  u32 maxlen)
{
	u64 work = arr_request_burst(r, maxlen) + arr_bytes_per_window(r->rate, share->group);
	u64 windows = DIV64_U64_ROUND_UP(work, share->quantum) + 1;

	return (windows * (ARR_SLOT_QUARTER_US << share->group) + 3) / 4;
}

#endif
