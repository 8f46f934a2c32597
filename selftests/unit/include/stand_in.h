/* SPDX-License-Identifier: GPL-2.0 */
/* The kernel around the core: its clock, locks and allocator, which tests control. */
#ifndef RONDO_TEST_STAND_IN_H
#define RONDO_TEST_STAND_IN_H

#include <linux/types.h>

struct sk_buff;

struct stand_in {
	u64 now;			/* ns */
	bool rtnl, locked;		/* RTNL and the qdisc lock are held */
	void (*unlocked)(void);		/* called each time the control path drops the lock */
	void (*freed)(struct sk_buff *skb);	/* called before a packet is freed */
	u32 fail_in;			/* if not 0, so many allocations from now, one fails */
	u64 shared_writes;		/* compare-and-swaps */
	long allocations;		/* that have not been freed */
};

extern struct stand_in stand_in;

#endif
