/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The Weighting Function scheduler: Marosits, "Providing Quality of Service in
 * Packet Switched Networks", chapter 3. The class with the greatest
 *
 *	W = a * loss / target loss + b * wait / delay + c * lateness / jitter
 *
 * sends, but best effort goes first while every W is below its threshold.
 *
 * In the thesis a flooding class raises its own W and starves the rest. Here
 * only traffic within a contract of rate and burst has a W. The excess competes
 * as best effort, which is shared by weight and keeps 5% of the link.
 *
 * The Ws grow at different speeds, so no order can be kept: a pick visits each
 * backlogged class that has a contract. Hence WF_CLASSES_MAX.
 */
#ifndef RONDO_PICK_WF_H
#define RONDO_PICK_WF_H

#include <linux/limits.h>

#include "arr_cycle.h"
#include "../lib/meter.h"

#define WF_CLASSES_MAX		32
#define WF_SPARE_PART		20		/* best effort keeps one part in so many */
#define WF_UNSTRETCHED		256
#define WF_SLOPE_SHIFT		24
#define WF_DELAY_DEFAULT	(100 * NSEC_PER_MSEC)
#define WF_BURST_HZ		50		/* the default burst lasts 20 ms */
#define WF_RATE_MIN		125
#define WF_LOST_MAX		BIT(26)		/* over twice any target's allowance */
#define WF_LOSS_CAP		2		/* times the target */

/* The thesis's table 3.4, in 16 fraction bits. */
struct wf_profile {
	u16 a, b, c;
	u16 threshold;		/* d * max(a, b) */
};

#define WF_PROFILE_CBR		((struct wf_profile){ 6553, 39321, 58982, 19660 })
#define WF_PROFILE_RTVBR	((struct wf_profile){ 13107, 19660, 52428, 9830 })
#define WF_PROFILE_NRTVBR	((struct wf_profile){ 39321, 39321, 0, 27525 })
#define WF_PROFILE_ABR		((struct wf_profile){ 26214, 26214, 0, 15728 })

/* All but the rate may be 0 for the default. */
struct wf_contract {
	u64 rate;		/* bytes per second */
	u32 burst;
	u32 delay, jitter;	/* ns, from 1 us to 2 s */
	u32 loss;		/* per 10^9; 0 for no target */
	struct wf_profile profile;
};

/* Zeroed, then given a weight and perhaps a contract. */
struct wf_entity {
	struct pick_link link;	/* in wf.contracts */
	s64 head;		/* when the oldest packet arrived */
	struct meter service;	/* of what was sent within the contract */
	u32 per_wait;		/* b / delay << WF_SLOPE_SHIFT */
	u32 per_late;		/* c / jitter, likewise */
	u32 knee;		/* the wait at which lateness begins */
	u32 loss_term;
	u16 threshold, a;
	bool scheduled;		/* active and not blocked */
	bool spare;		/* @member has joined wf.spare */
	bool dropped, exceeded;	/* since it was last empty */

	struct arr_member member;

	u64 rate;		/* 0 for best effort */
	u64 stretch;		/* that @service was set for */
	u32 delay;
	u32 per_loss;		/* 1 / target loss, or 0 */
	u64 total;		/* bytes offered, halved with @lost as it grows */
	u32 lost;
	u32 arrivals;
};

struct wf {
	struct pick_queue contracts;	/* scheduled entities with a contract */
	u32 weighted;			/* how many without one are scheduled */
	bool picked_spare;		/* the last pick was as best effort */
	bool uncapped;			/* a loss ratio counts in full, as in the thesis */
	s64 now;			/* at the last pick */
	s64 owed;			/* bytes sent ahead of best effort, less its part */
	u64 stretch;			/* over WF_UNSTRETCHED if the contracts do not fit */
	u64 link_rate, rates;
	u32 maxlen;
	struct arr_weighted spare;
};

static __always_inline bool wf_idle(const struct wf *s)
{
	return !s->weighted && pick_queue_empty(&s->contracts);
}

static __always_inline void wf_join_spare(struct wf *s, struct wf_entity *e, bool resume)
{
	e->spare = true;
	arr_weighted_join(&s->spare, &e->member, resume);
}

static __always_inline void wf_leave_spare(struct wf *s, struct wf_entity *e)
{
	e->spare = false;
	arr_weighted_leave(&s->spare, &e->member);
}

static __always_inline void wf_join(struct wf *s, struct wf_entity *e, bool resume)
{
	e->scheduled = true;
	if (e->rate) {
		pick_queue_append(&s->contracts, &e->link);
	} else {
		s->weighted++;
		wf_join_spare(s, e, resume);
	}
}

