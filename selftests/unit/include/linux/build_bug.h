/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RONDO_TEST_LINUX_BUILD_BUG_H
#define RONDO_TEST_LINUX_BUILD_BUG_H

#include <assert.h>

#define BUILD_BUG_ON(condition)	static_assert(!(condition), #condition)

#endif
