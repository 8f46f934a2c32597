// SPDX-License-Identifier: GPL-2.0
/*
 * wf: classes with targets for loss, delay and jitter, pursued by the Weighting
 * Function scheduler (pick/wf.h). Classes with a weight are its best effort.
 */
#include "core/module.h"
#include "offers.h"
#include "pick/wf.h"

#define WF_KBIT		125	/* bytes per second */

struct wf_sched {
	u64 arrived;		/* the last packet for a class with a rate */
	struct wf picker;
};

struct wf_class {
	struct wf_entity entity;
	struct meter arrivals;
	u64 beyond_contract;
};

static __always_inline struct wf *wf_picker(struct rondo_sched *q)
{
	return &((struct wf_sched *)rondo_priv(q))->picker;
}

static __always_inline struct wf_entity *wf_entity(struct rondo_class *cl)
{
	return &((struct wf_class *)rondo_class_priv(cl))->entity;
}

static struct wf_contract wf_contract_of(const struct rondo_class_conf *conf)
{
	const struct wf_profile profile[] = {
		[RONDO_PROFILE_CBR]	= WF_PROFILE_CBR,
		[RONDO_PROFILE_RTVBR]	= WF_PROFILE_RTVBR,
		[RONDO_PROFILE_NRTVBR]	= WF_PROFILE_NRTVBR,
		[RONDO_PROFILE_ABR]	= WF_PROFILE_ABR,
	};

	return (struct wf_contract){
		.rate = conf->rate,
		.burst = conf->burst,
		.delay = conf->delay * NSEC_PER_USEC,
		.jitter = conf->jitter * NSEC_PER_USEC,
		.loss = conf->loss,
		.profile = profile[conf->profile],
	};
}

static bool wf_same_contract(const struct rondo_class_conf *a, const struct rondo_class_conf *b)
{
	return a->rate == b->rate && a->burst == b->burst && a->delay == b->delay &&
	       a->jitter == b->jitter && a->loss == b->loss && a->profile == b->profile;
}

static int wf_class_prepare(struct rondo_sched *q, struct rondo_change *change,
			    struct netlink_ext_ack *extack)
{
	const struct wf_entity *e = wf_entity(change->cl);
	const struct wf *s = wf_picker(q);
	u64 rate = change->conf.rate, most = wf_rate_available(s, e);
	struct wf_contract contract = wf_contract_of(&change->conf);
	struct rondo_offers offers = {};

	if (contract.jitter && !wf_contract_profile(&contract).c)
		rondo_warn(extack,
			   "jitter has no effect in this profile: give profile cbr or rtvbr");
	if (rate <= most)
		return 0;
	rondo_offer_rate(&offers, "rate", div_u64(most, WF_KBIT));
	rondo_offer_rate(&offers, "the qdisc's bandwidth",
			 DIV_ROUND_UP_ULL(wf_rate_needed(s->rates - e->rate + rate), WF_KBIT));
	return rondo_refuse_offering(extack, rate, 0, &offers, "lower another class's first");
}

static void wf_renew_contract(struct rondo_sched *q, struct rondo_class *cl)
{
	struct wf_contract contract = wf_contract_of(&cl->conf);
	u32 burst = wf_contract_burst(&contract, q->max_len);
	struct wf_class *c = rondo_class_priv(cl);

	wf_set_contract(wf_picker(q), &c->entity, &contract);
	if (contract.rate)
		meter_setup(&c->arrivals, contract.rate, burst);
	rondo_contract_set(cl, contract.rate ? burst + wf_bytes_per_delay(&c->entity) : 0);
	/* CoDel must not drop from a queue that is held on purpose. */
	cl->min_target = contract.rate ? c->entity.delay >> RONDO_TICK_SHIFT : 0;
}

/* Traffic beyond a contract weighs as much as the unclassified queue. */
static void wf_reweigh(struct rondo_sched *q, struct rondo_class *cl)
{
	wf_set_weight(wf_picker(q), wf_entity(cl),
		      cl->conf.rate ? q->root.lightest : rondo_weight(&cl->conf));
}

static void wf_class_commit(struct rondo_sched *q, struct rondo_change *change)
{
	wf_reweigh(q, change->cl);
	if (!wf_same_contract(&change->cl->conf, &change->conf))
		wf_renew_contract(q, change->cl);
}

static void *wf_class_release(struct rondo_sched *q, struct rondo_class *cl)
{
	wf_set_contract(wf_picker(q), wf_entity(cl), &(struct wf_contract){});
	return NULL;
}

static void wf_rescale(struct rondo_sched *q, struct rondo_class *parent,
		       const struct rondo_family *classes)
{
	struct rondo_class *cl;

	for (cl = q->unclassified; cl; cl = rondo_class_next(q, cl))
		wf_reweigh(q, cl);
}

static void wf_commit(struct rondo_sched *q)
{
	bool resized = wf_picker(q)->maxlen != q->max_len;
	struct rondo_class *cl;

	wf_set_link(wf_picker(q), q->conf.bandwidth, q->max_len, q->quantum);
	if (resized)
		for (cl = q->unclassified; cl; cl = rondo_class_next(q, cl))
			wf_renew_contract(q, cl);
}

