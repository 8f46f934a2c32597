// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <error.h>
#include <stdlib.h>
#include <string.h>
#include <linux/time64.h>

#include "sim.h"

struct block {
	struct block *next;
	max_align_t data[];
};

void *sim_alloc(struct sim *sim, size_t size)
{
	struct block *block = calloc(1, sizeof(*block) + size);

	if (!block)
		error(2, errno, "cannot allocate %zu bytes", size);
	block->next = sim->memory;
	sim->memory = block;
	return block->data;
}

static const char *find_option(const char *options, const char *name)
{
	size_t len = strlen(name);

	for (const char *at = options; (at = strchr(at, ' '));)
		if (!strncmp(++at, name, len) && at[len] == '=')
			return at + len + 1;
	return NULL;
}

double option_or(const char *options, const char *name, double fallback)
{
	const char *value = find_option(options, name);

	return value ? atof(value) : fallback;
}

double option(const char *options, const char *name)
{
	const char *value = find_option(options, name);

	if (!value)
		error(2, 0, "%s is missing from \"%s\"", name, options);
	return atof(value);
}

static void arrive(struct sim *sim, const struct scheduler *scheduler, struct flow *f)
{
	u64 packet = f->arrived++;
	u32 len = f->trace->len[packet];

	if (f->queued == f->limit) {
		f->trace->start[packet] = DROPPED;
		if (scheduler->dropped)
			scheduler->dropped(sim, f, len);
		return;
	}
	if (!f->queued++)
		f->head = packet;
	if (scheduler->enqueued)
		scheduler->enqueued(sim, f, len);
}

static void send(struct sim *sim, const struct scheduler *scheduler, struct flow *f)
{
	u32 len = head_len(f);

	f->trace->start[f->head++] = sim->now;
	f->queued--;
	while (f->queued && f->trace->start[f->head] == DROPPED)
		f->head++;
	if (scheduler->sent)
		scheduler->sent(sim, f, len);
	sim->now += DIV_ROUND_CLOSEST(len * 8 * NSEC_PER_SEC, sim->rate);
}

static bool run(struct sim *sim, const struct scheduler *scheduler, const u16 *order,
		const u16 *end, s64 until)
{
	struct flow *f;

	while (sim->now < until) {
		s64 next = until;

		/* What arrives at the instant the link falls free is seen by that pick. */
		for (; order < end; order++) {
			f = &sim->flow[*order];
			next = f->trace->arrival[f->arrived];
			if (next > sim->now)
				break;
			arrive(sim, scheduler, f);
		}
		f = scheduler->pick(sim);
		if (f) {
			if (!f->queued)
				return false;
			send(sim, scheduler, f);
			continue;
		}
		for_each_flow(f, sim)
			if (f->queued)
				return false;
		sim->now = order < end ? next : until;
	}
	return true;
}

/*
 * @order names the flow of each arrival. Fails if the scheduler picks an empty
 * flow or lets the link idle while a packet waits.
 */
bool simulate(const struct scheduler *scheduler, const char *options, struct trace *traces,
	      u32 flows, const u16 *order, u64 arrivals, u64 rate, s64 until)
{
	struct sim sim = { .options = options, .flows = flows, .rate = rate };
	bool ok;

	sim.priv = sim_alloc(&sim, scheduler->priv_size);
	sim.flow = sim_alloc(&sim, flows * sizeof(*sim.flow));
	for (u32 i = 0; i < flows; i++)
		sim.flow[i] = (struct flow){
			.trace = &traces[i],
			.index = i,
			.limit = option_or(traces[i].options, "limit", U32_MAX),
			.priv = sim_alloc(&sim, scheduler->flow_priv_size),
		};
	scheduler->setup(&sim);
	ok = run(&sim, scheduler, order, order + arrivals, until);

	while (sim.memory) {
		struct block *block = sim.memory;

		sim.memory = block->next;
		free(block);
	}
	return ok;
}
