/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RONDO_TEST_ASM_UNALIGNED_H
#define RONDO_TEST_ASM_UNALIGNED_H

#include <linux/types.h>

#define get_unaligned(p)	(((const struct { typeof(*(p)) value; } __packed *)(p))->value)

static inline u16 get_unaligned_be16(const u8 *p)
{
	return p[0] << 8 | p[1];
}

static inline u32 get_unaligned_be32(const u8 *p)
{
	return (u32)get_unaligned_be16(p) << 16 | get_unaligned_be16(p + 2);
}

#endif