static __always_inline void wf_block(struct wf *s, struct wf_entity *e)
{
	e->scheduled = false;
	if (e->rate)
		pick_queue_remove(&s->contracts, &e->link);
	else
		s->weighted--;
	if (e->spare)
		wf_leave_spare(s, e);
}

static __always_inline void wf_unblock(struct wf *s, struct wf_entity *e)
{
	wf_join(s, e, true);
}

static __always_inline void wf_activate(struct wf *s, struct wf_entity *e, s64 now)
{
	e->head = now;
	wf_join(s, e, false);
}

static __always_inline void wf_deactivate(struct wf *s, struct wf_entity *e)
{
	wf_block(s, e);
	e->dropped = false;
	e->exceeded = false;
}

/* W, in 16 fraction bits, after a wait of @ns within the contract. */
static __always_inline u64 wf_weight(const struct wf_entity *e, s64 ns)
{
	u32 wait = clamp_t(s64, ns, 0, U32_MAX);
	u64 weight = e->loss_term + (mul_u32_u32(wait, e->per_wait) >> WF_SLOPE_SHIFT);

	if (wait > e->knee)
		weight += mul_u32_u32(wait - e->knee, e->per_late) >> WF_SLOPE_SHIFT;
	return weight;
}

/* An entity that is back within its contract leaves only here, so it keeps its place till then. */
static __always_inline struct wf_entity *wf_pick_spare(struct wf *s)
{
	for (;;) {
		struct wf_entity *e;

		e = container_of(arr_weighted_pick(&s->spare), struct wf_entity, member);
		if (!e->rate || meter_solvent(&e->service) > s->now)
			return e;
		wf_leave_spare(s, e);
	}
}

static __always_inline struct wf_entity *wf_pick(struct wf *s, s64 now)
{
	struct pick_link *first = s->contracts.first, *l = first;
	bool spare = s->weighted, urgent = false;
	struct wf_entity *best = NULL;
	u64 greatest = 0;

	s->now = now;
	while (l) {
		struct wf_entity *e = container_of(l, struct wf_entity, link);
		s64 solvent = meter_solvent(&e->service);

		if (solvent <= now) {
			u64 weight = wf_weight(e, now - max(e->head, solvent));

			urgent |= weight >= e->threshold;
			if (!best || weight > greatest) {
				best = e;
				greatest = weight;
			}
		} else {
			spare = true;
			if (!e->spare)
				wf_join_spare(s, e, false);
		}
		l = l->next == first ? NULL : l->next;
	}

	/* Idle best effort forfeits what it is owed, but not what it has had in advance. */
	if (!spare)
		s->owed = min(s->owed, 0LL);
	s->picked_spare = spare && (!urgent || s->owed > 0);
	return s->picked_spare ? wf_pick_spare(s) : best;
}

/* The part of its rate that @e gets on a link that may be too slow for all. */
static inline u64 wf_rate_kept(const struct wf *s, const struct wf_entity *e)
{
	return div64_u64(e->rate * WF_UNSTRETCHED, s->stretch);
}

/*
 * @e, the last pick, has sent @len bytes. Its next packet arrived at @head,
 * which is 0 if that is not known.
 *
 * Drops from the front keep the oldest packet young, and must not keep a class
 * from its rate. So a class that has dropped waits from where it did before, as
 * far back as its delay, and so does one whose packets have no times.
 */
static __always_inline void wf_charge(struct wf *s, struct wf_entity *e, u32 len, s64 head)
{
	if (s->picked_spare) {
		arr_weighted_charge(&s->spare, &e->member, len);
		if (s->owed > 0)
			s->owed -= (WF_SPARE_PART - 1) * len;
	} else {
		if (unlikely(e->stretch != s->stretch)) {
			e->stretch = s->stretch;
			meter_set_rate(&e->service, max_t(u64, wf_rate_kept(s, e), WF_RATE_MIN));
		}
		meter_take(&e->service, e->head, len);
		s->owed += len;
	}
	e->head = head && !e->dropped ? head : max(e->head, s->now - e->delay);
}

/*
 * With a cap, a class that has lost too much still yields to one that is late. Without,
 * it goes before all others until its loss ratio has fallen.
 */
static inline void wf_update_loss(const struct wf *s, struct wf_entity *e)
{
	u64 most = (s->uncapped ? U16_MAX : WF_LOSS_CAP) << 8;
	u64 ratio = div64_u64(mul_u32_u32(e->lost, e->per_loss) << 8, max(e->total, 1ULL));

	e->loss_term = e->a * min(ratio, most) >> 8;
}

/* @len bytes have come for @e, @within its contract or not. Losses age over 16 expected ones. */
static __always_inline void wf_arrival(struct wf *s, struct wf_entity *e, u32 len, bool within)
{
	e->exceeded |= !within;
	if (!e->per_loss)
		return;
	e->total += len;
	if (e->total >= mul_u32_u32(16 * s->maxlen, e->per_loss)) {
		e->total /= 2;
		e->lost /= 2;
	}
	if (!(++e->arrivals % 64))
		wf_update_loss(s, e);
}

