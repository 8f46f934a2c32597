// SPDX-License-Identifier: GPL-2.0
/*
 * wf: classes with targets for loss, delay and jitter, pursued by the Weighting
 * Function scheduler (pick/wf.h). Classes with a weight are its best effort.
 */
#include "contract.h"
#include "core/module.h"
#include "pick/wf.h"

#define WF_KBIT		125	/* bytes per second */

struct wf_qdisc_conf {
	u8 mode;
};

static const struct rondo_option wf_qdisc_options[] = {
	{ RONDO_OPTION(MODE, "mode", COUNT, RONDO_MODE_CAPPED, RONDO_MODE_UNCAPPED),
	  RONDO_QDISC_PRIV(struct wf_qdisc_conf, mode), .initial = RONDO_MODE_CAPPED,
	  .flags = RONDO_INHERITED },
	{}
};

struct wf_conf {
	u32 delay;
	u32 burst;
	u32 jitter;
	u32 loss;
	u8 profile;
};

static const struct rondo_option wf_class_options[] = {
	RONDO_RATE_OPTION,
	RONDO_DELAY_OPTION(struct wf_conf),
	RONDO_BURST_OPTION(struct wf_conf),
	{ RONDO_OPTION(JITTER, "jitter", TIME, 1, RONDO_DELAY_MAX),
	  RONDO_CLASS_PRIV(struct wf_conf, jitter), .flags = RONDO_NEEDS_RATE },
	{ RONDO_OPTION(LOSS, "loss", PPB, RONDO_LOSS_MIN, RONDO_LOSS_MAX),
	  RONDO_CLASS_PRIV(struct wf_conf, loss), .flags = RONDO_NEEDS_RATE | RONDO_NEEDS_QUEUE },
	{ RONDO_OPTION(PROFILE, "profile", COUNT, RONDO_PROFILE_AUTO, RONDO_PROFILE_ABR),
	  RONDO_CLASS_PRIV(struct wf_conf, profile), .flags = RONDO_NEEDS_RATE },
	{}
};

struct wf_sched {
	u64 arrived;		/* the last packet for a class with a rate */
	u32 lightest;		/* the least weight of a class */
	struct wf picker;
};

struct wf_class {
	struct wf_entity entity;
	struct meter arrivals;
	u64 beyond_contract;
	u32 max_len;		/* the qdisc's, when the contract was set */
};

static __always_inline struct wf *wf_picker(struct wf_sched *s)
{
	return &s->picker;
}

static __always_inline struct wf_entity *wf_entity(struct wf_class *c)
{
	return &c->entity;
}

static struct wf_contract wf_contract_of(const struct rondo_class_conf *conf)
{
	const struct wf_profile profile[] = {
		[RONDO_PROFILE_CBR]	= WF_PROFILE_CBR,
		[RONDO_PROFILE_RTVBR]	= WF_PROFILE_RTVBR,
		[RONDO_PROFILE_NRTVBR]	= WF_PROFILE_NRTVBR,
		[RONDO_PROFILE_ABR]	= WF_PROFILE_ABR,
	};
	const struct wf_conf *own = (const void *)conf->priv;

	return (struct wf_contract){
		.rate = conf->rate,
		.burst = own->burst,
		.delay = own->delay * NSEC_PER_USEC,
		.jitter = own->jitter * NSEC_PER_USEC,
		.loss = own->loss,
		.profile = profile[own->profile],
	};
}

static int wf_prepare(const struct rondo_sched *q, struct rondo_transaction *tx)
{
	if (tx->classes > WF_CLASSES_MAX)
		return rondo_refuse(tx->report, "wf has at most %u classes", WF_CLASSES_MAX);
	return 0;
}

/* A class is admitted as if all the others had their final rates already. */
static int wf_class_prepare(const struct rondo_sched *q, struct rondo_transaction *tx,
			    struct rondo_change *change)
{
	struct wf_contract contract = wf_contract_of(&change->conf);
	u64 rates = tx->root.children.rate_sum, most;
	struct rondo_suggestions suggestions = {};
	const struct wf before = {
		.link_rate = tx->conf.bandwidth,
		.rates = rates - contract.rate + change->old.rate,
	};

