/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RONDO_TEST_LINUX_COMPILER_H
#define RONDO_TEST_LINUX_COMPILER_H

#include <linux/compiler_attributes.h>
#include <linux/stddef.h>

#define likely(x)		__builtin_expect(!!(x), 1)
#define unlikely(x)		__builtin_expect(!!(x), 0)

/* The tests have one thread. */
#define READ_ONCE(x)		(x)
#define WRITE_ONCE(x, value)	((x) = (value))

#endif
