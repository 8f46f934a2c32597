/* SPDX-License-Identifier: GPL-2.0 */
/* The parts of enqueue that are the same for every kind and need not be inlined. */
#ifndef RONDO_ARRIVAL_H
#define RONDO_ARRIVAL_H

#include "sched.h"

/* What one call of enqueue has done, for our ancestors' counters. */
struct rondo_arrival {
	struct sk_buff **to_free;
	struct rondo_tally added;
	struct rondo_tally evicted;
	int code;			/* the last NET_XMIT_* that was not success */
	u32 len;			/* of the packet that we were given */
	bool was_empty;
};

bool rondo_make_room(struct rondo_sched *q, struct rondo_class *cl, struct rondo_flow *flow,
		     u32 mem, struct rondo_tally *evicted, struct sk_buff **to_free);
struct sk_buff *rondo_split(struct sk_buff *skb);
int rondo_reject(struct rondo_sched *q, struct rondo_class *cl, struct sk_buff *skb,
		 struct sk_buff **to_free);
void rondo_child_enqueue(struct rondo_class *cl, struct Qdisc *sch, struct sk_buff *skb,
			 struct rondo_arrival *arrival);
int rondo_settle(struct Qdisc *sch, const struct rondo_arrival *arrival);

#endif
