/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RONDO_TEST_LINUX_HASH_H
#define RONDO_TEST_LINUX_HASH_H

#include <linux/types.h>

static inline u32 hash_32(u32 value, unsigned int bits)
{
	return value * 0x61c88647 >> (32 - bits);
}

#endif
