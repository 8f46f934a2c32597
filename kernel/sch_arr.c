// SPDX-License-Identifier: GPL-2.0
/*
 * arr: reservations of rate and delay, kept by Advanced Round Robin (pick/arr.h)
 * or refused. Classes with a weight share what those leave.
 */
#include "contract.h"
#include "core/module.h"
#include "lib/meter.h"
#include "pick/arr_advice.h"

struct arr_conf {
	u32 delay;
	u32 burst;
	u32 maxpkt;
};

static const struct rondo_option arr_class_options[] = {
	RONDO_RATE_OPTION,
	RONDO_DELAY_OPTION(struct arr_conf),
	RONDO_BURST_OPTION(struct arr_conf),
	{ RONDO_OPTION(MAXPKT, "maxpkt", BYTES, RONDO_MAXPKT_MIN, RONDO_MAXPKT_MAX),
	  RONDO_CLASS_PRIV(struct arr_conf, maxpkt), .flags = RONDO_NEEDS_RATE },
	{}
};

struct arr_class {
	struct arr_entity entity;
	struct meter meter;
	u64 beyond_contract;
	u64 over_maxpkt;
	u32 maxpkt;		/* as configured, or 0 */
	u32 max_len;		/* the qdisc's, when its share was chosen */
	bool has_rate;		/* so its arrivals are metered */
	bool starting;		/* has not yet begun empty on its present share */
};

static_assert(sizeof(struct arr_share) <= sizeof_field(struct rondo_change, scratch));

static __always_inline struct arr_entity *arr_entity(struct arr_class *c)
{
	return &c->entity;
}

/* The share that was found for the class of @change. */
static struct arr_share *arr_new_share(struct rondo_change *change)
{
	return (struct arr_share *)change->scratch;
}

static struct arr_request arr_request_of(const struct rondo_class_conf *conf)
{
	const struct arr_conf *own = (const void *)conf->priv;

	return (struct arr_request){
		.rate = conf->rate,
		.delay = own->delay,
		.burst = own->burst,
		.maxpkt = own->maxpkt,
	};
}

/* Whether a reservation is made, changed or ended. */
static bool arr_reservation_changes(const struct rondo_change *change)
{
	return change->conf.rate != change->old.rate ||
	       memcmp(change->conf.priv, change->old.priv, sizeof(struct arr_conf));
}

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

/* Refit all reservations of @trial to its largest packet, as the commit will. */
static void arr_trial_refit(const struct rondo_sched *q, struct rondo_transaction *tx,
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
		arr_plan_remove(&trial->plan, &e->admitted);
		arr_plan_add(&trial->plan, &share);
		if (change)
			*arr_new_share(change) = share;
	}
}

/* Take the reservations that change or end out of @trial. Returns true if any is new. */
static bool arr_trial_release(struct arr *trial, struct list_head *changes, bool refitted)
{
	struct rondo_change *change;
	bool any_new = false;

	list_for_each_entry(change, changes, list) {
		const struct arr_entity *e = arr_entity(rondo_class_priv(change->cl));

		if (change->old.rate && arr_reservation_changes(change))
			arr_plan_remove(&trial->plan,
					refitted ? arr_new_share(change) : &e->admitted);
		any_new |= change->conf.rate && !change->old.rate;
	}
	return any_new;
}

/*
 * Admission runs on a trial copy of the plan, in tx->memory. It starts with the final
 * link and the reservations that stay, and arr_class_prepare() adds the others in turn.
 * On a link that is too slow already, reservations may change in any way that makes it
 * no worse, but none may be added.
 */
static int arr_prepare(const struct rondo_sched *q, struct rondo_transaction *tx)
{
	const struct arr *s = rondo_priv(q);
	bool refit = s->maxlen != tx->sizes.max_len;
	struct arr *trial;
	u64 pace;
	int err;

	err = arr_check_qdisc(q, tx);
	if (err || !tx->rate_classes)
		return err;
	trial = kzalloc(sizeof(*trial), GFP_KERNEL);
	if (!trial)
		return rondo_no_memory(tx->report);
	tx->memory = trial;

	trial->plan = s->plan;
	arr_set_link(trial, tx->conf.bandwidth, tx->sizes.max_len, tx->sizes.quantum);
	if (refit)
		arr_trial_refit(q, tx, trial);
	pace = arr_plan_pace(&trial->plan, trial->maxlen);
	arr_trial_release(trial, &tx->deletions, refit);
	if (!arr_trial_release(trial, &tx->changes, refit))
		trial->link_pace = min(trial->link_pace, pace);
	return 0;
}

