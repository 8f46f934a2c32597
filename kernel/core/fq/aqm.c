// SPDX-License-Identifier: GPL-2.0
/*
 * CoDel on each flow, with rules for the flows that it cannot control, and L4S marking.
 *
 * A leaf that gets little of the link needs a higher target, or CoDel would take
 * the few packets that TCP needs in flight for a standing queue. As in cake, the
 * target is at least the time of a few full-size packets. That time is the longer
 * of what the shaper allows and what the leaf is measured to get.
 */
#include <linux/sizes.h>
#include <net/inet_ecn.h>

#include "../lock.h"
#include "aqm.h"

#define RONDO_TARGET_PACKETS	4
#define RONDO_SMALL_TARGET_HALF_PACKETS	3
#define RONDO_PACKET_TIME_MAX	(60ULL * NSEC_PER_SEC >> RONDO_TICK_SHIFT)

/* A measurement of the drain rate covers at least this time and this many packets. */
#define RONDO_DRAIN_WINDOW	(50 * NSEC_PER_MSEC >> RONDO_TICK_SHIFT)
#define RONDO_DRAIN_PACKETS	4

/*
 * A flow is a flood once it has missed the target, with this many packets queued, for
 * this many intervals on end; or at once if CoDel meets a packet that is so many old.
 */
#define RONDO_FLOOD_PACKETS	3
#define RONDO_FLOOD_INTERVALS	20
#define RONDO_OVERDUE_INTERVALS	10

/* Among more flows than this, packets of new flows are dropped at this many intervals. */
#define RONDO_CROWD_FLOWS	32
#define RONDO_CROWD_INTERVALS	2

/*
 * The L4S threshold is this time, or that of 2.5 packets at the flow's rate. With the
 * two that RFC 9332 advises, a flow beside others runs empty and loses 5% of its share.
 */
#define RONDO_L4S_STEP		(NSEC_PER_MSEC >> RONDO_TICK_SHIFT)
#define RONDO_L4S_HALF_PACKETS	5

/* CoDel's count after six intervals. Above it, where DCTCP works, no signal is left out. */
#define RONDO_FEW_SIGNALS	16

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

