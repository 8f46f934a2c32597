/* SPDX-License-Identifier: GPL-2.0 */
/*
 * CoDel (RFC 8289) as one verdict for each packet that leaves a queue.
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
#include <linux/types.h>

enum {
	RONDO_CODEL_BELOW,	/* the last packet met the target */
	RONDO_CODEL_ABOVE,	/* packets have missed it for less than an interval */
	RONDO_CODEL_DROPPING,
};

/* Ready for use when zeroed. */
struct rondo_codel {
	u32 first;		/* when the first drop is due */
	u32 next;		/* when the next drop is due */
	u16 count;		/* its square root divides the interval */
	u16 first_count;	/* count when dropping last began */
	u8 state;
};

/* A packet met the target, or left too little behind it to be a queue. */
static inline void rondo_codel_below(struct rondo_codel *c)
{
	c->state = RONDO_CODEL_BELOW;
}

/* A packet missed the target. Returns true if it is to be dropped or marked. */
static inline bool rondo_codel_above(struct rondo_codel *c, u32 now, u32 interval)
{
	if (c->state == RONDO_CODEL_BELOW) {
		c->first = now + interval;
		c->state = RONDO_CODEL_ABOVE;
		return false;
	}
	if ((s32)(now - (c->state == RONDO_CODEL_ABOVE ? c->first : c->next)) < 0)
		return false;

	if (c->state == RONDO_CODEL_ABOVE) {
		/* If the last drop was recent, resume at the drop rate that was reached. */
		bool recent = (now - c->next) / 16 < interval;

		c->count = recent && c->count > c->first_count ? c->count - c->first_count : 1;
		c->first_count = c->count;
		c->next = now;
		c->state = RONDO_CODEL_DROPPING;
	} else if (c->count < U16_MAX) {
		c->count++;
	}
	c->next += div_u64((u64)interval << 8, int_sqrt((unsigned long)c->count << 16));
	return true;
}

#endif
