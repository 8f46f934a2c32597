/* SPDX-License-Identifier: GPL-2.0 */
/* Queueing delays are kept in ticks of 1,024 ns, so that 32 bits hold over an hour. */
#ifndef RONDO_LIB_TICKS_H
#define RONDO_LIB_TICKS_H

#include <linux/math.h>
#include <linux/math64.h>
#include <linux/time64.h>

#define RONDO_TICK_SHIFT	10

static inline u32 rondo_us_to_ticks(u32 us)
{
	return DIV_ROUND_UP_ULL((u64)us * NSEC_PER_USEC, 1U << RONDO_TICK_SHIFT);
}

static inline u64 rondo_ticks_to_us(u64 ticks)
{
	return div_u64(ticks << RONDO_TICK_SHIFT, NSEC_PER_USEC);
}

#endif
