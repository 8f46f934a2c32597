// SPDX-License-Identifier: GPL-2.0
/* SplitMix64: Steele, Lea and Flood, "Fast Splittable Pseudorandom Number Generators". */
#include <linux/kernel.h>

#include "random.h"

static u64 state;

void rnd_seed(u64 seed)
{
	state = seed;
}

u64 rnd64(void)
{
	u64 x = state += 0x9e3779b97f4a7c15;

	x = (x ^ x >> 30) * 0xbf58476d1ce4e5b9;
	x = (x ^ x >> 27) * 0x94d049bb133111eb;
	return x ^ x >> 31;
}

u64 rnd_range(u64 low, u64 high)
{
	u64 span = high - low + 1;

	return span ? low + rnd64() % span : rnd64();
}

u64 rnd_wide(u64 low, u64 high)
{
	int bits = (int)rnd_range(fls64(low), fls64(high) + 2) - 1;

	if (bits < fls64(low) || !bits)
		return low;
	if (bits > fls64(high))
		return high;
	return rnd_range(max(low, BIT_ULL(bits - 1)), min(high, GENMASK_ULL(bits - 1, 0)));
}

double rnd_unit(void)
{
	return (rnd64() >> 11) / (double)BIT_ULL(53);
}
