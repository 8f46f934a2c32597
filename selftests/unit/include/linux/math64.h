/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RONDO_TEST_LINUX_MATH64_H
#define RONDO_TEST_LINUX_MATH64_H

#include <assert.h>
#include <linux/math.h>

/* The parameter types are the kernel's, so a divisor that is too wide is cut here as there. */
static inline u64 div_u64(u64 n, u32 d)
{
	return n / d;
}

static inline s64 div_s64(s64 n, s32 d)
{
	return n / d;
}

static inline u64 div64_u64(u64 n, u64 d)
{
	return n / d;
}

static inline s64 div64_s64(s64 n, s64 d)
{
	return n / d;
}

static inline u64 div_u64_rem(u64 n, u32 d, u32 *rem)
{
	*rem = n % d;
	return n / d;
}

static inline u64 div64_u64_rem(u64 n, u64 d, u64 *rem)
{
	*rem = n % d;
	return n / d;
}

#define DIV64_U64_ROUND_UP(n, d)	DIV_ROUND_UP((u64)(n), (u64)(d))
#define DIV64_U64_ROUND_CLOSEST(n, d)	DIV_ROUND_CLOSEST((u64)(n), (u64)(d))
#define DIV_U64_ROUND_CLOSEST(n, d)	DIV_ROUND_CLOSEST((u64)(n), (u32)(d))

static inline u64 mul_u32_u32(u32 a, u32 b)
{
	return (u64)a * b;
}

/* The low half of a * b. 32-bit code has no __int128. */
static inline u64 mul_wide(u64 a, u64 b, u64 *high)
{
	u64 low = mul_u32_u32(a, b);
	u64 mid = mul_u32_u32(a >> 32, b) + (low >> 32);
	u64 top = mul_u32_u32(a, b >> 32) + (u32)mid;

	*high = mul_u32_u32(a >> 32, b >> 32) + (mid >> 32) + (top >> 32);
	return a * b;
}

static inline u64 mul_u64_u64_shr(u64 a, u64 b, unsigned int shift)
{
	u64 high, low = mul_wide(a, b, &high);

	if (shift >= 64)
		return high >> (shift - 64);
	return shift ? high << (64 - shift) | low >> shift : low;
}

static inline u64 mul_u64_u32_shr(u64 a, u32 b, unsigned int shift)
{
	return mul_u64_u64_shr(a, b, shift);
}

/* A quotient of more than 64 bits is a divide error on x86-64, and fatal here. */
static inline u64 mul_u64_u64_div_u64(u64 a, u64 b, u64 d)
{
	u64 high, low = mul_wide(a, b, &high);

	assert(high < d);
	if (!high)
		return low / d;
	for (int i = 0; i < 64; i++) {
		bool carry = high >> 63;

		high = high << 1 | low >> 63;
		low <<= 1;
		if (carry || high >= d) {
			high -= d;
			low |= 1;
		}
	}
	return low;
}

static inline u64 mul_u64_u32_div(u64 a, u32 b, u32 d)
{
	return mul_u64_u64_div_u64(a, b, d);
}

#endif
