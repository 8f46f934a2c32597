// SPDX-License-Identifier: GPL-2.0
/*
 * arr: reservations of rate and delay, kept by Advanced Round Robin (pick/arr.h)
 * or refused. Classes with a weight share what those leave.
 */
#include "arr_trial.h"
#include "core/module.h"

static_assert(sizeof(struct arr_class) <= 160);
static_assert(ARR_AHEAD_MAX >> ARR_TICK_SHIFT == RONDO_CATCH_UP / ARR_SLOT_NS);

static const struct rondo_option arr_qdisc_options[] = {
	{ RONDO_OPTION(MODE, "mode", COUNT, RONDO_MODE_CYCLE, RONDO_MODE_DEADLINE),
	  RONDO_QDISC_PRIV(struct arr_qdisc_conf, mode), .initial = RONDO_MODE_CYCLE,
	  .flags = RONDO_INHERITED },
	{}
};

static const struct rondo_option arr_class_options[] = {
	RONDO_RATE_OPTION,
	RONDO_DELAY_OPTION(struct arr_conf),
	RONDO_BURST_OPTION(struct arr_conf),
	{ RONDO_OPTION(MAXPKT, "maxpkt", BYTES, RONDO_MAXPKT_MIN, RONDO_MAXPKT_MAX),
	  RONDO_CLASS_PRIV(struct arr_conf, maxpkt), .flags = RONDO_NEEDS_RATE },
	{}
};

/* The qdisc's options must suit the delays of the classes that the request does not name. */
static int arr_check_qdisc(const struct rondo_sched *q, struct rondo_transaction *tx)
{
	struct rondo_class *cl;

	if (!q->on_time_classes || (!tx->conf.ingress && tx->conf.split_gso))
		return 0;
	for (cl = q->unclassified; cl; cl = rondo_class_next(q, cl)) {
		const struct rondo_change *change = rondo_change_of(tx, cl);

		if (arr_request_of(&cl->conf).delay && !(change && change->request))
			return rondo_refuse(tx->report,
					    "%s would break a class's delay: keep %s, or give that class delay none",
					    tx->conf.ingress ? "ingress" : "no-split-gso",
					    tx->conf.ingress ? "egress" : "split-gso");
	}
	return 0;
}

/* What would break the delay of the class of @change, or NULL. */
static const char *arr_delay_breaker(const struct rondo_transaction *tx,
				     const struct rondo_change *change)
{
	const struct rondo_class_conf *conf = &change->conf;

	if (conf->ceil)
		return "ceil: give the class noceil";
	if (conf->flow_mode && conf->flow_mode != RONDO_FLOW_BLIND)
		return "flows, dual-srchost or dual-dsthost: give the class flowblind";
	if (conf->aqm == RONDO_AQM_CODEL)
		return "codel: give the class nocodel";
	if (conf->ack_filter > RONDO_ACK_KEEP)
		return "an ACK filter: give the class no-ack-filter";
	if (change->cl->child)
		return "a grafted qdisc: delete that";
	if (tx->conf.ingress)
		return "ingress: give the qdisc egress";
	if (!tx->conf.split_gso)
		return "no-split-gso: give the qdisc split-gso";
	return NULL;
}

static int arr_prepare(const struct rondo_sched *q, struct rondo_transaction *tx)
{
	return arr_check_qdisc(q, tx) ?: arr_trial_begin(q, tx);
}

/* Say what the delay that has just been admitted for @change depends on. */
static void arr_warn_delay(const struct rondo_sched *q, struct rondo_transaction *tx,
			   struct rondo_change *change)
{
	const struct arr_entity *e = arr_entity(rondo_class_priv(change->cl));
	const struct arr *s = rondo_priv(q);
	struct Qdisc *sch = rondo_qdisc(q);
	bool waits;

	sch_tree_lock(sch);
	/* With no class in a ring, mode deadline ends the wait at its next pick. */
	waits = !arr_mode_changes(q, tx) && s->pace == s->link_pace &&
		(!s->deadline || s->deadline->rings.used) &&
		arr_must_wait(s, e, arr_new_share(change));
	sch_tree_unlock(sch);
	if (waits)
		rondo_warn(tx->report, "the delay guarantee starts %sonce released capacity is free",
			   s->deadline ? "" : "within 1280ms, ");
	/* mq and mqprio queue nothing themselves, and mark their children with this flag. */
	if (sch->parent != TC_H_ROOT && !(sch->flags & TCQ_F_NOPARENT))
		rondo_warn(tx->report,
			   "the delay holds only if the parent qdisc %x: takes packets at %s whenever they are offered",
			   sch->parent >> 16, rondo_rate_text(tx->conf.bandwidth).text);
}

