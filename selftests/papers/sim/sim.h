/* SPDX-License-Identifier: GPL-2.0 */
/*
 * One link, one FIFO per flow and one scheduler. simulator.py supplies every
 * arrival and gets back the time at which each packet began to be sent.
 * Times are in nanoseconds.
 */
#ifndef RONDO_SIM_H
#define RONDO_SIM_H

#include <linux/kernel.h>

#define DROPPED		(-1)

/* Mirrored in simulator.py. Options are text: " name=number name=number". */
struct trace {
	const char *options;
	const s64 *arrival;
	const u32 *len;
	s64 *start;
	u64 count;
	s64 bound;	/* the delay that the scheduler promised, or 0 */
};

struct flow {
	struct trace *trace;
	u32 index;
	u32 limit;	/* packets */
	u32 queued;
	u64 head;	/* the oldest packet that waits */
	u64 arrived;
	void *priv;
};

struct sim {
	const char *options;
	struct flow *flow;
	u32 flows;
	u64 rate;	/* bit/s */
	s64 now;
	void *priv;
	struct block *memory;
};

/*
 * The queue has already changed when a hook runs. pick() runs whenever the link
 * falls free, and returns NULL if nothing waits. Only it and setup() are needed.
 */
struct scheduler {
	size_t priv_size, flow_priv_size;
	void (*setup)(struct sim *sim);
	void (*enqueued)(struct sim *sim, struct flow *f, u32 len);
	void (*dropped)(struct sim *sim, struct flow *f, u32 len);
	struct flow *(*pick)(struct sim *sim);
	void (*sent)(struct sim *sim, struct flow *f, u32 len);
};

#define for_each_flow(f, s) \
	for (struct sim rest_ = *(s); rest_.flows-- && ((f) = rest_.flow++);)

/* Zeroed, and freed when the run ends. */
void *sim_alloc(struct sim *sim, size_t size);

double option_or(const char *options, const char *name, double fallback);
double option(const char *options, const char *name);

static inline double flow_option(const struct flow *f, const char *name)
{
	return option(f->trace->options, name);
}

static inline double flow_option_or(const struct flow *f, const char *name, double fallback)
{
	return option_or(f->trace->options, name, fallback);
}

/* Bytes per round. */
static inline u32 flow_quantum(const struct sim *sim, const struct flow *f)
{
	return flow_option(f, "weight") * option(sim->options, "quantum") + 0.5;
}

/* 0 if nothing waits. */
static inline u32 head_len(const struct flow *f)
{
	return f->queued ? f->trace->len[f->head] : 0;
}

static inline s64 head_arrival(const struct flow *f)
{
	return f->trace->arrival[f->head];
}

bool simulate(const struct scheduler *scheduler, const char *options, struct trace *traces,
	      u32 flows, const u16 *order, u64 arrivals, u64 rate, s64 until);

#endif
