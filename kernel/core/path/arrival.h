/* SPDX-License-Identifier: GPL-2.0 */
/* The parts of enqueue that are the same for every kind and need not be inlined. */
#ifndef RONDO_PATH_ARRIVAL_H
#define RONDO_PATH_ARRIVAL_H

#include "sched.h"

/* What one call of enqueue has done, for the counters of the qdiscs above. */
struct rondo_arrival {
	struct sk_buff **to_free;
	struct rondo_tally added;
	struct rondo_tally evicted;
	int code;			/* the last NET_XMIT_* that was not success */
	u32 len;			/* of the packet that enqueue was given */
	bool was_empty;
};

struct sk_buff *rondo_split(struct sk_buff *skb);
int rondo_reject(struct rondo_sched *q, struct rondo_class *cl, struct sk_buff *skb,
		 struct sk_buff **to_free);
int rondo_filtered(struct rondo_sched *q, int verdict, struct sk_buff *skb,
		   struct sk_buff **to_free);
int rondo_arrival_end(struct Qdisc *sch, const struct rondo_arrival *arrival);

#endif