	if (contract.jitter && !wf_contract_profile(&contract).c)
		rondo_warn(tx->report,
			   "jitter has no effect in this profile: give profile cbr or rtvbr");
	rondo_warn_small_burst(tx->report, contract.burst, tx->sizes.max_len);

	most = wf_rate_available(&before, wf_entity(rondo_class_priv(change->cl)));
	if (contract.rate <= most)
		return 0;
	rondo_suggest_rate(&suggestions, "rate", div_u64(most, WF_KBIT));
	rondo_suggest_rate(&suggestions, "the qdisc's bandwidth",
			   DIV_ROUND_UP_ULL(wf_rate_needed(rates), WF_KBIT));
	return rondo_refuse_rate(tx->report, contract.rate, 0, &suggestions,
				 "lower another class's first");
}

static bool wf_configure(const struct rondo_sched *q, void *sched)
{
	const struct wf_qdisc_conf *conf = (const void *)q->conf.priv;
	struct wf *s = wf_picker(sched);
	bool resized = s->maxlen != q->sizes.max_len;

	s->uncapped = conf->mode == RONDO_MODE_UNCAPPED;
	wf_set_link(s, q->conf.bandwidth, q->sizes.max_len, q->sizes.quantum);
	return resized;
}

static bool wf_rescale(const struct rondo_sched *q, const struct rondo_class *parent,
		       const struct rondo_siblings *classes)
{
	struct wf_sched *s = rondo_priv(q);
	bool changed = s->lightest != classes->lightest;

	s->lightest = classes->lightest;
	return changed;
}

static void wf_renew_contract(const struct rondo_sched *q, const struct rondo_class *cl)
{
	struct wf_contract contract = wf_contract_of(&cl->conf);
	struct wf_class *c = rondo_class_priv(cl);

	c->max_len = q->sizes.max_len;
	wf_set_contract(wf_picker(rondo_priv(q)), &c->entity, &contract);
	if (contract.rate)
		meter_setup(&c->arrivals, contract.rate, wf_contract_burst(&contract, c->max_len));
}

/* Traffic beyond a contract weighs as much as the lightest class. */
static void wf_class_derive(const struct rondo_sched *q, const struct rondo_class *cl)
{
	struct wf_class *c = rondo_class_priv(cl);
	struct wf_sched *s = rondo_priv(q);

	wf_set_weight(&s->picker, &c->entity,
		      cl->conf.rate ? s->lightest : rondo_weight(&cl->conf));
	if (c->max_len != q->sizes.max_len)
		wf_renew_contract(q, cl);
	wf_update_loss(&s->picker, &c->entity);
}

static void wf_class_commit(const struct rondo_sched *q, struct rondo_change *change)
{
	if (change->conf.rate != change->old.rate ||
	    memcmp(change->conf.priv, change->old.priv, sizeof(struct wf_conf)))
		wf_renew_contract(q, change->cl);
}

static void *wf_class_release(const struct rondo_sched *q, const struct rondo_class *cl)
{
	wf_set_contract(wf_picker(rondo_priv(q)), wf_entity(rondo_class_priv(cl)),
			&(struct wf_contract){});
	return NULL;
}

/*
 * The weighting function needs the age of a class's oldest packet, which only a FIFO
 * knows. It holds packets for up to their delay on purpose, so CoDel must allow that.
 */
static void wf_needs(const struct rondo_sched *q, const struct rondo_class *cl,
		     struct rondo_needs *needs)
{
	struct wf_contract contract = wf_contract_of(&cl->conf);
	const struct wf_class *c = rondo_class_priv(cl);

	if (!contract.rate)
		return;
	needs->fifo = true;
	needs->drops = true;
	needs->min_target = c->entity.delay >> RONDO_TICK_SHIFT;
	needs->backlog = wf_contract_burst(&contract, c->max_len) + wf_bytes_per_delay(&c->entity);
}

/* Classes with rates can take those, and their part of what is left. */
static void wf_reservations(const struct rondo_sched *q, u64 *needed, u64 *taken)
{
	const struct rondo_sibling_counts *counts = &q->root.counts;
	u64 excess = counts->rates * q->root.lightest;
	u64 weights = excess + counts->share_sum + counts->plain + q->root.lightest;

	*needed = wf_rate_needed(*taken);
	*taken += div64_u64((max(*needed, q->conf.bandwidth) - *taken) * excess, weights);
}

