// SPDX-License-Identifier: GPL-2.0
/* Golestani's Self-Clocked Fair Queueing. Equal tags leave in order of arrival. */
#include "sim.h"

struct scfq_flow {
	double weight;
	double tag;	/* of the head packet, or else of the last one sent */
};

static void setup(struct sim *sim)
{
	struct flow *f;

	for_each_flow(f, sim)
		((struct scfq_flow *)f->priv)->weight = flow_option(f, "weight");
}

static void enqueued(struct sim *sim, struct flow *f, u32 len)
{
	const double *in_service = sim->priv;
	struct scfq_flow *s = f->priv;

	if (f->queued == 1)
		s->tag = max(s->tag, *in_service) + len / s->weight;
}

static bool goes_before(const struct flow *a, const struct flow *b)
{
	const struct scfq_flow *x = a->priv, *y = b->priv;

	return x->tag == y->tag ? head_arrival(a) < head_arrival(b) : x->tag < y->tag;
}

static struct flow *pick(struct sim *sim)
{
	struct flow *f, *best = NULL;

	for_each_flow(f, sim)
		if (f->queued && (!best || goes_before(f, best)))
			best = f;
	return best;
}

static void sent(struct sim *sim, struct flow *f, u32 len)
{
	struct scfq_flow *s = f->priv;
	double *in_service = sim->priv;

	*in_service = s->tag;
	s->tag += head_len(f) / s->weight;
}

const struct scheduler scfq_scheduler = {
	.priv_size	= sizeof(double),
	.flow_priv_size	= sizeof(struct scfq_flow),
	.setup		= setup,
	.enqueued	= enqueued,
	.pick		= pick,
	.sent		= sent,
};
