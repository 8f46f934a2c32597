/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Advanced Round Robin: Marosits, "Providing Quality of Service in Packet
 * Switched Networks", chapter 4, for packets of any size.
 *
 * Classes with a rate are served in one cycle, and classes with a weight in a
 * second, which gets what the first leaves. The reserved cycle counts time in
 * bytes sent and jumps over time that nobody uses. So it needs no clock, and
 * its windows are never longer than they would be on the wire.
 */
#ifndef RONDO_PICK_ARR_H
#define RONDO_PICK_ARR_H

#include "arr_plan.h"

/* Zeroed, then given a weight or a reservation. */
struct arr_entity {
	struct arr_member member;
	bool scheduled;			/* active and not blocked */
	bool pending;			/* still runs on its previous share */
	u8 first_group;			/* the reservation's when it was made, */
	u32 first_maxlen;		/* and the link's largest packet then */
	struct arr_share admitted;
	struct pick_link pending_link;
};

/*
 * @plan holds the admitted shares. @live holds those in force, and those given
 * up during its longest window, whose bytes may already have been sent. A share
 * that fits @plan but not @live is pending until that window ends.
 */
struct arr {
	u32 longest;		/* period in @live, in slots; 0 without reservations */
	u32 maxlen;		/* the link's largest packet */
	u64 pace;		/* the link's, or less if @live does not fit it */
	s64 floor;		/* ticks that weighted classes may still claim */
	u64 deferred;		/* ticks spent on oversize packets, not yet counted */
	bool unsettled;		/* @live differs from @plan */
	struct arr_weighted spare;
	struct arr_cycle reserved;

	u64 link_pace;
	struct pick_queue pending;
	struct arr_plan plan, live;
};

static __always_inline bool arr_idle(const struct arr *s)
{
	return !s->spare.weights && arr_cycle_empty(&s->reserved);
}

/* A reserved class cannot carry credit into a later window: the plan has no room for it. */
static __always_inline void arr_join(struct arr *s, struct arr_entity *e, bool resume)
{
	struct arr_member *m = &e->member;

	e->scheduled = true;
	if (m->share.weight) {
		arr_weighted_join(&s->spare, m, resume);
	} else {
		arr_earn(&s->reserved, m, m->share.quantum, m->share.quantum);
		arr_link(&s->reserved, m, m->share.quantum);
	}
}

static __always_inline void arr_leave(struct arr *s, struct arr_entity *e)
{
	e->scheduled = false;
	if (e->member.share.weight)
		arr_weighted_leave(&s->spare, &e->member);
	else
		arr_unlink(&s->reserved, &e->member);
}

/* On a link that is too slow for @live, all windows stretch alike. */
static inline void arr_retune(struct arr *s)
{
	u32 g;

	s->pace = min(s->link_pace, arr_plan_pace(&s->live, s->maxlen));
	s->longest = 0;
	for (g = 0; g < ARR_GROUPS; g++)
		if (s->live.overshoot[g])
			s->longest = 1U << g;
}

static inline void arr_start(struct arr *s, struct arr_entity *e)
{
	bool scheduled = e->scheduled;

	if (scheduled)
		arr_leave(s, e);
	if (e->admitted.weight)
		arr_weighted_set_weight(&s->spare, &e->member, e->admitted.weight);
	else
		arr_restart(&s->reserved, &e->member, e->admitted, e->admitted.quantum);
	if (scheduled)
		arr_join(s, e, false);
}

static inline void arr_end_pending(struct arr *s, struct arr_entity *e)
{
	if (e->pending)
		pick_queue_remove(&s->pending, &e->pending_link);
	e->pending = false;
}

/* The one step that is not constant time: it starts each pending class, once per change. */
static noinline __maybe_unused void arr_settle(struct arr *s)
{
	s->unsettled = false;
	s->live = s->plan;
	while (!pick_queue_empty(&s->pending)) {
		struct arr_entity *e;

		e = container_of(s->pending.first, struct arr_entity, pending_link);
		arr_end_pending(s, e);
		arr_start(s, e);
	}
	arr_retune(s);
}

static __always_inline void arr_advance(struct arr *s, u64 ticks)
{
	u64 old = s->reserved.slot;
	u64 changed = arr_cycle_advance(&s->reserved, ticks);

	if (changed >> ARR_FLOOR_GROUP) {
		s64 windows = (s->reserved.slot - round_down(old, BIT_ULL(ARR_FLOOR_GROUP))) >>
			      ARR_FLOOR_GROUP;

		s->floor = min(s->floor + windows * ARR_FLOOR, ARR_FLOOR);
	}
	if (unlikely(s->unsettled) && changed >= s->longest)
		arr_settle(s);
}