static void wf_class_stats(const struct rondo_sched *q, const struct rondo_class *cl,
			   struct rondo_stats *stats)
{
	struct wf_contract contract = wf_contract_of(&cl->conf);
	const struct wf_class *c = rondo_class_priv(cl);

	if (!contract.rate)
		return;
	rondo_stat(stats, TCA_RONDO_STAT_BURST, wf_contract_burst(&contract, c->max_len));
	rondo_stat(stats, TCA_RONDO_STAT_BEYOND_CONTRACT, c->beyond_contract);
}

static const struct rondo_kind rondo_kind = {
	.qdisc_options	= wf_qdisc_options,
	.class_options	= wf_class_options,
	.class_size	= sizeof(struct wf_class),
	.prepare	= wf_prepare,
	.class_prepare	= wf_class_prepare,
	.configure	= wf_configure,
	.rescale	= wf_rescale,
	.class_commit	= wf_class_commit,
	.class_derive	= wf_class_derive,
	.class_release	= wf_class_release,
	.needs		= wf_needs,
	.reservations	= wf_reservations,
	.class_stats	= wf_class_stats,
};

static __always_inline u32 wf_hook_arrive(void *sched, void *class, u32 len, u64 now, bool empty)
{
	struct wf_sched *s = sched;
	struct wf_class *c = class;
	bool conforms;

	if (!c->entity.rate)
		return 0;
	s->arrived = now;
	conforms = meter_conforms(&c->arrivals, now, len);
	c->beyond_contract += !conforms;
	wf_arrival(&s->picker, &c->entity, len, conforms);
	return conforms ? RONDO_CONFORMS : RONDO_EXCEEDS;
}

static void wf_hook_drop(void *sched, void *class, u32 len)
{
	wf_drop(wf_picker(sched), wf_entity(class), len);
}

static __always_inline bool wf_hook_idle(void *sched)
{
	return wf_idle(wf_picker(sched));
}

static __always_inline void wf_hook_activate(void *sched, void *class, u32 hint)
{
	struct wf_sched *s = sched;

	wf_activate(&s->picker, wf_entity(class), s->arrived);
}

static __always_inline void wf_hook_deactivate(void *sched, void *class)
{
	wf_deactivate(wf_picker(sched), wf_entity(class));
}

static void wf_hook_block(void *sched, void *class)
{
	wf_block(wf_picker(sched), wf_entity(class));
}

static void wf_hook_unblock(void *sched, void *class)
{
	wf_unblock(wf_picker(sched), wf_entity(class));
}

static __always_inline void *wf_hook_pick(void *sched, u64 now)
{
	return container_of(wf_pick(wf_picker(sched), now), struct wf_class, entity);
}

static __always_inline void wf_hook_charge(void *sched, void *class, struct rondo_sent sent)
{
	struct wf_entity *e = wf_entity(class);

	wf_charge(wf_picker(sched), e, sent.len, e->rate ? sent.next_enqueued : 0);
}

static __always_inline u32 wf_hook_turn(void *sched, void *class)
{
	return wf_turn(wf_picker(sched), wf_entity(class));
}

static void wf_hook_copy_share(void *sched, void *entity, const void *model)
{
	const struct wf_class *c = model;

	wf_set_weight(wf_picker(sched), wf_entity(entity), c->entity.member.share.weight);
}

static void wf_hook_transfer(void *from, void *to, void *entity)
{
	arr_weighted_adopt(&wf_picker(to)->spare, &wf_entity(entity)->member);
}

static const struct rondo_picker rondo_picker = {
	.idle		= wf_hook_idle,
	.activate	= wf_hook_activate,
	.deactivate	= wf_hook_deactivate,
	.block		= wf_hook_block,
	.unblock	= wf_hook_unblock,
	.pick		= wf_hook_pick,
	.charge		= wf_hook_charge,
	.turn		= wf_hook_turn,
	.arrive		= wf_hook_arrive,
	.drop		= wf_hook_drop,
	.copy_share	= wf_hook_copy_share,
	.transfer	= wf_hook_transfer,
};

RONDO_MODULE(wf, struct wf_sched);
MODULE_DESCRIPTION("Weighting Function shaper, with targets for loss, delay and jitter");