/* @e has no share in @trial. */
static int arr_refuse(const struct arr *trial, const struct arr_entity *e,
		      const struct arr_request *r, struct rondo_report *report)
{
	const u32 kbit_max = RONDO_RATE_MAX / ARR_KBIT;
	struct rondo_suggestions suggestions = {};
	u32 delay = 0, burst = 0;
	struct rondo_text bytes;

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

	return rondo_refuse_rate(report, r->rate, r->delay, &suggestions,
				 "try a lower rate with a longer delay, of 313us at least, or lower another class's");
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
	waits = s->pace == s->link_pace && arr_must_wait(s, e, arr_new_share(change));
	sch_tree_unlock(sch);
	if (waits)
		rondo_warn(tx->report,
			   "the delay guarantee starts within 1280ms, once released capacity is free");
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
		const struct arr_entity newcomer = {};
		struct arr *trial = tx->memory;

		if (!arr_fit(trial, &newcomer, &r, arr_new_share(change)))
			return arr_refuse(trial, &newcomer, &r, tx->report);
		arr_plan_add(&trial->plan, arr_new_share(change));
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

	if (!change->conf.rate)
		arr_set_weight(rondo_priv(q), e, rondo_weight(&change->conf));
	else if (arr_reservation_changes(change))
		arr_reserve(rondo_priv(q), e, *arr_new_share(change));
}

/*
 * Reservations that exist change or end all at once. If one grew before another shrank,
 * packets would meet a plan that does not fit, and that would stretch every delay.
 */
static void arr_commit(const struct rondo_sched *q, struct rondo_transaction *tx)
{
	struct rondo_change *change;

	if (!q->rate_classes)
		return;
	list_for_each_entry(change, &tx->deletions, list) {
		if (change->old.rate)
			arr_commit_share(q, change);
	}
	list_for_each_entry(change, &tx->changes, list) {
		if (change->old.rate)
			arr_commit_share(q, change);
	}
}

static void arr_start_meter(const struct rondo_sched *q, const struct rondo_class *cl)
{
	struct arr_request r = arr_request_of(&cl->conf);
	struct arr_class *c = rondo_class_priv(cl);

	c->max_len = q->sizes.max_len;
	c->maxpkt = r.maxpkt;
	c->has_rate = r.rate;
	c->starting = r.delay;
	if (r.rate)
		meter_setup(&c->meter, r.rate, arr_request_burst(&r, c->max_len));
}

static void arr_class_commit(const struct rondo_sched *q, struct rondo_change *change)
{
	arr_commit_share(q, change);
	if (arr_reservation_changes(change))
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

	needs->max_packet = r.maxpkt;
	if (r.delay) {
		needs->backlog = burst + div_u64(r.rate * r.delay, USEC_PER_SEC);
		needs->fifo = true;
		needs->no_aqm = true;
		needs->on_time = true;
		needs->over_own_limit = true;
		needs->no_graft = "delay";
	} else if (r.burst) {
		needs->backlog = burst + 2 * c->entity.admitted.quantum;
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
	.class_options	= arr_class_options,
	.class_size	= sizeof(struct arr_class),
	.prepare	= arr_prepare,
	.class_prepare	= arr_class_prepare,
	.configure	= arr_configure_link,
	.commit		= arr_commit,
	.class_commit	= arr_class_commit,
	.class_derive	= arr_class_derive,
	.class_release	= arr_class_release,
	.needs		= arr_needs,
	.reservations	= arr_reservations,
	.class_stats	= arr_class_stats,
};

/* A new guarantee starts when the class is next @empty and its share is in force. */
static noinline u32 arr_meter(struct arr_class *c, u32 len, u64 now, bool empty)
{
	u32 result = 0;

	if (c->maxpkt && len > c->maxpkt) {
		c->over_maxpkt++;
		return RONDO_DIVERT;
	}
	if (unlikely(c->starting) && empty && !c->entity.pending) {
		c->starting = false;
		result = RONDO_CONTRACT_STARTS;
	}
	if (meter_conforms(&c->meter, now, len))
		return result | RONDO_CONFORMS;
	c->beyond_contract++;
	return result | RONDO_EXCEEDS;
}

static __always_inline u32 arr_hook_arrive(void *sched, void *class, u32 len, u64 now, bool empty)
{
	const struct arr *s = sched;
	struct arr_class *c = class;

	/* Without reservations, leave the class's cache lines alone. */
	if (!s->longest || !c->has_rate)
		return 0;
	return arr_meter(c, len, now, empty);
}

static __always_inline bool arr_hook_idle(void *sched)
{
	return arr_idle(sched);
}

static __always_inline void arr_hook_activate(void *sched, void *class, u32 hint)
{
	arr_activate(sched, arr_entity(class));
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
	return container_of(arr_pick(sched), struct arr_class, entity);
}

static __always_inline void arr_hook_charge(void *sched, void *class, struct rondo_sent sent)
{
	arr_charge(sched, arr_entity(class), sent.len);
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
};

RONDO_MODULE(arr, struct arr);
MODULE_DESCRIPTION("Advanced Round Robin shaper, with delay guarantees");
