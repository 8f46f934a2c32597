/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A token bucket for a contract of rate and burst, kept as the time at which it
 * is full again. It does not divide, carries fractions of a nanosecond, and
 * rounds in favour of the traffic, so conforming traffic is never called excess.
 */
#ifndef RONDO_LIB_METER_H
#define RONDO_LIB_METER_H

#include <linux/math64.h>
#include <linux/minmax.h>
#include <linux/time64.h>

struct meter {
	s64 full;		/* ns */
	s64 depth;		/* ns that the burst takes at the rate */
	u64 per_byte;		/* ns << 32 */
	u32 fraction;		/* of @full */
};

/* @rate is in bytes per second, from 125. */
static inline void meter_set_rate(struct meter *m, u64 rate)
{
	m->per_byte = div64_u64((u64)NSEC_PER_SEC << 32, rate);
}

/* The bucket starts full. */
static inline void meter_setup(struct meter *m, u64 rate, u32 burst)
{
	*m = (struct meter){ .depth = div64_u64((u64)burst * NSEC_PER_SEC, rate) + 1 };
	meter_set_rate(m, rate);
}

/* Take tokens, if need be, so that the bucket is not full before @time. */
static inline void meter_drain_until(struct meter *m, s64 time)
{
	m->full = max(m->full, time);
}

/* From this time on the bucket is not overdrawn. */
static __always_inline s64 meter_solvent(const struct meter *m)
{
	return m->full - m->depth;
}

/* Take @len bytes that arrived at @time, whether or not the bucket holds them. */
static __always_inline void meter_take(struct meter *m, s64 time, u32 len)
{
	u64 low = mul_u32_u32(m->per_byte, len);

	if (m->full < time)
		m->full = time;
	else
		low += m->fraction;
	m->full += mul_u32_u32(m->per_byte >> 32, len) + (low >> 32);
	m->fraction = low;
}

/* Whether @len bytes at @now are within the contract. Only then are they taken. */
static __always_inline bool meter_conforms(struct meter *m, s64 now, u32 len)
{
	struct meter after = *m;

	meter_take(&after, now, len);
	if (meter_solvent(&after) > now)
		return false;
	m->full = after.full;
	m->fraction = after.fraction;
	return true;
}

#endif
