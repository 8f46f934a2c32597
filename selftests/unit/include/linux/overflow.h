/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RONDO_TEST_LINUX_OVERFLOW_H
#define RONDO_TEST_LINUX_OVERFLOW_H

#include <linux/limits.h>

#define check_add_overflow(a, b, sum)		__builtin_add_overflow(a, b, sum)
#define check_sub_overflow(a, b, difference)	__builtin_sub_overflow(a, b, difference)
#define check_mul_overflow(a, b, product)	__builtin_mul_overflow(a, b, product)

#define flex_array_size(p, member, count)	(sizeof(*(p)->member) * (count))
#define struct_size(p, member, count)		(sizeof(*(p)) + flex_array_size(p, member, count))

#endif
