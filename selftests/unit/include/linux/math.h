/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RONDO_TEST_LINUX_MATH_H
#define RONDO_TEST_LINUX_MATH_H

#include <stdlib.h>
#include <linux/types.h>

#define DIV_ROUND_UP(n, d)	({ __auto_type d_ = (d); ((n) + d_ - 1) / d_; })
#define DIV_ROUND_CLOSEST(n, d)	({ __auto_type d_ = (d); ((n) + d_ / 2) / d_; })
#define DIV_ROUND_UP_ULL(n, d)	DIV_ROUND_UP((u64)(n), (u32)(d))
#define roundup(x, to)		({ __auto_type to_ = (to); ((x) + to_ - 1) / to_ * to_; })
#define rounddown(x, to)	({ __auto_type x_ = (x); x_ - x_ % (to); })

#define abs(x)			({ __auto_type a_ = (x); a_ < 0 ? -a_ : a_; })

/* These two take a power of two. */
#define round_up(x, to)		((((x) - 1) | (typeof(x))((to) - 1)) + 1)
#define round_down(x, to)	((x) & ~(typeof(x))((to) - 1))

static inline u32 int_sqrt64(u64 x)
{
	u32 root = 0;

	for (u32 bit = 1U << 31; bit; bit >>= 1)
		if ((u64)(root | bit) * (root | bit) <= x)
			root |= bit;
	return root;
}

static inline unsigned long int_sqrt(unsigned long x)
{
	return int_sqrt64(x);
}

#endif
