/* SPDX-License-Identifier: GPL-2.0 */
/* Not SipHash, but a hash that mixes. */
#ifndef RONDO_TEST_LINUX_SIPHASH_H
#define RONDO_TEST_LINUX_SIPHASH_H

#include <linux/types.h>

#define hsiphash_key_t	u64

static inline u32 hsiphash(const void *data, u32 len, const u64 *key)
{
	u64 hash = *key;

	for (const u8 *byte = data; len--; byte++)
		hash = (hash ^ *byte) * 0x9e3779b97f4a7c15ULL;
	return hash >> 32;
}

#endif
