/* SPDX-License-Identifier: GPL-2.0 */
/* An arr qdisc that records the order, the bytes and the longest wait of what it sends. */
#ifndef RONDO_TEST_ARR_DEADLINE_RIG_H
#define RONDO_TEST_ARR_DEADLINE_RIG_H

#include "arr_rig.h"

#define REQUEST(...)	((struct arr_request){ .rate = __VA_ARGS__ })

static char order[200];
static u64 bytes[8];
static double worst[8];		/* wait in microseconds; the last entry is for all later classes */

static inline void note(const struct sk_buff *skb)
{
	u16 minor = min_t(u16, minor_of(skb), ARRAY_SIZE(worst) - 1);
	size_t len = strlen(order);

	if (len < sizeof(order) - 1)
		order[len] = "wabcdefg"[minor];
	bytes[minor] += skb->len;
	worst[minor] = max(worst[minor], wait_of(skb));
}

static inline void forget(void)
{
	memset(order, 0, sizeof(order));
	memset(bytes, 0, sizeof(bytes));
	memset(worst, 0, sizeof(worst));
}

static inline void start(u64 bandwidth, struct option mode)
{
	stand_in.now = NSEC_PER_SEC;
	start_arr(bandwidth, mode);
	rig.on_send = note;
	forget();
}

static inline void queue(u16 minor, u32 count, u32 len)
{
	while (count--)
		ENQUEUE(.minor = minor, .len = len);
}

/* Flood the classes whose bits are in @minors. */
static inline void flood_for(u32 minors, u64 duration)
{
	for (u64 end = stand_in.now + duration; stand_in.now < end; send_one()) {
		for (u32 rest = minors; rest; rest &= rest - 1)
			flood(__ffs(rest));
	}
}

#endif
