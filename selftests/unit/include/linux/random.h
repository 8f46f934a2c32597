/* SPDX-License-Identifier: GPL-2.0 */
/* Seeded, like all randomness in the tests. */
#ifndef RONDO_TEST_LINUX_RANDOM_H
#define RONDO_TEST_LINUX_RANDOM_H

#include "../../random.h"

#define get_random_u64()	rnd64()
#define get_random_u32()	((u32)rnd64())

static inline void get_random_bytes(void *data, u32 len)
{
	for (u8 *byte = data; len--; byte++)
		*byte = rnd64();
}

#endif
