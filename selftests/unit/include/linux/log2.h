/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RONDO_TEST_LINUX_LOG2_H
#define RONDO_TEST_LINUX_LOG2_H

#include <linux/bitops.h>

/* A constant expression for a constant. Undefined for 0. */
#define ilog2(n)		(63 - __builtin_clzll(n))
#define const_ilog2		ilog2

static inline bool is_power_of_2(unsigned long n)
{
	return n && !(n & (n - 1));
}

static inline int order_base_2(unsigned long n)
{
	return n > 1 ? ilog2(n - 1) + 1 : 0;
}

static inline unsigned long roundup_pow_of_two(unsigned long n)
{
	return 1UL << order_base_2(n);
}

static inline unsigned long rounddown_pow_of_two(unsigned long n)
{
	return 1UL << ilog2(n);
}

#endif
