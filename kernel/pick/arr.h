/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Advanced Round Robin: Marosits, "Providing Quality of Service in Packet
 * Switched Networks", chapter 4, for packets of any size.
 *
 * Classes with a rate are served in one cycle, and classes with a weight in a
 * second, which gets what the first leaves. The reserved cycle counts time in
 * bytes sent and jumps over time that nobody uses. So it needs no clock, and
 * its windows are never longer than they would be on the wire.
 *
 * In mode deadline, rings of deadlines (arr_rings.h) take the place of the
 * reserved cycle. The weighted cycle is the same in both modes.
 */
#ifndef RONDO_PICK_ARR_H
#define RONDO_PICK_ARR_H

#include "arr_rings.h"

/* Zeroed, then given a weight or a reservation. */
struct arr_entity {
	struct arr_member member;
	bool scheduled;			/* active and not blocked */
	bool pending;			/* still runs on its previous share */
	bool fifo;			/* once it has been empty, its next lengths are true */
	u8 first_group;			/* the reservation's when it was made, */
	u32 first_maxlen;		/* and the link's largest packet then */
	struct arr_share admitted;
	struct pick_link pending_link;
};

/* What mode deadline uses in place of the fields of struct arr: reserved, plan and live. */
struct arr_deadline {
	struct arr_rings rings;
	struct arr_demand plan, live;
};

/*
 * @plan holds the admitted shares. @live holds those in force, and those given
 * up during its longest window, whose bytes may already have been sent. A share
 * that fits @plan but not @live is pending until that window ends or, in mode
 * deadline, until no slot is due.
 *
 * Mode deadline steers the tests that mode cycle makes anyway, so that it adds none:
 * @longest and @deferred are 1 while it has reservations, and @reserved.waiting is
 * not 0 while a class is in a ring.
 */
