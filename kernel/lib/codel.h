/* SPDX-License-Identifier: GPL-2.0 */
/*
 * CoDel's control law (RFC 8289) as one verdict for each packet that leaves a queue.
 * As in cake's COBALT, the rate of signals decays while packets meet the target,
 * instead of starting again, so it settles where the flow needs it.
 *
 * codel_dequeue() does not serve here: it reads the clock again, and it drops a
 * run of packets in one call, whereas `ingress` must charge each drop to the
 * schedulers before the next.
 *
 * Times are in ticks (see ticks.h) and wrap.
 */
#ifndef RONDO_LIB_CODEL_H
#define RONDO_LIB_CODEL_H

#include <linux/limits.h>
#include <linux/math.h>
#include <linux/math64.h>
#include <linux/minmax.h>
#include <linux/types.h>

/* Ready for use when zeroed. */
struct rondo_codel {
	u32 next;		/* when the next signal is due, if the target is still missed */
	u16 count;		/* its square root divides the interval */
	bool above;		/* the last packet missed the target */
};

/* The square root of @count, with 8 fraction bits. */
static inline u32 rondo_codel_root(u16 count)
{
	return int_sqrt((unsigned long)count << 16);
}

static inline u32 rondo_codel_step(const struct rondo_codel *c, u32 interval)
{
	return div_u64((u64)interval << 8, rondo_codel_root(c->count));
}

/* The root of the count falls by one in each @decay ticks that passed without a signal. */
static inline void rondo_codel_decay(struct rondo_codel *c, u32 now, u32 interval, u32 decay)
{
	u32 root = rondo_codel_root(c->count);

	/* @next is at most an interval ahead. Anything else is in the past, wrapped or not. */
	if (c->next - now > interval) {
		root -= min_t(u64, root, div_u64((u64)(now - c->next) << 8, decay));
		c->count = root * root >> 16;
	}
	c->count = c->count ?: 1;
}

static inline void rondo_codel_below(struct rondo_codel *c)
{
	c->above = false;
}

/* A packet missed the target. Returns true if it is to be dropped or marked. */
static inline bool rondo_codel_above(struct rondo_codel *c, u32 now, u32 interval, u32 decay)
{
	if (!c->above) {
		c->above = true;
		rondo_codel_decay(c, now, interval, decay);
		c->next = now + rondo_codel_step(c, interval);
		return false;
	}
	if (c->next - now - 1 < interval)
		return false;

	c->count += c->count < U16_MAX;
	c->next += rondo_codel_step(c, interval);
	/* Signals that fell due between two packets are not made up. */
	if (c->next - now > interval)
		c->next = now;
	return true;
}

#endif
