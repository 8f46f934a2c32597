/* SPDX-License-Identifier: GPL-2.0 */
/* An invariant, as the self-checks of a build with RONDO_DEBUG=1 state it. */
#ifndef RONDO_EXPECT_H
#define RONDO_EXPECT_H

#include <linux/bug.h>

#define rondo_expect(condition)	WARN_ONCE(!(condition), "rondo: not true: %s\n", #condition)

#endif
