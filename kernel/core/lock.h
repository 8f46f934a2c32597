/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The qdisc lock is that of the root qdisc: the stack holds it around enqueue and
 * dequeue, and sch_tree_lock() takes it. Linux also resets a qdisc without it,
 * once no packet can arrive, so the functions that reset calls cannot assert it.
 * A multi-queue root has a lock of its own, and so has each of its lanes.
 */
#ifndef RONDO_LOCK_H
#define RONDO_LOCK_H

#include <linux/lockdep.h>
#include <linux/rtnetlink.h>
#include <net/sch_generic.h>

static inline bool rondo_is_locked(const struct Qdisc *sch)
{
#ifdef CONFIG_LOCKDEP
	if (sch->flags & TCQ_F_MQROOT)
		return lockdep_is_held(qdisc_lock((struct Qdisc *)sch));
	return lockdep_is_held(qdisc_lock(rcu_access_pointer(sch->dev_queue->qdisc_sleeping)));
#else
	return true;
#endif
}

#define rondo_assert_locked(sch)	lockdep_assert_once(rondo_is_locked(sch))

#endif
