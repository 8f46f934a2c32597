// SPDX-License-Identifier: GPL-2.0
/*
 * The weighting functions as section 3.1 of Marosits's thesis has them, in
 * floating point and without contracts. A flow without a loss target is UBR.
 */
#include "sim.h"

#define UBR_WEIGHT	6.0

struct thesis_flow {
	double loss_factor;	/* a / CLR */
	double delay_factor;	/* b / CTD */
	double jitter_factor;	/* c per slot */
	double knee;		/* CTD + 2/3 CDV */
	double calm;		/* d (a + b + c): UBR has its weight while all are below this */
	u64 lost;
};

static void setup(struct sim *sim)
{
	struct flow *f;

	for_each_flow(f, sim) {
		double loss = flow_option_or(f, "loss", 0), delay = flow_option_or(f, "delay", 0);
		double b = flow_option_or(f, "b", 0), c = flow_option_or(f, "c", 0);
		struct thesis_flow *t = f->priv;

		if (!loss)
			continue;
		t->loss_factor = flow_option(f, "a") / loss;
		t->calm = flow_option(f, "d") * (flow_option(f, "a") + b + c);
		if (!delay)
			continue;
		t->delay_factor = b / delay;
		t->jitter_factor = c / option(sim->options, "slot");
		t->knee = delay + flow_option(f, "jitter") * 2 / 3;
	}
}

static void dropped(struct sim *sim, struct flow *f, u32 len)
{
	((struct thesis_flow *)f->priv)->lost++;
}

static struct flow *pick(struct sim *sim)
{
	struct flow *f, *best = NULL, *ubr = NULL;
	double heaviest = -1;
	bool calm = true;

	for_each_flow(f, sim) {
		const struct thesis_flow *t = f->priv;
		double wait, weight;

		if (!f->queued)
			continue;
		if (!t->loss_factor) {
			ubr = f;
			continue;
		}
		wait = sim->now - head_arrival(f);
		weight = t->loss_factor * t->lost / f->arrived + t->delay_factor * wait +
			 t->jitter_factor * max(wait - t->knee, 0);
		calm &= weight < t->calm;
		if (weight > heaviest) {
			heaviest = weight;
			best = f;
		}
	}
	return ubr && calm && heaviest < UBR_WEIGHT ? ubr : best;
}

const struct scheduler thesis_wf_scheduler = {
	.flow_priv_size	= sizeof(struct thesis_flow),
	.setup		= setup,
	.dropped	= dropped,
	.pick		= pick,
};
