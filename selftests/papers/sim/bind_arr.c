// SPDX-License-Identifier: GPL-2.0
/* Flows with a "rate" ask for it in turn. The others, and those refused, go by weight. */
#include <linux/time64.h>

#include "pick/arr_reserve.h"
#include "sim.h"

struct arr_flow {
	struct arr_entity entity;
	struct flow *flow;
};

static void setup(struct sim *sim)
{
	u32 quantum = option(sim->options, "quantum");
	struct arr *s = sim->priv;
	struct flow *f;

	arr_set_link(s, sim->rate / 8, quantum, quantum);
	if (option_or(sim->options, "deadline", 0))
		arr_set_mode(s, sim_alloc(sim, sizeof(struct arr_deadline)));
	for_each_flow(f, sim) {
		struct arr_request request = {
			.rate = flow_option_or(f, "rate", 0) / 8,
			.delay = flow_option_or(f, "delay", 0) / NSEC_PER_USEC,
			.burst = flow_option_or(f, "burst", 0),
		};
		struct arr_flow *a = f->priv;
		struct arr_share share;

		a->flow = f;
		arr_set_fifo(s, &a->entity, request.delay);
		if (request.rate && arr_fit(s, &a->entity, &request, &share)) {
			arr_reserve(s, &a->entity, share);
			f->trace->bound = arr_bound(s, &a->entity, &request) * NSEC_PER_USEC;
		} else {
			arr_set_weight(s, &a->entity, flow_option(f, "weight"));
		}
	}
}

static void enqueued(struct sim *sim, struct flow *f, u32 len)
{
	if (f->queued == 1)
		arr_activate(sim->priv, f->priv, len);
}

static struct flow *pick(struct sim *sim)
{
	if (arr_idle(sim->priv))
		return NULL;
	return container_of(arr_pick(sim->priv, sim->now), struct arr_flow, entity)->flow;
}

static void sent(struct sim *sim, struct flow *f, u32 len)
{
	arr_charge(sim->priv, f->priv, len, head_len(f));
	if (!f->queued)
		arr_deactivate(sim->priv, f->priv);
}

const struct scheduler arr_scheduler = {
	.priv_size	= sizeof(struct arr),
	.flow_priv_size	= sizeof(struct arr_flow),
	.setup		= setup,
	.enqueued	= enqueued,
	.pick		= pick,
	.sent		= sent,
};
