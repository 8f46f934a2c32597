// SPDX-License-Identifier: GPL-2.0
/* An inner node is a flow without packets that others name as their "parent". */
#include "pick/hrr.h"
#include "sim.h"

struct hrr_flow {
	struct hrr_node node;
	struct flow *flow;
};

static void setup(struct sim *sim)
{
	struct hrr *s = sim->priv;
	struct flow *f;

	hrr_set_quantum(s, option(sim->options, "quantum"));
	for_each_flow(f, sim) {
		int parent = flow_option_or(f, "parent", -1);
		struct hrr_flow *h = f->priv;

		h->flow = f;
		h->node.parent = parent < 0 ? &s->root : sim->flow[parent].priv;
		hrr_set_share(&h->node, flow_option(f, "weight"));
	}
}

static void enqueued(struct sim *sim, struct flow *f, u32 len)
{
	if (f->queued == 1)
		hrr_activate(sim->priv, f->priv);
}

static struct flow *pick(struct sim *sim)
{
	struct hrr_node *leaf = hrr_pick(sim->priv);

	return leaf ? container_of(leaf, struct hrr_flow, node)->flow : NULL;
}

static void sent(struct sim *sim, struct flow *f, u32 len)
{
	hrr_charge(sim->priv, f->priv, len);
	if (!f->queued)
		hrr_deactivate(sim->priv, f->priv);
}

const struct scheduler hrr_scheduler = {
	.priv_size	= sizeof(struct hrr),
	.flow_priv_size	= sizeof(struct hrr_flow),
	.setup		= setup,
	.enqueued	= enqueued,
	.pick		= pick,
	.sent		= sent,
};