static int arr_class_prepare(const struct rondo_sched *q, struct rondo_transaction *tx,
			     struct rondo_change *change)
{
	struct arr_request r = arr_request_of(&change->conf);
	const char *breaker = r.delay ? arr_delay_breaker(tx, change) : NULL;

	if (breaker)
		return rondo_refuse(tx->report,
				    "delay cannot be kept beside %s, or give delay none", breaker);

	if (r.rate && arr_reservation_changes(change)) {
		int err = arr_trial_add(q, tx, change);

		if (err)
			return err;
		if (r.delay)
			arr_warn_delay(q, tx, change);
	}
	rondo_warn_small_burst(tx->report, r.burst, arr_request_maxpkt(&r, tx->sizes.max_len));
	if (r.delay && change->conf.limit)
		rondo_warn(tx->report, "beside a delay, limit holds only beyond rate and burst");
	return 0;
}

static bool arr_configure_link(const struct rondo_sched *q, void *sched)
{
	struct arr *s = sched;
	bool resized = s->maxlen != q->sizes.max_len;

	arr_set_link(s, q->conf.bandwidth, q->sizes.max_len, q->sizes.quantum);
	return resized;
}

/* Give the picker the final share of @change. Doing so twice changes nothing. */
static void arr_commit_share(const struct rondo_sched *q, struct rondo_change *change)
{
	struct arr_entity *e = arr_entity(rondo_class_priv(change->cl));

	if (!arr_request_of(&change->conf).delay)
		arr_set_fifo(rondo_priv(q), e, false);
	if (!change->conf.rate)
		arr_set_weight(rondo_priv(q), e, rondo_weight(&change->conf));
	else if (arr_reservation_changes(change))
		arr_reserve(rondo_priv(q), e, *arr_new_share(change));
}

static void arr_start_meter(const struct rondo_sched *q, const struct rondo_class *cl)
{
	struct arr_request r = arr_request_of(&cl->conf);
	struct arr_class *c = rondo_class_priv(cl);
	const struct arr *s = rondo_priv(q);

	c->max_len = q->sizes.max_len;
	c->maxpkt = r.maxpkt ?: U32_MAX;
	c->has_rate = r.rate;
	c->starting = r.delay;
	c->overdrawn = true;
	c->watched = c->starting || s->deadline;
	if (r.rate)
		meter_setup(&c->meter, r.rate, arr_request_burst(&r, c->max_len));
}

/* End all reservations, change the mode, and make those that stay anew. */
static void arr_commit_mode(const struct rondo_sched *q, struct rondo_transaction *tx)
{
	const struct arr_trial *trial = tx->memory;
	const u8 *group = trial->groups;
	struct arr *s = rondo_priv(q);
	struct rondo_class *cl;

	for (cl = q->unclassified; cl; cl = rondo_class_next(q, cl)) {
		struct arr_class *c = rondo_class_priv(cl);

		if (!cl->conf.rate)
			continue;
		c->cycle_group = s->deadline ? 0 : c->entity.admitted.group + 1;
		arr_set_weight(s, &c->entity, 1);
	}
	tx->root.memory = arr_set_mode(s, tx->root.memory);

	for (cl = q->unclassified; cl; cl = rondo_class_next(q, cl)) {
		struct arr_request r = arr_request_of(&cl->conf);
		struct arr_share share = {};

		if (!arr_reservation_stays(tx, cl))
			continue;
		if (s->deadline)
			arr_deadline_share(&r, s->maxlen, &share);
		else
			arr_share_in(&r, s->maxlen, *group++, &share);
		arr_reserve(s, arr_entity(rondo_class_priv(cl)), share);
		arr_start_meter(q, cl);
	}
}

/*
 * Reservations that exist change or end all at once. If one grew before another shrank,
 * packets would meet a plan that does not fit, and that would stretch every delay.
 */
