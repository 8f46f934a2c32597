/* SPDX-License-Identifier: GPL-2.0 */
/* How arr's link, mode, weights and reservations are changed, at any time. */
#ifndef RONDO_PICK_ARR_RESERVE_H
#define RONDO_PICK_ARR_RESERVE_H

#include <linux/string.h>

#include "arr.h"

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
 * Enter mode deadline, with that memory, or with NULL mode cycle. No class may have a
 * reservation. Returns the memory of the previous mode.
 */
static inline struct arr_deadline *arr_set_mode(struct arr *s, struct arr_deadline *deadline)
{
	if (deadline)
		memset(deadline, 0, sizeof(*deadline));
	swap(s->deadline, deadline);
	s->longest = 0;
	s->floor = ARR_FLOOR;
	s->deferred = 0;
	arr_settle(s);
	return deadline;
}

/* These three work on the admitted shares of the present mode. A weight's share adds nothing. */
static inline void arr_admit(struct arr *s, const struct arr_share *share)
{
	if (s->deadline)
		arr_demand_add(&s->deadline->plan, share);
	else
		arr_plan_add(&s->plan, share);
}

static inline void arr_dismiss(struct arr *s, const struct arr_share *share)
{
	if (s->deadline)
		arr_demand_remove(&s->deadline->plan, share);
	else
		arr_plan_remove(&s->plan, share);
}

static inline u64 arr_admitted_pace(const struct arr *s)
{
	return s->deadline ? arr_demand_pace(&s->deadline->plan, NULL, s->maxlen) :
			     arr_plan_pace(&s->plan, s->maxlen);
}

/*
 * Find @e a share for @r on a link of @link_pace. Changes nothing. On a link that
 * is too slow already, a reserved class may take any share that makes it no worse.
 * In mode deadline, @e must have no reservation.
 */
static inline bool arr_fit_at(const struct arr *s, const struct arr_entity *e, u64 link_pace,
			      const struct arr_request *r, struct arr_share *share)
{
	struct arr_plan others = s->plan;

	if (s->deadline)
		return arr_deadline_share(r, s->maxlen, share) &&
		       arr_demand_pace(&s->deadline->plan, share, s->maxlen) >= link_pace;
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
	       a->group == b->group && a->halves == b->halves;
}

static inline void arr_replan(struct arr *s, struct arr_entity *e, struct arr_share share)
{
	s->unsettled |= e->admitted.maxpkt || share.maxpkt;
	arr_dismiss(s, &e->admitted);
	arr_admit(s, &share);
	e->admitted = share;
	arr_end_pending(s, e);
}

/* Whether @e would be pending if it were given the reserved @share now. */
static inline bool arr_must_wait(const struct arr *s, const struct arr_entity *e,
				 const struct arr_share *share)
{
	if (!s->longest || arr_idle(s) || arr_share_equal(share, &e->member.share))
		return false;
	if (s->deadline)
		return arr_demand_pace(&s->deadline->live, share, s->maxlen) < s->pace;
	return arr_plan_pace_with(&s->live, share, s->maxlen) < s->pace;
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
		if (s->deadline)
			arr_demand_add(&s->deadline->live, &share);
		else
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

/* Say whether the lengths that come with @e are true, once it has been empty. */
static inline void arr_set_fifo(struct arr *s, struct arr_entity *e, bool fifo)
{
	e->fifo = fifo;
	if (!fifo)
		arr_dropped(s, e);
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

	if (s->deadline)
		arr_deadline_share(r, s->maxlen, &share);
	else if (s->maxlen <= e->first_maxlen)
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
	u64 pace = arr_admitted_pace(s);

	return pace == U64_MAX ? 0 : arr_invert(pace);
}

/* The rate that reserved classes get when all of them flood. */
static inline u64 arr_rate_taken(const struct arr *s)
{
	u64 bytes = 0;
	u32 g;

	if (s->deadline)
		return arr_demand_rate(&s->deadline->plan);
	for (g = 0; g < ARR_GROUPS; g++)
		bytes = 2 * bytes + s->plan.quanta[g];
	return mul_u64_u32_shr(bytes, ARR_SLOTS_PER_SEC, ARR_GROUPS - 1);
}

/* The delay promised to @e, which was admitted for @r, in microseconds. */
static inline u64 arr_bound(const struct arr *s, const struct arr_entity *e,
			    const struct arr_request *r)
{
	u64 bound = s->deadline ? arr_deadline_bound(&e->admitted) :
				  arr_share_bound(&e->admitted, r, s->maxlen);

	return DIV64_U64_ROUND_UP(bound * s->link_pace, s->pace);
}

#endif
