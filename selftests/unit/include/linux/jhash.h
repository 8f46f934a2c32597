/* SPDX-License-Identifier: GPL-2.0 */
/* Not Jenkins' hash, but one that mixes. */
#ifndef RONDO_TEST_LINUX_JHASH_H
#define RONDO_TEST_LINUX_JHASH_H

#include <linux/types.h>

static inline u32 jhash2(const u32 *words, u32 count, u32 hash)
{
	while (count--)
		hash = (hash ^ *words++) * 0x9e3779b97f4a7c15ULL >> 32;
	return hash;
}

#endif