static __always_inline bool wf_kind_arrive(struct rondo_sched *q, struct rondo_class *cl, u32 len,
					   u64 now)
{
	struct wf_class *c = rondo_class_priv(cl);
	struct wf_sched *s = rondo_priv(q);
	bool within;

	if (!c->entity.rate)
		return true;
	s->arrived = now;
	within = meter_conforms(&c->arrivals, now, len);
	c->beyond_contract += !within;
	rondo_contract_arrival(cl, within);
	wf_arrival(&s->picker, &c->entity, len, within);
	return true;
}

static void wf_kind_drop(struct rondo_sched *q, struct rondo_class *cl, u32 len)
{
	wf_drop(wf_entity(cl), len);
}

static __always_inline bool wf_kind_idle(struct rondo_sched *q)
{
	return wf_idle(wf_picker(q));
}

static __always_inline void wf_kind_activate(struct rondo_sched *q, struct rondo_class *cl,
					     u32 hint)
{
	struct wf_sched *s = rondo_priv(q);

	wf_activate(&s->picker, wf_entity(cl), s->arrived);
}

static __always_inline void wf_kind_deactivate(struct rondo_sched *q, struct rondo_class *cl)
{
	wf_deactivate(wf_picker(q), wf_entity(cl));
}

static void wf_kind_block(struct rondo_sched *q, struct rondo_class *cl)
{
	wf_block(wf_picker(q), wf_entity(cl));
}

static void wf_kind_unblock(struct rondo_sched *q, struct rondo_class *cl)
{
	wf_unblock(wf_picker(q), wf_entity(cl));
}

static __always_inline struct rondo_class *wf_kind_pick(struct rondo_sched *q, u64 now)
{
	return rondo_class_of(container_of(wf_pick(wf_picker(q), now), struct wf_class, entity));
}

/* Only in one FIFO is the next packet the oldest. */
static __always_inline void wf_kind_charge(struct rondo_sched *q, struct rondo_class *cl,
					   struct rondo_sent sent)
{
	struct wf_entity *e = wf_entity(cl);
	struct sk_buff *next = NULL;

	if (e->rate && cl->mode == RONDO_FLOW_BLIND)
		next = rondo_leaf_peek(cl);
	wf_charge(wf_picker(q), e, sent.len, next ? rondo_skb_cb(next)->enqueued : 0);
}

static __always_inline u32 wf_kind_turn(struct rondo_sched *q, struct rondo_class *cl)
{
	return wf_turn(wf_picker(q), wf_entity(cl));
}

/* Classes with rates can take those, and their part of what is left. */
static void wf_reservations(struct rondo_sched *q, u64 *needed, u64 *taken)
{
	const struct rondo_census *census = &q->root.census;
	u64 excess = census->rates * q->root.lightest;
	u64 weights = excess + census->share_sum + census->plain + q->root.lightest;

	*needed = wf_rate_needed(*taken);
	*taken += div64_u64((max(*needed, q->conf.bandwidth) - *taken) * excess, weights);
}

static void wf_class_stats(struct rondo_sched *q, struct rondo_class *cl,
			   struct rondo_stats *stats)
{
	struct wf_contract contract = wf_contract_of(&cl->conf);
	struct wf_class *c = rondo_class_priv(cl);

	if (!contract.rate)
		return;
	rondo_stat(stats, TCA_RONDO_STAT_BURST, wf_contract_burst(&contract, q->max_len));
	rondo_stat(stats, TCA_RONDO_STAT_BEYOND_CONTRACT, c->beyond_contract);
}

static const struct rondo_kind rondo_kind = {
	.class_options	= RONDO_OPT(RATE) | RONDO_OPT(DELAY) | RONDO_OPT(BURST) |
			  RONDO_OPT(JITTER) | RONDO_OPT(LOSS) | RONDO_OPT(PROFILE),
	.class_size	= sizeof(struct wf_class),
	.max_classes	= WF_CLASSES_MAX,
	.fifo_rates	= true,
	.commit		= wf_commit,
	.class_prepare	= wf_class_prepare,
	.class_commit	= wf_class_commit,
	.class_release	= wf_class_release,
	.rescale	= wf_rescale,
	.idle		= wf_kind_idle,
	.activate	= wf_kind_activate,
	.deactivate	= wf_kind_deactivate,
	.block		= wf_kind_block,
	.unblock	= wf_kind_unblock,
	.pick		= wf_kind_pick,
	.charge		= wf_kind_charge,
	.turn		= wf_kind_turn,
	.arrive		= wf_kind_arrive,
	.drop		= wf_kind_drop,
	.reservations	= wf_reservations,
	.class_stats	= wf_class_stats,
};

RONDO_MODULE(wf, struct wf_sched);
MODULE_DESCRIPTION("Weighting Function shaper, with targets for loss, delay and jitter");
