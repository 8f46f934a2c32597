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
#define rcu_access_pointer(p)	(p)
#define rcu_dereference_bh(p)	(p)

#endif
