// SPDX-License-Identifier: GPL-2.0
/*
 * CoDel on each flow, with a target that follows the rate of the flow's leaf.
 *
 * A leaf that gets little of the link needs a higher target, or CoDel would take
 * the few packets that TCP needs in flight for a standing queue. As in cake, the
 * target is at least the time of a few full-size packets. That time is the longer
 * of what the shaper allows and what the leaf is measured to get.
 */
#include <net/inet_ecn.h>

#include "../lock.h"
#include "aqm.h"

#define RONDO_TARGET_PACKETS	4
#define RONDO_PACKET_TIME_MAX	(60ULL * NSEC_PER_SEC >> RONDO_TICK_SHIFT)

/* A measurement of the drain rate covers at least this time and this many packets. */
#define RONDO_DRAIN_WINDOW	(50 * NSEC_PER_MSEC >> RONDO_TICK_SHIFT)
#define RONDO_DRAIN_PACKETS	4

/* A flow that ignores CoDel holds packets for at most this many intervals. */
#define RONDO_OVERDUE_INTERVALS	10

/* Late packets that one dequeue judges. It sends the next whatever its age. */
#define RONDO_LATE_PACKETS_MAX	64

/*
 * A measurement is valid only if the leaf had a backlog throughout. That is known
 * while each sampled packet was already waiting when the sample before it was taken.
 */
static void rondo_drain_sample(struct rondo_drain *drain, u32 mtu, u32 sent, u32 now, u32 sojourn)
{
	u32 time = now - drain->start, bytes = sent - drain->bytes;
	bool backlogged = now - drain->last <= sojourn;

	drain->last = now;
	if (backlogged) {
		if (time < RONDO_DRAIN_WINDOW || bytes < RONDO_DRAIN_PACKETS * mtu)
			return;
		drain->packet_time = min(div_u64((u64)time * mtu, bytes), RONDO_PACKET_TIME_MAX);
	}
	drain->start = now;
	drain->bytes = sent;
}

/* The target of @leaf, in ticks. @packet_time is as in struct rondo_service. */
u32 rondo_aqm_target(const struct rondo_fq *fq, const struct rondo_leaf *leaf, u64 packet_time)
{
	u32 target = max(fq->aqm.target, leaf->min_target);

	if (fq->aqm.fixed_target)
		return target;
	packet_time = clamp_t(u64, packet_time, leaf->drain.packet_time, RONDO_PACKET_TIME_MAX);
	return max_t(u32, target, RONDO_TARGET_PACKETS * packet_time);
}

/* A round trip includes the queue, so the interval grows with the @target. */
static u32 rondo_aqm_interval(const struct rondo_aqm_params *params, u32 target)
{
	if (params->fixed_interval)
		return params->interval;
	return max(params->interval + (target - params->target) / 2, target);
}

/* Count a late packet. Returns false once the dequeue at @now has judged its fill of them. */
static bool rondo_aqm_may_judge(struct rondo_fq *fq, u64 now)
{
	if (fq->late_at != now) {
		fq->late_at = now;
		fq->late_packets = 0;
	}
	return fq->late_packets++ < RONDO_LATE_PACKETS_MAX;
}

/* Judge @skb, which has just been taken from @flow. */
enum rondo_verdict rondo_aqm(struct rondo_fq *fq, struct rondo_leaf *leaf, struct rondo_flow *flow,
			     struct sk_buff *skb, u64 now, const struct rondo_service *service)
{
	u32 sojourn = min_t(u64, rondo_sojourn(skb, now), U32_MAX), ticks = now >> RONDO_TICK_SHIFT;
	const struct rondo_aqm_params *params = &fq->aqm;
	bool exempt = flow->send_next;
	u32 target, interval;

	rondo_assert_locked(fq->sch);
	flow->send_next = false;
	if (!leaf->codel || sojourn < params->target || rondo_is_guarded(fq, leaf))
		goto below;
	rondo_drain_sample(&leaf->drain, params->mtu, service->bytes, ticks, sojourn);

	/* Never drop a flow's last packet: other flows caused its delay. */
	target = rondo_aqm_target(fq, leaf, service->packet_time);
	if (sojourn < target || !flow->head || leaf->backlog <= params->mtu)
		goto below;
	if (exempt || !rondo_aqm_may_judge(fq, now))
		return RONDO_SEND;

	interval = rondo_aqm_interval(params, target);
	if (flow->codel.state == RONDO_CODEL_DROPPING &&
	    sojourn / RONDO_OVERDUE_INTERVALS > interval)
		return RONDO_DROP;
	if (!rondo_codel_above(&flow->codel, ticks, interval))
		return RONDO_SEND;

	if (params->ecn && INET_ECN_set_ce(skb))
		return RONDO_SEND_MARKED;
	if (!params->ingress)
		return RONDO_DROP;

	/* Charged drops could use up a flow's whole share, so never make two in a row. */
	flow->send_next = true;
	return RONDO_DROP_CHARGED;

below:
	rondo_codel_below(&flow->codel);
	return RONDO_SEND;
}
EXPORT_SYMBOL_GPL(rondo_aqm);
