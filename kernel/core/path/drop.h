/* SPDX-License-Identifier: GPL-2.0 */
/* Dropping packets that are queued: over a limit, or all of a class at once. */
#ifndef RONDO_PATH_DROP_H
#define RONDO_PATH_DROP_H

#include "arrival.h"

void rondo_make_room(struct rondo_sched *q, struct rondo_class *cl, struct rondo_flow *flow,
		     u32 mem, struct rondo_arrival *arrival);
int rondo_overflow(struct rondo_sched *q, struct rondo_class *cl, struct rondo_flow *flow,
		   struct sk_buff *skb, struct sk_buff **to_free);
void rondo_trim(struct rondo_sched *q, struct rondo_class *cl);
struct rondo_tally rondo_purge(struct rondo_sched *q, struct rondo_class *cl);

#endif
