/* SPDX-License-Identifier: GPL-2.0 */
/* There is one task. */
#ifndef RONDO_TEST_LINUX_SCHED_H
#define RONDO_TEST_LINUX_SCHED_H

#include <assert.h>
#include <stand_in.h>

#define cond_resched()		assert(!stand_in.locked)

#endif
