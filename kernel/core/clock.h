/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A rate, kept as the time at which the next byte may leave. The link has one,
 * and so has each class with a ceiling.
 */
#ifndef RONDO_CLOCK_H
#define RONDO_CLOCK_H

#include <linux/math64.h>
#include <linux/time64.h>

/* A packet of RONDO_LEN_MAX at RONDO_RATE_MIN just fits in 64 bits. */
#define RONDO_CLOCK_SHIFT	20

struct rondo_clock {
	u64 next;		/* ns */
	u64 per_byte;		/* ns << RONDO_CLOCK_SHIFT; 0 for no limit */
	u32 fraction;		/* of a ns, beyond next */
};

static __always_inline void rondo_clock_charge(struct rondo_clock *c, u32 len)
{
	u64 time = len * c->per_byte + c->fraction;

	c->next += time >> RONDO_CLOCK_SHIFT;
	c->fraction = time & ((1U << RONDO_CLOCK_SHIFT) - 1);
}

/* Give up the credit earned before @time. */
static __always_inline void rondo_clock_forward(struct rondo_clock *c, u64 time)
{
	if (c->next < time)
		c->next = time;
}

/* @c has credit at @time. Keep that of @bytes, rounded up so as to fit 64 bits. */
static __always_inline void rondo_clock_cap(struct rondo_clock *c, u64 time, u32 bytes)
{
	u64 credit = (((c->per_byte >> 11) + 1) * bytes) >> (RONDO_CLOCK_SHIFT - 11);

	if (time - c->next > credit)
		c->next = time - credit;
}

/* @rate is in bytes per second, or 0. A faster one shortens the wait in progress. */
static inline void rondo_clock_set_rate(struct rondo_clock *c, u64 rate, u64 now)
{
	u64 per_byte = rate ? DIV64_U64_ROUND_CLOSEST((u64)NSEC_PER_SEC << RONDO_CLOCK_SHIFT,
						      rate) : 0;

	if (!c->per_byte)
		c->next = now;
	else if (per_byte < c->per_byte && c->next > now)
		c->next = now + mul_u64_u64_div_u64(c->next - now, per_byte, c->per_byte);
	c->per_byte = per_byte;
}

#endif