/* A flooder's losses earn it nothing. */
static inline void wf_drop(const struct wf *s, struct wf_entity *e, u32 len)
{
	e->dropped = true;
	if (!e->per_loss || e->exceeded)
		return;
	e->lost = min_t(u32, e->lost + len, WF_LOST_MAX);
	wf_update_loss(s, e);
}

/* What the rate brings in while a packet waits out the delay. */
static inline u64 wf_bytes_per_delay(const struct wf_entity *e)
{
	return mul_u64_u32_div(e->rate, e->delay, NSEC_PER_SEC);
}

/* The most bytes that @e may be due in one go. */
static inline u32 wf_turn(const struct wf *s, const struct wf_entity *e)
{
	u64 turn = arr_weighted_turn(&s->spare, &e->member) + s->maxlen;

	return min_t(u64, e->rate ? turn + wf_bytes_per_delay(e) : turn, S32_MAX);
}

/* The least link rate for contracts whose rates sum to @rates. */
static inline u64 wf_rate_needed(u64 rates)
{
	return DIV_ROUND_UP_ULL(rates * WF_SPARE_PART, WF_SPARE_PART - 1);
}

static inline void wf_retune(struct wf *s)
{
	u64 needed = wf_rate_needed(s->rates * WF_UNSTRETCHED);

	s->stretch = WF_UNSTRETCHED;
	if (s->link_rate)
		s->stretch = max(s->stretch, DIV64_U64_ROUND_UP(needed, s->link_rate));
}

/* Set up a zeroed @s, or change it at any time. @rate is 0 for an unshaped link. */
static inline void wf_set_link(struct wf *s, u64 rate, u32 maxlen, u32 quantum)
{
	s->link_rate = rate;
	s->maxlen = maxlen;
	arr_weighted_set_quantum(&s->spare, quantum);
	wf_retune(s);
}

/* The greatest rate that @e may be given. It may always keep or lower the one it has. */
static inline u64 wf_rate_available(const struct wf *s, const struct wf_entity *e)
{
	u64 room = div_u64(s->link_rate * (WF_SPARE_PART - 1), WF_SPARE_PART);

	return e->rate + room - min(room, s->rates);
}

static inline u32 wf_contract_burst(const struct wf_contract *c, u32 maxlen)
{
	if (c->burst)
		return max(c->burst, maxlen);
	return max_t(u64, div_u64(c->rate, WF_BURST_HZ), 2 * maxlen);
}

/* @e's weight as best effort: for all its traffic, or for what exceeds its contract. */
static inline void wf_set_weight(struct wf *s, struct wf_entity *e, u16 weight)
{
	bool spare = e->spare;

	if (weight == e->member.share.weight)
		return;
	if (spare)
		wf_leave_spare(s, e);
	arr_weighted_set_weight(&s->spare, &e->member, weight);
	if (spare)
		wf_join_spare(s, e, false);
}

static inline struct wf_profile wf_contract_profile(const struct wf_contract *c)
{
	if (c->profile.a)
		return c->profile;
	return c->delay ? WF_PROFILE_RTVBR : WF_PROFILE_NRTVBR;
}

static inline void wf_set_targets(struct wf_entity *e, const struct wf_contract *c)
{
	struct wf_profile p = wf_contract_profile(c);
	u32 jitter;

	e->delay = c->delay ?: WF_DELAY_DEFAULT;
	jitter = c->jitter ?: e->delay / 3;
	e->per_wait = div_u64((u64)p.b << WF_SLOPE_SHIFT, e->delay);
	e->per_late = div_u64((u64)p.c << WF_SLOPE_SHIFT, jitter);
	e->knee = e->delay + 2 * jitter / 3;
	e->threshold = p.threshold;
	e->a = p.a;
	e->per_loss = c->loss ? DIV_ROUND_CLOSEST(1000000000U, c->loss) : 0;
	e->total = 0;
	e->lost = 0;
	e->loss_term = 0;
}

/* At any time. A rate of 0 ends the contract, as it must be before @e is freed. */
static inline void wf_set_contract(struct wf *s, struct wf_entity *e, const struct wf_contract *c)
{
	bool scheduled = e->scheduled;

	if (scheduled)
		wf_block(s, e);
	s->rates += c->rate - e->rate;
	wf_retune(s);
	e->rate = c->rate;
	e->stretch = WF_UNSTRETCHED;
	wf_set_targets(e, c);
	if (c->rate)
		meter_setup(&e->service, c->rate, wf_contract_burst(c, s->maxlen));
	if (scheduled)
		wf_unblock(s, e);
}

#endif
