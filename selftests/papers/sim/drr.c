// SPDX-License-Identifier: GPL-2.0
/* Shreedhar and Varghese's Deficit Round Robin, in the form of the kernel's sch_drr. */
#include "lib/queue.h"
#include "sim.h"

struct drr_flow {
	struct pick_link link;
	struct flow *flow;
	u32 quantum;
	u64 deficit;
};

static void setup(struct sim *sim)
{
	struct flow *f;

	for_each_flow(f, sim) {
		struct drr_flow *d = f->priv;

		d->flow = f;
		d->quantum = flow_quantum(sim, f);
	}
}

static void enqueued(struct sim *sim, struct flow *f, u32 len)
{
	struct drr_flow *d = f->priv;

	if (f->queued > 1)
		return;
	d->deficit = d->quantum;
	pick_queue_append(sim->priv, &d->link);
}

static struct flow *pick(struct sim *sim)
{
	struct pick_queue *active = sim->priv;

	while (!pick_queue_empty(active)) {
		struct drr_flow *d = container_of(active->first, struct drr_flow, link);

		if (head_len(d->flow) <= d->deficit)
			return d->flow;
		d->deficit += d->quantum;
		pick_queue_rotate(active);
	}
	return NULL;
}

static void sent(struct sim *sim, struct flow *f, u32 len)
{
	struct drr_flow *d = f->priv;

	d->deficit -= len;
	if (!f->queued)
		pick_queue_remove(sim->priv, &d->link);
}

const struct scheduler drr_scheduler = {
	.priv_size	= sizeof(struct pick_queue),
	.flow_priv_size	= sizeof(struct drr_flow),
	.setup		= setup,
	.enqueued	= enqueued,
	.pick		= pick,
	.sent		= sent,
};