static bool arr_commit(const struct rondo_sched *q, struct rondo_transaction *tx)
{
	bool converts = arr_mode_changes(q, tx);
	struct rondo_change *change;

	if (converts)
		arr_commit_mode(q, tx);
	if (!q->rate_classes)
		return false;
	list_for_each_entry(change, &tx->deletions, list) {
		if (change->old.rate)
			arr_commit_share(q, change);
	}
	list_for_each_entry(change, &tx->changes, list) {
		if (change->old.rate)
			arr_commit_share(q, change);
	}
	return converts;
}

static void arr_class_commit(const struct rondo_sched *q, struct rondo_change *change)
{
	struct arr_class *c = rondo_class_priv(change->cl);

	arr_commit_share(q, change);
	if (!arr_reservation_changes(change))
		return;
	/* A class with a delay becomes a FIFO in this hold of the lock. */
	arr_set_fifo(rondo_priv(q), &c->entity, arr_request_of(&change->conf).delay);
	c->cycle_group = 0;
	arr_start_meter(q, change->cl);
}

static void arr_class_derive(const struct rondo_sched *q, const struct rondo_class *cl)
{
	struct arr_request r = arr_request_of(&cl->conf);
	struct arr_class *c = rondo_class_priv(cl);

	if (!r.rate || c->max_len == q->sizes.max_len)
		return;
	arr_refit(rondo_priv(q), &c->entity, &r);
	arr_start_meter(q, cl);
}

static void *arr_class_release(const struct rondo_sched *q, const struct rondo_class *cl)
{
	arr_release(rondo_priv(q), arr_entity(rondo_class_priv(cl)));
	return NULL;
}

static void arr_destroy(const struct rondo_sched *q)
{
	const struct arr *s = rondo_priv(q);

	kfree(s->deadline);
}

/*
 * A delay is guaranteed, so nothing may reorder, drop or hold the class's packets. A
 * class with a delay or a burst can queue that burst and what arrives while it waits.
 */
static void arr_needs(const struct rondo_sched *q, const struct rondo_class *cl,
		      struct rondo_needs *needs)
{
	struct arr_request r = arr_request_of(&cl->conf);
	const struct arr_class *c = rondo_class_priv(cl);
	u32 burst = arr_request_burst(&r, q->sizes.max_len);
	const struct arr *s = rondo_priv(q);

	needs->max_packet = r.maxpkt;
	if (r.delay) {
		needs->backlog = burst + div_u64(r.rate * r.delay, USEC_PER_SEC);
		needs->fifo = true;
		needs->no_aqm = true;
		needs->on_time = true;
		needs->over_own_limit = true;
		needs->drops = s->deadline || arr_wants_deadline(&q->conf);
		needs->no_graft = "delay";
	} else if (r.burst) {
		needs->backlog = burst + arr_share_turn(&c->entity.admitted);
	}
}

static void arr_reservations(const struct rondo_sched *q, u64 *needed, u64 *taken)
{
	*needed = arr_rate_needed(rondo_priv(q));
	*taken = arr_rate_taken(rondo_priv(q));
}

static void arr_class_stats(const struct rondo_sched *q, const struct rondo_class *cl,
			    struct rondo_stats *stats)
{
	struct arr_request r = arr_request_of(&cl->conf);
	const struct arr_class *c = rondo_class_priv(cl);

	if (!r.rate)
		return;
	rondo_stat(stats, TCA_RONDO_STAT_BURST, arr_request_burst(&r, q->sizes.max_len));
	rondo_stat(stats, TCA_RONDO_STAT_BEYOND_CONTRACT, c->beyond_contract);
	rondo_stat(stats, TCA_RONDO_STAT_OVER_MAXPKT, c->over_maxpkt);
	rondo_stat(stats, TCA_RONDO_STAT_PENDING, c->entity.pending);
	if (r.delay && !c->entity.pending)
		rondo_stat(stats, TCA_RONDO_STAT_DELAY_BOUND,
			   arr_bound(rondo_priv(q), &c->entity, &r));
}

static const struct rondo_kind rondo_kind = {
	.qdisc_options	= arr_qdisc_options,
	.class_options	= arr_class_options,
	.class_size	= sizeof(struct arr_class),
	.prepare	= arr_prepare,
	.class_prepare	= arr_class_prepare,
	.configure	= arr_configure_link,
	.commit		= arr_commit,
	.class_commit	= arr_class_commit,
	.class_derive	= arr_class_derive,
	.class_release	= arr_class_release,
	.destroy	= arr_destroy,
	.needs		= arr_needs,
	.reservations	= arr_reservations,
	.class_stats	= arr_class_stats,
};

