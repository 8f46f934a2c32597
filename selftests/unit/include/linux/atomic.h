/* SPDX-License-Identifier: GPL-2.0 */
/* The tests have one thread. */
#ifndef RONDO_TEST_LINUX_ATOMIC_H
#define RONDO_TEST_LINUX_ATOMIC_H

#include <stand_in.h>

struct atomic64 {
	s64 counter;
};

#define atomic64_t		struct atomic64
#define atomic64_read(v)	((v)->counter)
#define atomic64_set(v, value)	((v)->counter = (value))

static inline bool atomic64_try_cmpxchg_relaxed(atomic64_t *v, s64 *old, s64 new)
{
	stand_in.shared_writes++;
	v->counter = new;
	return true;
}

#endif
