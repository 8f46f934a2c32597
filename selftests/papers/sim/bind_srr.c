// SPDX-License-Identifier: GPL-2.0
#include "pick/srr.h"
#include "sim.h"

struct srr_flow {
	struct srr_entity entity;
	struct srr_node node[SRR_GROUPS];
	struct flow *flow;
};

static void setup(struct sim *sim)
{
	enum srr_mode mode = SRR_MODE_SRR;
	struct flow *f;

	if (option_or(sim->options, "plus", false))
		mode = SRR_MODE_PLUS;
	if (option_or(sim->options, "sharp", false))
		mode = SRR_MODE_SHARP;
	srr_init(sim->priv, mode, option(sim->options, "quantum"));
	for_each_flow(f, sim) {
		struct srr_flow *s = f->priv;

		s->flow = f;
		srr_set_weight(sim->priv, &s->entity, flow_option(f, "weight"), s->node);
	}
}

static void enqueued(struct sim *sim, struct flow *f, u32 len)
{
	if (f->queued == 1)
		srr_activate(sim->priv, f->priv);
}

static struct flow *pick(struct sim *sim)
{
	struct srr_entity *e = srr_pick(sim->priv);

	return e ? container_of(e, struct srr_flow, entity)->flow : NULL;
}

static void sent(struct sim *sim, struct flow *f, u32 len)
{
	srr_charge(sim->priv, f->priv, len);
	if (!f->queued)
		srr_deactivate(sim->priv, f->priv);
}

const struct scheduler srr_scheduler = {
	.priv_size	= sizeof(struct srr),
	.flow_priv_size	= sizeof(struct srr_flow),
	.setup		= setup,
	.enqueued	= enqueued,
	.pick		= pick,
	.sent		= sent,
};
