/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RONDO_TEST_LINUX_BUG_H
#define RONDO_TEST_LINUX_BUG_H

#include <linux/build_bug.h>

/* A warning fails the test. */
#define WARN_ON(condition)	({ assert(!(condition)); false; })
#define WARN_ON_ONCE(condition)	WARN_ON(condition)
#define WARN_ONCE(condition, ...)	WARN_ON(condition)

#endif
