/* SPDX-License-Identifier: GPL-2.0 */
/*
 * arr's admission of a transaction, on a trial copy of the plan.
 *
 * The trial starts with the final link and mode, and with the reservations that stay.
 * arr_trial_add() then adds the others in turn. On a link that is too slow already,
 * reservations may change in any way that makes it no worse, but none may be added.
 */
#ifndef RONDO_ARR_TRIAL_H
#define RONDO_ARR_TRIAL_H

#include "arr_class.h"
#include "contract.h"
#include "pick/arr_advice.h"

/* In tx->memory. Its struct arr_deadline is in tx->root.memory, where a commit can take it. */
struct arr_trial {
	struct arr arr;
	u8 groups[];		/* on a change of mode: of the reservations that stay, by minor */
};

static const struct arr_entity arr_newcomer;

static inline bool arr_mode_changes(const struct rondo_sched *q, const struct rondo_transaction *tx)
{
	const struct arr *s = rondo_priv(q);

	return arr_wants_deadline(&tx->conf) != !!s->deadline;
}

/* Whether @cl has a reservation that @tx leaves as it is. */
static inline bool arr_reservation_stays(struct rondo_transaction *tx, const struct rondo_class *cl)
{
	const struct rondo_change *change = rondo_change_of(tx, cl);

	return cl->conf.rate && !(change && arr_reservation_changes(change));
}

/* Refit all reservations of @trial to its largest packet, as the commit will. */
static inline void arr_trial_refit(const struct rondo_sched *q, struct rondo_transaction *tx,
				   struct arr *trial)
{
	struct rondo_class *cl;

	for (cl = q->unclassified; cl; cl = rondo_class_next(q, cl)) {
		const struct arr_entity *e = arr_entity(rondo_class_priv(cl));
		struct rondo_change *change = rondo_change_of(tx, cl);
		struct arr_request r = arr_request_of(&cl->conf);
		struct arr_share share;

		if (!r.rate)
			continue;
		share = arr_refitted(trial, e, &r);
		arr_dismiss(trial, &e->admitted);
		arr_admit(trial, &share);
		if (change)
			*arr_new_share(change) = share;
	}
}

/* Take the reservations that change or end out of @trial. */
static inline void arr_trial_release(struct arr *trial, struct list_head *changes, bool refitted)
{
	struct rondo_change *change;

	list_for_each_entry(change, changes, list) {
		const struct arr_entity *e = arr_entity(rondo_class_priv(change->cl));

		if (change->old.rate && arr_reservation_changes(change))
			arr_dismiss(trial, refitted ? arr_new_share(change) : &e->admitted);
	}
}

/* The plan so far needs @pace. Unless a reservation is added, the trial may need as much. */
static inline void arr_trial_allow(struct arr *trial, const struct rondo_transaction *tx, u64 pace)
{
	const struct rondo_change *change;

	list_for_each_entry(change, &tx->changes, list) {
		if (change->conf.rate && !change->old.rate)
			return;
	}
	trial->link_pace = min(trial->link_pace, pace);
}

static inline void arr_trial_copy(const struct rondo_sched *q, struct rondo_transaction *tx,
				  struct arr *trial)
{
	const struct arr *s = rondo_priv(q);
	bool refit = s->maxlen != trial->maxlen;

	if (s->deadline)
		trial->deadline->plan = s->deadline->plan;
	else
		trial->plan = s->plan;
	if (refit)
		arr_trial_refit(q, tx, trial);
	arr_trial_allow(trial, tx, arr_admitted_pace(trial));
	arr_trial_release(trial, &tx->deletions, refit);
	arr_trial_release(trial, &tx->changes, refit);
}

/*
 * The share that mode cycle finds for a class depends on which others came first. So
 * a class that returns to it tries the group that it had, and all fit as they did.
 */
static inline bool arr_trial_refind(const struct arr *trial, const struct rondo_class *cl,
				    struct arr_share *share)
{
	const struct arr_class *c = rondo_class_priv(cl);
	struct arr_request r = arr_request_of(&cl->conf);

	if (c->cycle_group && !trial->deadline &&
	    arr_share_in(&r, trial->maxlen, c->cycle_group - 1, share) &&
	    arr_plan_pace_with(&trial->plan, share, trial->maxlen) >= trial->link_pace)
		return true;
	return arr_fit(trial, &arr_newcomer, &r, share);
}

/* Admit the reservations that stay to the empty plan of another mode. */
static inline int arr_trial_convert(const struct rondo_sched *q, struct rondo_transaction *tx,
				    struct arr_trial *trial)
{
	u8 *group = trial->groups;
	struct rondo_class *cl;

	arr_trial_allow(&trial->arr, tx, arr_admitted_pace(rondo_priv(q)));
	for (cl = q->unclassified; cl; cl = rondo_class_next(q, cl)) {
		struct arr_share share;

		if (!arr_reservation_stays(tx, cl))
			continue;
		if (!arr_trial_refind(&trial->arr, cl, &share))
			return rondo_refuse(tx->report,
					    "mode %s has no room for the reservation of class %x:%x: keep the mode, reserve less, or give more bandwidth",
					    trial->arr.deadline ? "deadline" : "cycle",
					    rondo_major(q), cl->common.minor);
		arr_admit(&trial->arr, &share);
		*group++ = share.group;
		cond_resched();
	}
	return 0;
}

