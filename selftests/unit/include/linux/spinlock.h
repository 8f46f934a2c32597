/* SPDX-License-Identifier: GPL-2.0 */
/* The tests have one thread, so a lock that is held must not be asked for. */
#ifndef RONDO_TEST_LINUX_SPINLOCK_H
#define RONDO_TEST_LINUX_SPINLOCK_H

#include <assert.h>
#include <linux/types.h>

#define spinlock_t		bool
#define spin_lock_init(lock)	(*(lock) = false)
#define spin_trylock(lock)	(!*(lock) && (*(lock) = true))
#define spin_lock(lock)		assert(spin_trylock(lock))
#define spin_unlock		spin_lock_init
#define spin_lock_bh		spin_lock
#define spin_unlock_bh		spin_unlock

#endif
