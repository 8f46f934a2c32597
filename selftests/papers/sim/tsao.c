// SPDX-License-Identifier: GPL-2.0
/*
 * PDRR as section 3.2 of Tsao and Lin has it: packets move from their flow's
 * queue into one of z priority queues. For flows without a limit.
 */
#include "lib/queue.h"
#include "sim.h"

struct ticket {
	struct pick_link link;
	struct flow *flow;
};

struct tsao_flow {
	struct ticket waiting;	/* in the active list */
	struct ticket *packet;
	u64 passed;		/* packets moved to a priority queue so far */
	u64 round;
	u64 quantum, deficit;
};

struct tsao {
	struct pick_queue active;
	struct pick_queue *priority;
	u64 round;
	u32 z;
};

static void setup(struct sim *sim)
{
	struct tsao *s = sim->priv;
	struct flow *f;

	s->z = option(sim->options, "z");
	s->priority = sim_alloc(sim, s->z * sizeof(*s->priority));
	s->round = 1;
	for_each_flow(f, sim) {
		struct tsao_flow *t = f->priv;

		t->waiting.flow = f;
		t->packet = sim_alloc(sim, f->trace->count * sizeof(*t->packet));
		t->quantum = flow_quantum(sim, f);
	}
}

static struct flow *take_first(struct pick_queue *q)
{
	struct ticket *ticket = container_of(q->first, struct ticket, link);

	pick_queue_remove(q, &ticket->link);
	return ticket->flow;
}

/* PKT_Pass */
static void pass(struct tsao *s, struct flow *f)
{
	struct tsao_flow *t = f->priv;

	if (t->round != s->round) {
		t->round = s->round;
		t->deficit = max(t->deficit, t->quantum);
	}
	for (; t->passed < f->arrived; t->passed++) {
		struct ticket *ticket = &t->packet[t->passed];
		u32 len = f->trace->len[t->passed];

		if (len > t->deficit) {
			pick_queue_append(&s->active, &t->waiting.link);
			return;
		}
		t->deficit -= len;
		ticket->flow = f;
		pick_queue_append(&s->priority[s->z - 1 - t->deficit * s->z / t->quantum],
				  &ticket->link);
	}
}

/* PKT_Arrival */
static void enqueued(struct sim *sim, struct flow *f, u32 len)
{
	const struct tsao_flow *t = f->priv;

	if (t->passed + 1 == f->arrived)
		pass(sim->priv, f);
}

/* PKT_Departure */
static struct flow *pick(struct sim *sim)
{
	struct tsao *s = sim->priv;

	for (;;) {
		struct pick_queue left_over = {};

		for (u32 j = 0; j < s->z; j++)
			if (!pick_queue_empty(&s->priority[j]))
				return take_first(&s->priority[j]);
		s->round++;
		if (pick_queue_empty(&s->active))
			return NULL;
		swap(left_over, s->active);
		while (!pick_queue_empty(&left_over)) {
			struct flow *f = take_first(&left_over);
			struct tsao_flow *t = f->priv;

			t->deficit += t->quantum;
			pass(s, f);
		}
	}
}

const struct scheduler tsao_scheduler = {
	.priv_size	= sizeof(struct tsao),
	.flow_priv_size	= sizeof(struct tsao_flow),
	.setup		= setup,
	.enqueued	= enqueued,
	.pick		= pick,
};
