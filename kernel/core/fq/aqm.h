/* SPDX-License-Identifier: GPL-2.0 */
/* Active queue management: whether a packet that leaves a flow is sent, marked or dropped. */
#ifndef RONDO_FQ_AQM_H
#define RONDO_FQ_AQM_H

#include "fq.h"

enum rondo_verdict {
	RONDO_SEND,
	RONDO_SEND_MARKED,		/* with ECN's congestion mark */
	RONDO_SEND_L4S_MARKED,		/* the same, at the L4S threshold */
	RONDO_DROP,
	RONDO_DROP_CHARGED,		/* charge it as if sent: it has used the link already */
};

/* What the AQM must know of the service that a leaf gets. */
struct rondo_service {
	u64 packet_time;		/* ticks that the shaper takes for a full-size packet */
	u64 member_time;		/* the same at the ceiling of its flow or host, or 0 */
	u32 bytes;			/* sent so far; it may wrap */
};

enum rondo_verdict rondo_aqm(struct rondo_fq *fq, struct rondo_leaf *leaf, struct rondo_flow *flow,
			     struct sk_buff *skb, u64 now, const struct rondo_service *service);
void rondo_aqm_setup(const struct rondo_fq *fq, struct rondo_leaf *leaf, bool codel, bool l4s,
		     u32 min_target);
u32 rondo_aqm_target(const struct rondo_fq *fq, const struct rondo_leaf *leaf, u64 packet_time);

/* Whether a packet that has waited @sojourn ticks in @flow can be sent without rondo_aqm(). */
static __always_inline bool rondo_aqm_is_quiet(const struct rondo_leaf *leaf,
					       const struct rondo_flow *flow, u64 sojourn)
{
	return sojourn < leaf->aqm_delay && !flow->codel.above;
}

/* The leaf's rate has changed, so what was measured of it no longer holds. */
static inline void rondo_aqm_forget_drain(struct rondo_leaf *leaf)
{
	leaf->drain.packet_time = 0;
}

#endif