/* Call this again when fq->aqm.target has changed. L4S needs each flow in a queue of its own. */
void rondo_aqm_setup(const struct rondo_fq *fq, struct rondo_leaf *leaf, bool codel, bool l4s,
		     u32 min_target)
{
	rondo_assert_locked(fq->sch);
	leaf->codel = codel;
	leaf->l4s = l4s && codel && fq->aqm.ecn && leaf->flow_mode != RONDO_FLOW_BLIND;
	leaf->min_target = min_target;
	leaf->aqm_delay = codel ? max(fq->aqm.target, min_target) : U32_MAX;
	if (leaf->l4s)
		leaf->aqm_delay = min_t(u32, leaf->aqm_delay, RONDO_L4S_STEP);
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

static u8 rondo_ecn_of(struct sk_buff *skb)
{
	return max(skb_get_dsfield(skb), 0) & INET_ECN_MASK;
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

/* The ticks in which @flow gets to send @packets full-size packets, if all others do too. */
static u32 rondo_round_time(const struct rondo_leaf *leaf, const struct rondo_flow *flow,
			    const struct rondo_service *service, u32 packets)
{
	u64 time = max_t(u64, service->packet_time, leaf->drain.packet_time) * leaf->flows;

	time = max(time, service->member_time * (flow->host ? flow->host->flows : 1));
	return min(time * packets, RONDO_PACKET_TIME_MAX);
}

static bool rondo_is_small(const struct sk_buff *skb)
{
	return rondo_skb_cb(skb)->len <= FLOW_RR_SLOT;
}

/* Small packets, such as ACKs, need only room to wait for a large one of another flow. */
static u32 rondo_flow_target(const struct rondo_fq *fq, const struct rondo_leaf *leaf,
			     const struct sk_buff *skb, const struct rondo_service *service)
{
	u32 target = rondo_aqm_target(fq, leaf, max(service->packet_time, service->member_time));

	if (!rondo_is_small(skb))
		return target;
	target = target / (2 * RONDO_TARGET_PACKETS) * RONDO_SMALL_TARGET_HALF_PACKETS;
	return max(target, max(fq->aqm.target, leaf->min_target));
}

/*
 * @skb of @flow has missed the target. A flow that is no flood notes in flow->since when
 * its queue was last short. A flood notes its last drop there, and ends an interval later.
 */
static bool rondo_flow_is_flood(struct rondo_flow *flow, const struct sk_buff *skb, u32 now,
				u32 sojourn, u32 interval)
{
	bool is_short = flow->member.mem / RONDO_FLOOD_PACKETS < rondo_skb_cb(skb)->mem;

	if (flow->flood)
		flow->flood = now - flow->since < interval;
	else if (flow->codel.above && !is_short)
		flow->flood = (now - flow->since) / RONDO_FLOOD_INTERVALS > interval ||
			      (sojourn / RONDO_OVERDUE_INTERVALS > interval &&
			       now - flow->since > interval);
	else
		flow->since = now;
	return flow->flood;
}

/*
 * A drop costs more than a mark, so a flow without ECN may keep two packets if that stays
 * near the target. On ingress a drop also wastes the link, and every flow may keep two.
 */
static bool rondo_meets_target(const struct rondo_fq *fq, const struct rondo_leaf *leaf,
			       const struct rondo_flow *flow, struct sk_buff *skb, u32 sojourn,
			       const struct rondo_service *service)
{
	u32 target = rondo_flow_target(fq, leaf, skb, service);

	if (sojourn < target)
		return true;
	if (flow->member.is_new || rondo_is_small(skb) ||
	    sojourn >= rondo_round_time(leaf, flow, service, 2))
		return false;
	return fq->aqm.ingress || (!fq->aqm.fixed_target && sojourn - target < target / 2 &&
				   (!fq->aqm.ecn || rondo_ecn_of(skb) == INET_ECN_NOT_ECT));
}

/*
 * A signal is due for @skb. If the queue has shrunk by an eighth and two packets since the last,
 * the sender has already slowed down. On a long path, one more would make it do so twice.
 */
static bool rondo_flow_has_slowed(struct rondo_flow *flow, const struct sk_buff *skb)
{
	u32 before = flow->signal_kib * SZ_1K, mem = flow->member.mem;

	flow->signal_kib = min_t(u32, DIV_ROUND_UP(mem, SZ_1K), U16_MAX);
	return flow->codel.count <= RONDO_FEW_SIGNALS &&
	       mem + max(before / 8, 2 * rondo_skb_cb(skb)->mem) <= before;
}

/* The verdict on a packet that has missed the target. */
static enum rondo_verdict rondo_judge_late(struct rondo_fq *fq, struct rondo_leaf *leaf,
					   struct rondo_flow *flow, struct sk_buff *skb, u32 now,
					   u32 sojourn, const struct rondo_service *service)
{
	u32 target = rondo_flow_target(fq, leaf, skb, service);
	u32 interval = rondo_aqm_interval(&fq->aqm, target), decay = interval;
	bool was_flood = flow->flood;

	/* CoDel on each flow cannot control flows that end before it acts. */
	if (flow->member.is_new && leaf->flows > RONDO_CROWD_FLOWS &&
	    sojourn / RONDO_CROWD_INTERVALS > interval)
		return RONDO_DROP;

	if (rondo_flow_is_flood(flow, skb, now, sojourn, interval) && flow->head) {
		flow->since = now;
		return RONDO_DROP;
	}
	if (was_flood && !flow->flood)
		flow->since = now;

	/* Where a round outlasts the target, only light packets meet it, which proves little. */
	if (rondo_round_time(leaf, flow, service, 1) > target)
		decay *= 2;
	if (!flow->codel.above)
		flow->signal_kib = 0;
	if (!rondo_codel_above(&flow->codel, now, interval, decay) ||
	    rondo_flow_has_slowed(flow, skb))
		return RONDO_SEND;
	if (fq->aqm.ecn && INET_ECN_set_ce(skb))
		return RONDO_SEND_MARKED;

	/* Dropping a flow's last packet would shorten no queue, and may cost TCP a timeout. */
	if (!flow->head)
		return RONDO_SEND;
	if (!fq->aqm.ingress)
		return RONDO_DROP;

	/* Charged drops could use up a flow's whole share, so never make two in a row. */
	flow->send_next = true;
	return RONDO_DROP_CHARGED;
}

/* Mark an ECT(1) packet that has waited beyond the threshold, behind its own flow's. */
static bool rondo_l4s_mark(const struct rondo_leaf *leaf, const struct rondo_flow *flow,
			   struct sk_buff *skb, u32 sojourn, const struct rondo_service *service)
{
	if (!flow->head || sojourn < RONDO_L4S_STEP ||
	    sojourn < rondo_round_time(leaf, flow, service, RONDO_L4S_HALF_PACKETS) / 2)
		return false;
	return rondo_ecn_of(skb) == INET_ECN_ECT_1 && INET_ECN_set_ce(skb);
}

/* Judge @skb, which has just been taken from @flow. If it is dropped, @leaf has others. */
enum rondo_verdict rondo_aqm(struct rondo_fq *fq, struct rondo_leaf *leaf, struct rondo_flow *flow,
			     struct sk_buff *skb, u64 now, const struct rondo_service *service)
{
	u32 sojourn = min_t(u64, rondo_sojourn(skb, now), U32_MAX), ticks = now >> RONDO_TICK_SHIFT;
	enum rondo_verdict verdict = RONDO_SEND;
	bool exempt = flow->send_next;

	rondo_assert_locked(fq->sch);
	flow->send_next = false;
	if (!leaf->codel || sojourn < leaf->aqm_delay || rondo_is_guarded(fq, leaf)) {
		rondo_codel_below(&flow->codel);
		return RONDO_SEND;
	}
	rondo_drain_sample(&leaf->drain, fq->aqm.mtu, service->bytes, ticks, sojourn);

	if (rondo_meets_target(fq, leaf, flow, skb, sojourn, service))
		rondo_codel_below(&flow->codel);
	else if (!exempt && rondo_aqm_may_judge(fq, now))
		verdict = rondo_judge_late(fq, leaf, flow, skb, ticks, sojourn, service);

	if (verdict == RONDO_SEND && leaf->l4s && rondo_l4s_mark(leaf, flow, skb, sojourn, service))
		return RONDO_SEND_L4S_MARKED;
	return verdict;
}
EXPORT_SYMBOL_GPL(rondo_aqm);
