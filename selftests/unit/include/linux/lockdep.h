/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RONDO_TEST_LINUX_LOCKDEP_H
#define RONDO_TEST_LINUX_LOCKDEP_H

#include <assert.h>
#include <stand_in.h>

#define CONFIG_LOCKDEP			1
#define lockdep_is_held(lock)		(stand_in.locked)
#define lockdep_assert_once(condition)	assert(condition)

#endif