/* An idle link clears all debts: skip a whole window of the longest period. */
static __always_inline void arr_rest(struct arr *s)
{
	s->reserved.slot = (s->reserved.slot | (BIT(ARR_GROUPS - 1) - 1)) + 1 + BIT(ARR_GROUPS - 1);
	s->reserved.ticks = 0;
	s->floor = ARR_FLOOR;
	s->deferred = 0;
	if (unlikely(s->unsettled))
		arr_settle(s);
}

static __always_inline void arr_activate(struct arr *s, struct arr_entity *e)
{
	arr_join(s, e, false);
}

static __always_inline void arr_deactivate(struct arr *s, struct arr_entity *e)
{
	arr_leave(s, e);
	if (s->longest && arr_idle(s))
		arr_rest(s);
}

static __always_inline void arr_block(struct arr *s, struct arr_entity *e)
{
	arr_deactivate(s, e);
}

static __always_inline void arr_unblock(struct arr *s, struct arr_entity *e)
{
	arr_join(s, e, true);
}

/* Whether it is the turn of the weighted classes, some of which are scheduled. */
static __always_inline bool arr_spare_is_due(const struct arr *s)
{
	if (!s->reserved.ready)
		return likely(!s->deferred);
	return s->floor > 0 && !(s->reserved.ready & (BIT(ARR_FLOOR_GROUP) - 1));
}

/* No reserved class is ready: pass the time that is deferred, or that nobody wants. */
static __always_inline void arr_skip(struct arr *s)
{
	u64 ticks = s->spare.weights ? s->deferred : U64_MAX;

	if (s->reserved.waiting)
		ticks = min(ticks, arr_ticks_left(&s->reserved, s->reserved.waiting));
	s->deferred -= min(s->deferred, ticks);
	arr_advance(s, ticks);
}

/* Returns the same entity until something else is called. */
static __always_inline struct arr_entity *arr_pick(struct arr *s)
{
	struct arr_member *m;

	for (;;) {
		if (s->spare.weights && arr_spare_is_due(s)) {
			m = arr_weighted_pick(&s->spare);
			break;
		}
		if (s->reserved.ready) {
			m = arr_cycle_first(&s->reserved);
			break;
		}
		if (arr_idle(s))
			return NULL;
		arr_skip(s);
	}
	return container_of(m, struct arr_entity, member);
}

/*
 * @e, the last pick, has sent @len bytes. Of a packet that is longer than the
 * plan allows for, such as an unsplit GSO packet, the excess is counted later,
 * when no reserved class is ready. It delays their windows but costs them none.
 */
static __always_inline void arr_charge(struct arr *s, struct arr_entity *e, u32 len)
{
	struct arr_member *m = &e->member;
	u32 planned;

	if (m->share.weight) {
		arr_weighted_charge(&s->spare, m, len);
		if (!s->longest)
			return;
		if (s->floor > 0)
			s->floor -= len * s->pace;
		planned = s->maxlen;
	} else {
		s64 quantum = m->share.quantum;

		arr_earn(&s->reserved, m, quantum, m->list == m->share.group ? quantum : S64_MAX);
		arr_spend(&s->reserved, m, quantum, len);
		planned = m->share.maxpkt;
	}
	if (unlikely(len > planned)) {
		s->deferred = min(s->deferred + (len - planned) * s->pace, BIT_ULL(60));
		len = planned;
	}
	arr_advance(s, len * s->pace);
}

/* The most bytes that @e may be due in one go. */
static inline u32 arr_turn(const struct arr *s, const struct arr_entity *e)
{
	const struct arr_member *m = &e->member;
	u64 turn = m->share.weight ? arr_weighted_turn(&s->spare, m) : 2 * m->share.quantum;

	return min_t(u64, turn + s->maxlen, S32_MAX);
}

/*
 * Set up a zeroed @s, or change it at any time. @rate is 0 for an unshaped link.
 * After a change of @maxlen, call arr_refit() for each class with a rate.
 */
static inline void arr_set_link(struct arr *s, u64 rate, u32 maxlen, u32 quantum)
{
	if (!s->longest)
		s->floor = ARR_FLOOR;
	s->link_pace = rate ? arr_invert(rate) : 1;
	s->maxlen = maxlen;
	arr_weighted_set_quantum(&s->spare, quantum);
	arr_retune(s);
}

/*
 * Find @e a share for @r on a link of @link_pace. Changes nothing. On a link that
 * is too slow already, a reserved class may take any share that makes it no worse.
 */