static inline int arr_trial_begin(const struct rondo_sched *q, struct rondo_transaction *tx)
{
	bool converts = arr_mode_changes(q, tx);
	struct arr_trial *trial;

	if (!tx->rate_classes && !converts)
		return 0;
	trial = kzalloc(struct_size(trial, groups, converts ? q->rate_classes : 0), GFP_KERNEL);
	if (!trial)
		return rondo_no_memory(tx->report);
	tx->memory = trial;
	if (arr_wants_deadline(&tx->conf)) {
		trial->arr.deadline = kzalloc(sizeof(*trial->arr.deadline), GFP_KERNEL_ACCOUNT);
		if (!trial->arr.deadline)
			return rondo_no_memory(tx->report);
		tx->root.memory = trial->arr.deadline;
	}

	arr_set_link(&trial->arr, tx->conf.bandwidth, tx->sizes.max_len, tx->sizes.quantum);
	if (converts)
		return arr_trial_convert(q, tx, trial);
	arr_trial_copy(q, tx, &trial->arr);
	return 0;
}

static inline bool arr_demand_add_class(struct arr_demand *d, const struct rondo_class_conf *conf,
					u32 maxlen)
{
	struct arr_request r = arr_request_of(conf);
	struct arr_share share;

	if (!arr_deadline_share(&r, maxlen, &share))
		return false;
	arr_demand_add(d, &share);
	return true;
}

/* Whether mode deadline would admit all of @tx. Without the memory to tell, false. */
static inline bool arr_deadline_would_admit(const struct rondo_sched *q,
					    struct rondo_transaction *tx, const struct arr *trial)
{
	struct arr_demand *d = kzalloc(sizeof(*d), GFP_KERNEL | __GFP_NOWARN);
	const struct rondo_change *change;
	struct rondo_class *cl;
	bool fits = true;

	if (!d)
		return false;
	for (cl = q->unclassified; cl; cl = rondo_class_next(q, cl)) {
		if (arr_reservation_stays(tx, cl))
			fits &= arr_demand_add_class(d, &cl->conf, trial->maxlen);
	}
	list_for_each_entry(change, &tx->changes, list) {
		if (change->conf.rate && arr_reservation_changes(change))
			fits &= arr_demand_add_class(d, &change->conf, trial->maxlen);
	}
	fits &= arr_demand_pace(d, NULL, trial->maxlen) >= arr_invert(tx->conf.bandwidth);
	kfree(d);
	return fits;
}

static inline int arr_refuse(const struct rondo_sched *q, struct rondo_transaction *tx,
			     const struct arr *trial, const struct arr_request *r)
{
	const u32 kbit_max = RONDO_RATE_MAX / ARR_KBIT;
	const struct arr_entity *e = &arr_newcomer;
	struct rondo_suggestions suggestions = {};
	u32 delay = 0, burst = 0;
	struct rondo_text bytes;
	char otherwise[96];

	if (r->delay) {
		delay = arr_advise(trial, e, r, ARR_KNOB_DELAY, RONDO_DELAY_MAX, 1);
		burst = arr_advise(trial, e, r, ARR_KNOB_BURST, RONDO_BURST_MIN, RONDO_BURST_MAX);
	}
	snprintf(bytes.text, sizeof(bytes.text), "%u", burst);
	if (delay)
		rondo_suggest(&suggestions, "delay", rondo_time_text(delay));
	rondo_suggest_rate(&suggestions, "rate",
			   arr_advise(trial, e, r, ARR_KNOB_RATE, 1, kbit_max));
	if (burst)
		rondo_suggest(&suggestions, "burst", bytes);
	rondo_suggest_rate(&suggestions, "the qdisc's bandwidth",
			   arr_advise(trial, e, r, ARR_KNOB_LINK, kbit_max, 1));
	if (!trial->deadline && arr_deadline_would_admit(q, tx, trial))
		rondo_suggest(&suggestions, "the qdisc's mode", (struct rondo_text){ "deadline" });
	snprintf(otherwise, sizeof(otherwise),
		 "try a lower rate with a longer delay, of %uus at least, or lower another class's",
		 trial->deadline ? 162 : 313);

	return rondo_refuse_rate(tx->report, r->rate, r->delay, &suggestions, otherwise);
}

/* Find a share for the new reservation of @change, or refuse it and say what would fit. */
static inline int arr_trial_add(const struct rondo_sched *q, struct rondo_transaction *tx,
				struct rondo_change *change)
{
	struct arr_request r = arr_request_of(&change->conf);
	struct arr_trial *trial = tx->memory;

	if (!arr_fit(&trial->arr, &arr_newcomer, &r, arr_new_share(change)))
		return arr_refuse(q, tx, &trial->arr, &r);
	arr_admit(&trial->arr, arr_new_share(change));
	return 0;
}

#endif
