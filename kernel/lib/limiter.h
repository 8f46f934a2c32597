/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A rate limiter, kept as the time at which the next packet may leave.
 *
 * Sending a packet moves that time on by the packet's transmission time. While
 * it lies in the past, the difference is credit, like the tokens of a bucket.
 * The owner decides how much credit may be kept. The link has one limiter, and
 * so has each class with a ceiling.
 */
#ifndef RONDO_LIB_LIMITER_H
#define RONDO_LIB_LIMITER_H

#include <linux/math64.h>
#include <linux/time64.h>

/* Fraction bits of per_byte. A packet of 1 MiB at 1 kbit/s just fits in 64 bits. */
#define RONDO_LIMITER_SHIFT	20

/* Limits nothing when zeroed. */
struct rondo_limiter {
	u64 next;		/* ns */
	u64 per_byte;		/* ns << RONDO_LIMITER_SHIFT; 0 without a rate */
	u32 fraction;		/* of a ns, to be added to next */
};

static __always_inline bool rondo_limiter_has_rate(const struct rondo_limiter *l)
{
	return l->per_byte;
}

/* Whether a packet may leave at @time. */
static __always_inline bool rondo_limiter_allows(const struct rondo_limiter *l, u64 time)
{
	return l->next <= time;
}

static __always_inline void rondo_limiter_charge(struct rondo_limiter *l, u32 len)
{
	u64 time = len * l->per_byte + l->fraction;

	l->next += time >> RONDO_LIMITER_SHIFT;
	l->fraction = time & ((1U << RONDO_LIMITER_SHIFT) - 1);
}

/* Give up the credit that was earned before @time. */
static __always_inline void rondo_limiter_forfeit(struct rondo_limiter *l, u64 time)
{
	if (l->next < time)
		l->next = time;
}

/*
 * Cut the credit that @l has at @time down to @bytes. @time is not before
 * l->next. The rate loses 11 bits, rounded up, so that the product fits 64.
 */
static __always_inline void rondo_limiter_cap(struct rondo_limiter *l, u64 time, u32 bytes)
{
	u64 credit = (((l->per_byte >> 11) + 1) * bytes) >> (RONDO_LIMITER_SHIFT - 11);

	if (time - l->next > credit)
		l->next = time - credit;
}

static inline u64 rondo_limiter_per_byte(u64 rate)
{
	return rate ? DIV64_U64_ROUND_CLOSEST((u64)NSEC_PER_SEC << RONDO_LIMITER_SHIFT, rate) : 0;
}

/* @rate is in bytes per second, or 0 for none. A higher rate shortens the wait in progress. */
static inline void rondo_limiter_set_rate(struct rondo_limiter *l, u64 rate, u64 now)
{
	u64 per_byte = rondo_limiter_per_byte(rate);

	if (!l->per_byte)
		l->next = now;
	else if (per_byte < l->per_byte && l->next > now)
		l->next = now + mul_u64_u64_div_u64(l->next - now, per_byte, l->per_byte);
	l->per_byte = per_byte;
}

#endif