static inline bool arr_fit_at(const struct arr *s, const struct arr_entity *e, u64 link_pace,
			      const struct arr_request *r, struct arr_share *share)
{
	struct arr_plan others = s->plan;

	if (e->admitted.maxpkt)
		link_pace = min(link_pace, arr_plan_pace(&s->plan, s->maxlen));
	arr_plan_remove(&others, &e->admitted);
	return arr_plan_fit(&others, s->maxlen, link_pace, r, share);
}

static inline bool arr_fit(const struct arr *s, const struct arr_entity *e,
			   const struct arr_request *r, struct arr_share *share)
{
	return arr_fit_at(s, e, s->link_pace, r, share);
}

static inline bool arr_share_equal(const struct arr_share *a, const struct arr_share *b)
{
	return a->quantum == b->quantum && a->maxpkt == b->maxpkt && a->weight == b->weight &&
	       a->group == b->group;
}

static inline void arr_replan(struct arr *s, struct arr_entity *e, struct arr_share share)
{
	s->unsettled |= e->admitted.maxpkt || share.maxpkt;
	arr_plan_remove(&s->plan, &e->admitted);
	arr_plan_add(&s->plan, &share);
	e->admitted = share;
	arr_end_pending(s, e);
}

/* Whether @e would be pending if it were given the reserved @share now. */
static inline bool arr_must_wait(const struct arr *s, const struct arr_entity *e,
				 const struct arr_share *share)
{
	return s->longest && !arr_idle(s) && !arr_share_equal(share, &e->member.share) &&
	       arr_plan_pace_with(&s->live, share, s->maxlen) < s->pace;
}

static inline void arr_configure(struct arr *s, struct arr_entity *e, struct arr_share share)
{
	if (arr_share_equal(&share, &e->admitted))
		return;
	arr_replan(s, e, share);

	if (share.weight) {
		arr_start(s, e);
	} else if (arr_must_wait(s, e, &share)) {
		if (!e->member.share.quantum)
			arr_weighted_set_weight(&s->spare, &e->member, 1);
		e->pending = true;
		pick_queue_append(&s->pending, &e->pending_link);
	} else if (!arr_share_equal(&share, &e->member.share)) {
		arr_plan_add(&s->live, &share);
		arr_start(s, e);
		arr_retune(s);
	}
	if (s->unsettled && arr_idle(s))
		arr_settle(s);
}

/* At any time, with a @share from arr_fit(). */
static inline void arr_reserve(struct arr *s, struct arr_entity *e, struct arr_share share)
{
	e->first_group = share.group;
	e->first_maxlen = s->maxlen;
	arr_configure(s, e, share);
}

/* At any time. It ends a reservation. */
static inline void arr_set_weight(struct arr *s, struct arr_entity *e, u16 weight)
{
	arr_configure(s, e, arr_weight_share(weight));
}

/*
 * The share of @e once the link's largest packet has changed. That cannot be refused:
 * at worst the windows stretch. Changing it back restores the plan that was admitted.
 */
static inline struct arr_share arr_refitted(const struct arr *s, const struct arr_entity *e,
					    const struct arr_request *r)
{
	struct arr_share share = e->admitted;

	if (s->maxlen <= e->first_maxlen)
		arr_share_in(r, s->maxlen, e->first_group, &share);
	else if (!arr_fit(s, e, r, &share))
		arr_fit_at(s, e, 0, r, &share);
	return share;
}

static inline void arr_refit(struct arr *s, struct arr_entity *e, const struct arr_request *r)
{
	arr_configure(s, e, arr_refitted(s, e, r));
}

/* @e is not active. */
static inline void arr_release(struct arr *s, struct arr_entity *e)
{
	arr_replan(s, e, (struct arr_share){});
	if (s->unsettled && arr_idle(s))
		arr_settle(s);
}

/* The least link rate that keeps all reservations; 0 if there are none. */
static inline u64 arr_rate_needed(const struct arr *s)
{
	u64 pace = arr_plan_pace(&s->plan, s->maxlen);

	return pace == U64_MAX ? 0 : arr_invert(pace);
}

/* The rate that reserved classes get when all of them flood. */
static inline u64 arr_rate_taken(const struct arr *s)
{
	u64 bytes = 0;
	u32 g;

	for (g = 0; g < ARR_GROUPS; g++)
		bytes = 2 * bytes + s->plan.quanta[g];
	return mul_u64_u32_shr(bytes, ARR_SLOTS_PER_SEC, ARR_GROUPS - 1);
}

/* The delay promised to @e, which was admitted for @r, in microseconds. */
static inline u64 arr_bound(const struct arr *s, const struct arr_entity *e,
			    const struct arr_request *r)
{
	u64 bound = arr_share_bound(&e->admitted, r, s->maxlen);

	return DIV64_U64_ROUND_UP(bound * s->link_pace, s->pace);
}

#endif
