/* SPDX-License-Identifier: GPL-2.0 */
/* Shares of a link, as fractions of 32 bits. */
#ifndef RONDO_LIB_FRACTION_H
#define RONDO_LIB_FRACTION_H

#include <linux/limits.h>
#include <linux/math64.h>

/* The share that stands for the whole link. */
#define RONDO_WHOLE		U32_MAX

/* @value times @part / @whole, but no more than @value. */
static inline u64 rondo_scale(u64 value, u64 part, u64 whole)
{
	return part < whole ? mul_u64_u64_div_u64(value, part, whole) : value;
}

#endif
