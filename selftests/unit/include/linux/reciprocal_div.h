/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RONDO_TEST_LINUX_RECIPROCAL_DIV_H
#define RONDO_TEST_LINUX_RECIPROCAL_DIV_H

#include <linux/types.h>

/* The kernel's multiplication gives the exact quotient, so a division stands in for it. */
struct reciprocal_value {
	u32 divisor;
	u8 padding[2];
};

static inline struct reciprocal_value reciprocal_value(u32 d)
{
	return (struct reciprocal_value){ .divisor = d };
}

static inline u32 reciprocal_divide(u32 n, struct reciprocal_value r)
{
	return n / r.divisor;
}

#endif
