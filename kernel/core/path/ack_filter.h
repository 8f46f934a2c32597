/* SPDX-License-Identifier: GPL-2.0 */
/* Dropping a queued TCP acknowledgment that later ones have made needless. */
#ifndef RONDO_PATH_ACK_FILTER_H
#define RONDO_PATH_ACK_FILTER_H

#include "arrival.h"

/* The packet that will precede one that is added to @flow. Of an empty flow it is no packet. */
static __always_inline struct sk_buff *rondo_flow_last(const struct rondo_flow *flow)
{
	return container_of(flow->tail, struct sk_buff, next);
}

void rondo_ack_filter(struct rondo_sched *q, struct rondo_class *cl, struct rondo_flow *flow,
		      struct rondo_arrival *arrival);

#endif
