// SPDX-License-Identifier: GPL-2.0
/*
 * A fixed service cycle, given as the option cycle=FLOW,FLOW,... The slot of an
 * empty flow goes to the flow "filler" if that has a packet, and is otherwise
 * skipped. With "restart" every search begins at the first slot, which is strict
 * priority.
 */
#include <stdlib.h>
#include <string.h>

#include "sim.h"

struct cycle {
	struct flow **slot, *filler;
	u32 length, next;
	bool restart;
};

static void setup(struct sim *sim)
{
	char *text = strchr(strstr(sim->options, " cycle="), '=');
	int filler = option_or(sim->options, "filler", -1);
	struct cycle *c = sim->priv;

	c->slot = sim_alloc(sim, strlen(text) * sizeof(*c->slot));
	do {
		c->slot[c->length++] = &sim->flow[strtoul(text + 1, &text, 10)];
	} while (*text == ',');
	c->filler = filler < 0 ? NULL : &sim->flow[filler];
	c->restart = option_or(sim->options, "restart", false);
}

static struct flow *pick(struct sim *sim)
{
	struct cycle *c = sim->priv;

	if (c->restart)
		c->next = 0;
	for (u32 tried = 0; tried < c->length; tried++) {
		struct flow *f = c->slot[c->next];

		if (++c->next == c->length)
			c->next = 0;
		if (f->queued)
			return f;
		if (c->filler && c->filler->queued)
			return c->filler;
	}
	return NULL;
}

const struct scheduler cycle_scheduler = {
	.priv_size	= sizeof(struct cycle),
	.setup		= setup,
	.pick		= pick,
};