static __always_inline u32 arr_judge(struct arr_class *c, u32 len, u64 now)
{
	if (meter_conforms(&c->meter, now, len))
		return RONDO_CONFORMS;
	c->beyond_contract++;
	return RONDO_EXCEEDS;
}

/*
 * A new guarantee starts when the class is next @empty and its share is in force.
 *
 * Mode deadline takes tokens for every packet that it sends, and the meter only for those
 * that conform. After others, the meter is lowered to the picker's bucket, so that a
 * packet which is not counted as beyond the contract is one that will be on time.
 */
static noinline u32 arr_watch(struct arr_class *c, u32 len, u64 now, bool empty, struct arr *s)
{
	struct arr_rings *rings = s->deadline ? &s->deadline->rings : NULL;
	struct arr_entity *e = &c->entity;
	u32 result = 0;

	if (empty && !e->pending) {
		if (c->overdrawn && e->fifo && e->member.share.halves)
			meter_drain_until(&c->meter, arr_rings_full_at(rings, &e->member));
		result = c->starting ? RONDO_CONTRACT_STARTS : 0;
		c->starting = false;
		c->overdrawn = false;
		c->watched = rings;
	}
	if (rings)
		arr_rings_arrive(rings, now);
	result |= arr_judge(c, len, now);
	c->overdrawn |= !!(result & RONDO_EXCEEDS);
	return result;
}

static noinline u32 arr_meter(struct arr_class *c, u32 len, u64 now, bool empty, struct arr *s)
{
	if (len > c->maxpkt) {
		c->over_maxpkt++;
		return RONDO_DIVERT;
	}
	if (c->watched)
		return arr_watch(c, len, now, empty, s);
	return arr_judge(c, len, now);
}

static __always_inline u32 arr_hook_arrive(void *sched, void *class, u32 len, u64 now, bool empty)
{
	struct arr_class *c = class;
	struct arr *s = sched;

	/* Without reservations, leave the class's cache lines alone. */
	if (!s->longest || !c->has_rate)
		return 0;
	return arr_meter(c, len, now, empty, s);
}

static __always_inline bool arr_hook_idle(void *sched)
{
	return arr_idle(sched);
}

static __always_inline void arr_hook_activate(void *sched, void *class, u32 hint)
{
	arr_activate(sched, arr_entity(class), hint);
}

static __always_inline void arr_hook_deactivate(void *sched, void *class)
{
	arr_deactivate(sched, arr_entity(class));
}

static void arr_hook_block(void *sched, void *class)
{
	arr_block(sched, arr_entity(class));
}

static void arr_hook_unblock(void *sched, void *class)
{
	arr_unblock(sched, arr_entity(class));
}

static __always_inline void *arr_hook_pick(void *sched, u64 now)
{
	return container_of(arr_pick(sched, now), struct arr_class, entity);
}

static __always_inline void arr_hook_charge(void *sched, void *class, struct rondo_sent sent)
{
	arr_charge(sched, arr_entity(class), sent.len, sent.hint);
}

static __always_inline u32 arr_hook_turn(void *sched, void *class)
{
	return arr_turn(sched, arr_entity(class));
}

static void arr_hook_copy_share(void *sched, void *entity, const void *model)
{
	const struct arr_class *c = model;

	arr_set_weight(sched, arr_entity(entity), c->entity.admitted.weight);
}

static void arr_hook_transfer(void *from, void *to, void *entity)
{
	struct arr *s = to;

	arr_weighted_adopt(&s->spare, &arr_entity(entity)->member);
}

static void arr_hook_drop(void *sched, void *class, u32 len)
{
	arr_dropped(sched, arr_entity(class));
}

static const struct rondo_picker rondo_picker = {
	.idle		= arr_hook_idle,
	.activate	= arr_hook_activate,
	.deactivate	= arr_hook_deactivate,
	.block		= arr_hook_block,
	.unblock	= arr_hook_unblock,
	.pick		= arr_hook_pick,
	.charge		= arr_hook_charge,
	.turn		= arr_hook_turn,
	.arrive		= arr_hook_arrive,
	.copy_share	= arr_hook_copy_share,
	.transfer	= arr_hook_transfer,
	.drop		= arr_hook_drop,
};

RONDO_MODULE(arr, struct arr);
MODULE_DESCRIPTION("Advanced Round Robin shaper, with delay guarantees");
