// SPDX-License-Identifier: GPL-2.0
#include "pick/pdrr.h"
#include "sim.h"

struct pdrr_flow {
	struct pdrr_entity entity;
	struct flow *flow;
};

static void setup(struct sim *sim)
{
	struct flow *f;

	pdrr_setup(sim->priv, option(sim->options, "z"), option_or(sim->options, "sliding", false),
		   PDRR_RING);
	for_each_flow(f, sim) {
		struct pdrr_flow *p = f->priv;

		p->flow = f;
		pdrr_set_share(sim->priv, &p->entity, flow_quantum(sim, f), 0);
	}
}

static void enqueued(struct sim *sim, struct flow *f, u32 len)
{
	if (f->queued == 1)
		pdrr_activate(sim->priv, f->priv, len);
}

static struct flow *pick(struct sim *sim)
{
	struct pdrr_entity *e = pdrr_pick(sim->priv);

	return e ? container_of(e, struct pdrr_flow, entity)->flow : NULL;
}

static void sent(struct sim *sim, struct flow *f, u32 len)
{
	pdrr_charge(sim->priv, f->priv, len, head_len(f));
	if (!f->queued)
		pdrr_deactivate(sim->priv, f->priv);
}

const struct scheduler pdrr_scheduler = {
	.priv_size	= sizeof(struct pdrr),
	.flow_priv_size	= sizeof(struct pdrr_flow),
	.setup		= setup,
	.enqueued	= enqueued,
	.pick		= pick,
	.sent		= sent,
};
