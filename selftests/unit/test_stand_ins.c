// SPDX-License-Identifier: GPL-2.0
/* The stand-ins for kernel headers that do arithmetic of their own. */
#include <linux/math64.h>
#include <linux/overflow.h>
#include <linux/reciprocal_div.h>
#include <linux/string.h>
#include <linux/time64.h>

#include "harness.h"

TEST(wide_products)
{
	CHECK_EQ(mul_u64_u64_shr(U64_MAX, U64_MAX, 64), U64_MAX - 1);
	CHECK_EQ(mul_u64_u32_shr(BIT_ULL(63) + 2, 6, 2), 3 * BIT_ULL(62) + 3);
	CHECK_EQ(mul_u64_u64_div_u64(U64_MAX, 6, 7), 15811494920322472812ULL);
	for (int i = 0; i < 10000; i++) {
		u64 a = rnd_wide(0, U64_MAX), b = rnd_wide(1, U64_MAX);

		CHECK_EQ(mul_u64_u64_div_u64(a, b, b), a);
	}
}

TEST(roots_and_logarithms)
{
	for (int i = 0; i < 10000; i++) {
		u64 n = rnd_wide(1, U32_MAX);

		CHECK_EQ(int_sqrt64(n * n), n);
		CHECK_EQ(int_sqrt64(n * n - 1), n - 1);
		CHECK_EQ(n >> ilog2(n), 1);
		CHECK_EQ(fls(n), __fls(n) + 1);
	}
	CHECK_EQ(roundup_pow_of_two(5), 8);
	CHECK_EQ(clamp(9, min(3, 4), max(5, 6)), 6);
}
