/* SPDX-License-Identifier: GPL-2.0 */
/* Seeded random numbers, the same at 32 and 64 bits. */
#ifndef RONDO_TEST_RANDOM_H
#define RONDO_TEST_RANDOM_H

#include <linux/types.h>

void rnd_seed(u64 seed);
u64 rnd64(void);

/* From @low to @high, both included. */
u64 rnd_range(u64 low, u64 high);

/* Likewise, but each power of two is as likely, and so is each end of the range. */
u64 rnd_wide(u64 low, u64 high);

/* From 0 to just below 1. */
double rnd_unit(void);

/* From 0 to @n - 1. */
static inline u32 rnd(u32 n)
{
	return (rnd64() >> 32) * n >> 32;
}

#endif
