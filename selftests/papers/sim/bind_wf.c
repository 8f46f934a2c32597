// SPDX-License-Identifier: GPL-2.0
/* A flow with a "rate" has a contract, and its "profile" is an index of the four. */
#include "pick/wf.h"
#include "sim.h"

#define UPTIME	NSEC_PER_SEC	/* the picker takes a time of 0 for unknown */

struct wf_flow {
	struct wf_entity entity;
	struct meter arrivals;
	struct flow *flow;
};

static void set_contract(struct wf *s, struct wf_flow *w, const struct flow *f)
{
	const struct wf_profile profiles[] = {
		WF_PROFILE_CBR, WF_PROFILE_RTVBR, WF_PROFILE_NRTVBR, WF_PROFILE_ABR,
	};
	struct wf_contract contract = {
		.rate = flow_option(f, "rate") / 8,
		.burst = flow_option(f, "burst"),
		.delay = flow_option_or(f, "delay", 0),
		.jitter = flow_option_or(f, "jitter", 0),
		.loss = flow_option(f, "loss") * 1e9 + 0.5,
		.profile = profiles[(int)flow_option(f, "profile")],
	};

	assert(contract.rate <= wf_rate_available(s, &w->entity));
	wf_set_contract(s, &w->entity, &contract);
	meter_setup(&w->arrivals, contract.rate, contract.burst);
}

static void setup(struct sim *sim)
{
	u32 quantum = option(sim->options, "quantum");
	struct wf *s = sim->priv;
	struct flow *f;

	s->uncapped = option_or(sim->options, "uncapped", 0);
	wf_set_link(sim->priv, sim->rate / 8, quantum, quantum);
	for_each_flow(f, sim) {
		struct wf_flow *w = f->priv;

		w->flow = f;
		wf_set_weight(sim->priv, &w->entity, 1);
		if (flow_option_or(f, "rate", 0))
			set_contract(sim->priv, w, f);
	}
}

static void count_arrival(struct sim *sim, struct wf_flow *w, u32 len)
{
	if (w->entity.rate)
		wf_arrival(sim->priv, &w->entity, len,
			   meter_conforms(&w->arrivals, UPTIME + sim->now, len));
}

static void enqueued(struct sim *sim, struct flow *f, u32 len)
{
	count_arrival(sim, f->priv, len);
	if (f->queued == 1)
		wf_activate(sim->priv, f->priv, UPTIME + head_arrival(f));
}

static void dropped(struct sim *sim, struct flow *f, u32 len)
{
	count_arrival(sim, f->priv, len);
	wf_drop(sim->priv, f->priv, len);
}

static struct flow *pick(struct sim *sim)
{
	struct wf_entity *e = wf_pick(sim->priv, UPTIME + sim->now);

	return e ? container_of(e, struct wf_flow, entity)->flow : NULL;
}

static void sent(struct sim *sim, struct flow *f, u32 len)
{
	wf_charge(sim->priv, f->priv, len, f->queued ? UPTIME + head_arrival(f) : 0);
	if (!f->queued)
		wf_deactivate(sim->priv, f->priv);
}

const struct scheduler wf_scheduler = {
	.priv_size	= sizeof(struct wf),
	.flow_priv_size	= sizeof(struct wf_flow),
	.setup		= setup,
	.enqueued	= enqueued,
	.dropped	= dropped,
	.pick		= pick,
	.sent		= sent,
};