struct arr {
	u32 longest;		/* period in @live, in slots; 0 without reservations */
	u32 maxlen;		/* the link's largest packet */
	u64 pace;		/* the link's, or less if @live does not fit it */
	s64 floor;		/* ticks that weighted classes may still claim */
	u64 deferred;		/* ticks spent on oversize packets, not yet counted */
	bool unsettled;		/* @live differs from @plan */
	struct arr_deadline *deadline;	/* NULL in mode cycle */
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

static noinline __maybe_unused void arr_deadline_join(struct arr *s, struct arr_entity *e, u32 head)
{
	arr_rings_join(&s->deadline->rings, &e->member, e->fifo ? head : 0, s->maxlen);
	s->reserved.waiting = 1;
}

static noinline __maybe_unused void arr_deadline_leave(struct arr *s, struct arr_entity *e)
{
	arr_rings_leave(&s->deadline->rings, &e->member);
	s->reserved.waiting = s->deadline->rings.used;
}

/*
 * @head is the length of the first packet, or 0 if that is unknown. A reserved class
 * cannot carry credit into a later window: the plan has no room for it.
 */
static __always_inline void arr_join(struct arr *s, struct arr_entity *e, u32 head, bool resume)
{
	struct arr_member *m = &e->member;

	e->scheduled = true;
	if (m->share.weight) {
		arr_weighted_join(&s->spare, m, resume);
	} else if (m->share.halves) {
		arr_deadline_join(s, e, head);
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
	else if (e->member.share.halves)
		arr_deadline_leave(s, e);
	else
		arr_unlink(&s->reserved, &e->member);
}

static inline void arr_deadline_retune(struct arr *s)
{
	u64 pace = arr_demand_pace(&s->deadline->live, NULL, s->maxlen);

	s->pace = min(s->link_pace, pace);
	arr_rings_set_pace(&s->deadline->rings, s->pace, s->link_pace, s->maxlen);
	/* Without reservations the clock has stood still. */
	if (!s->longest)
		arr_rings_rest(&s->deadline->rings, s->maxlen * s->pace);
	s->longest = pace != U64_MAX;
	s->deferred = s->longest;
}

/* On a link that is too slow for @live, all windows and delays stretch alike. */
static inline void arr_retune(struct arr *s)
{
	u32 g;

	if (s->deadline) {
		arr_deadline_retune(s);
		return;
	}
	s->pace = min(s->link_pace, arr_plan_pace(&s->live, s->maxlen));
	s->longest = 0;
	for (g = 0; g < ARR_GROUPS; g++)
		if (s->live.overshoot[g])
			s->longest = 1U << g;
}

static inline void arr_start(struct arr *s, struct arr_entity *e)
{
	u32 head = e->member.share.halves ? e->member.head : 0;
	bool scheduled = e->scheduled;

	if (scheduled)
		arr_leave(s, e);
	if (e->admitted.weight)
		arr_weighted_set_weight(&s->spare, &e->member, e->admitted.weight);
	else if (e->admitted.halves)
		arr_rings_restart(&s->deadline->rings, &e->member, e->admitted);
	else
		arr_restart(&s->reserved, &e->member, e->admitted, e->admitted.quantum);
	if (scheduled)
		arr_join(s, e, head, false);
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
	if (s->deadline)
		s->deadline->live = s->deadline->plan;
	else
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

/* An idle link clears all debts. The cycle skips a whole window of the longest period. */
static __always_inline void arr_rest(struct arr *s)
{
	if (s->deadline) {
		arr_rings_rest(&s->deadline->rings, s->maxlen * s->pace);
	} else {
		s->reserved.slot |= BIT(ARR_GROUPS - 1) - 1;
		s->reserved.slot += 1 + BIT(ARR_GROUPS - 1);
		s->reserved.ticks = 0;
		s->floor = ARR_FLOOR;
		s->deferred = 0;
	}
	if (unlikely(s->unsettled))
		arr_settle(s);
}

/* @e has been empty, and now has a packet of @len bytes. */
static __always_inline void arr_activate(struct arr *s, struct arr_entity *e, u32 len)
{
	arr_join(s, e, len, false);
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
	arr_join(s, e, 0, true);
}

/* A packet of @e was dropped, so its first may now have another length. */
static inline void arr_dropped(struct arr *s, struct arr_entity *e)
{
	if (e->scheduled && e->member.share.halves)
		arr_rings_forget_head(&s->deadline->rings, &e->member, s->maxlen);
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

static noinline __maybe_unused struct arr_member *arr_deadline_pick(struct arr *s, u64 ns)
{
	struct arr_rings *r = &s->deadline->rings;
	struct arr_front front = arr_rings_begin(r, ns);

	/* While no slot is due, the shares that were given up delay nobody any more. */
	if (unlikely(s->unsettled) && front.wait) {
		r->spare_next = r->now;
		arr_settle(s);
		front = arr_rings_front(r);
	}
	return arr_rings_pick(r, front, s->spare.weights) ?: arr_weighted_pick(&s->spare);
}

static noinline __maybe_unused struct arr_member *arr_skip_and_pick(struct arr *s, u64 ns)
{
	if (s->deadline)
		return arr_deadline_pick(s, ns);
	for (;;) {
		arr_skip(s);
		if (s->spare.weights && arr_spare_is_due(s))
			return arr_weighted_pick(&s->spare);
		if (s->reserved.ready)
			return arr_cycle_first(&s->reserved);
	}
}

/*
 * Choose at the real time @ns, which only mode deadline reads. @s is not idle. Returns
 * the same entity until something else is called.
 */
static __always_inline struct arr_entity *arr_pick(struct arr *s, u64 ns)
{
	struct arr_member *m;

	if (s->spare.weights && arr_spare_is_due(s))
		m = arr_weighted_pick(&s->spare);
	else if (s->reserved.ready)
		m = arr_cycle_first(&s->reserved);
	else
		m = arr_skip_and_pick(s, ns);
	return container_of(m, struct arr_entity, member);
}

static noinline __maybe_unused void arr_deadline_charge(struct arr *s, struct arr_member *m,
							u32 len, u32 next)
{
	arr_rings_charge(&s->deadline->rings, m, len, len * s->pace, next, s->maxlen);
}

/*
 * @e, the last pick, has sent @len bytes. Its next packet has about @next, or it has
 * none and is deactivated next. Of a packet that is longer than the plan allows for,
 * such as an unsplit GSO packet, the excess is counted later, when no reserved class
 * is ready. It delays their windows but costs them none.
 */
static __always_inline void arr_charge(struct arr *s, struct arr_entity *e, u32 len, u32 next)
{
	struct arr_member *m = &e->member;
	u32 planned;

	if (!m->share.weight && m->share.halves) {
		arr_deadline_charge(s, m, len, next);
		return;
	}
	if (m->share.weight) {
		arr_weighted_charge(&s->spare, m, len);
		if (!s->longest)
			return;
		if (s->deadline) {
			arr_rings_charge_spare(&s->deadline->rings, len * s->pace);
			return;
		}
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

/* The most bytes that a class with the reserved @share may be owed. */
static __always_inline u64 arr_share_turn(const struct arr_share *share)
{
	return share->halves ? arr_share_lag(share) : 2 * share->quantum;
}

/* The most bytes that @e may be due in one go. */
static inline u32 arr_turn(const struct arr *s, const struct arr_entity *e)
{
	const struct arr_member *m = &e->member;
	u64 turn = m->share.weight ? arr_weighted_turn(&s->spare, m) : arr_share_turn(&m->share);

	return min_t(u64, turn + s->maxlen, S32_MAX);
}

#endif
