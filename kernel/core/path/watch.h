/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A watch counts the packets that leave a qdisc, sent or dropped, by host and by flow. It
 * exists only while a socket reads it (config/watchers.c). Until then a packet pays for one
 * test of q->watches.
 */
#ifndef RONDO_PATH_WATCH_H
#define RONDO_PATH_WATCH_H

#include "sched.h"
#include "usage.h"

#define RONDO_WATCH_ALL		(-1)

/* What a watch has counted between two readings. */
struct rondo_window {
	u64 start, end;			/* ns */
	struct rondo_usage total;
	struct rondo_usage_table hosts, flows;
	struct list_head list;		/* among those that one reading returns */
};

/* Changes under both RTNL and the qdisc lock, but for what packets count. */
struct rondo_watch {
	struct rondo_watch *next;	/* in q->watches */
	struct rondo_window *window;
	int minor;			/* of the subtree that is counted, or RONDO_WATCH_ALL */
	u8 match;			/* RONDO_MATCH_* */
	struct rondo_headers headers;	/* the classifier's may be in use for an arrival */
};

void rondo_watch_count_sent(struct rondo_sched *q, const struct rondo_class *cl,
			    const struct sk_buff *skb);
void rondo_watch_count_drop(struct rondo_sched *q, const struct rondo_class *cl,
			    const struct sk_buff *skb);

static __always_inline void rondo_watch_sent(struct rondo_sched *q, const struct rondo_class *cl,
					     const struct sk_buff *skb)
{
	if (unlikely(q->watches))
		rondo_watch_count_sent(q, cl, skb);
}

#endif
