// SPDX-License-Identifier: GPL-2.0
/*
 * What happens to a packet that has waited longer than the qdisc's target.
 *
 * A class that gets little of the link needs a higher target, or CoDel would
 * take the few packets that TCP needs in flight for a standing queue. As in
 * cake, a packet is not late before four packet times.
 */
#include <net/inet_ecn.h>

#include "core.h"
#include "leaf.h"

#define RONDO_TARGET_PACKETS	4
#define RONDO_PACE_WINDOW	(50 * NSEC_PER_MSEC >> RONDO_TICK_SHIFT)
#define RONDO_PACE_PACKETS	4
#define RONDO_MTU_TIME_MAX	(60ULL * NSEC_PER_SEC >> RONDO_TICK_SHIFT)

/* A flow that ignores CoDel holds packets for at most this many intervals. */
#define RONDO_OVERDUE_INTERVALS	10

/* Drops in one dequeue, after which a packet is sent whatever its age. */
#define RONDO_DROPS_MAX		64

/*
 * A window lasts as long as each packet seen here was already waiting when the
 * one before it left, so the class had backlog throughout.
 */
static void rondo_pace_sample(const struct rondo_sched *q, struct rondo_class *cl, u32 now,
			      u32 sojourn)
{
	u32 sent = u64_stats_read(&cl->bstats.bytes);
	struct rondo_pace *pace = &cl->pace;
	u32 time = now - pace->start, bytes = sent - pace->bytes;
	bool unbroken = now - pace->last <= sojourn;

	pace->last = now;
	if (unbroken) {
		if (time < RONDO_PACE_WINDOW || bytes < RONDO_PACE_PACKETS * q->mtu)
			return;
		pace->mtu_time = min(div_u64((u64)time * q->mtu, bytes), RONDO_MTU_TIME_MAX);
	}
	pace->start = now;
	pace->bytes = sent;
}

/* How long a full-size packet of @cl takes, in ticks; 0 if the target was given. */
static u32 rondo_mtu_time(const struct rondo_sched *q, const struct rondo_class *cl)
{
	u32 measured = cl->pace.mtu_time;
	u64 per_byte = q->link.per_byte;

	if (q->conf.target)
		return 0;
	for (; cl; cl = cl->parent)
		per_byte = max(per_byte, cl->ceil.per_byte);
	return clamp_t(u64, per_byte * q->max_len >> (RONDO_CLOCK_SHIFT + RONDO_TICK_SHIFT),
		       measured, RONDO_MTU_TIME_MAX);
}

/* The target of @cl, in ticks. */
u32 rondo_aqm_target(const struct rondo_sched *q, const struct rondo_class *cl)
{
	return max3(q->target, cl->min_target, RONDO_TARGET_PACKETS * rondo_mtu_time(q, cl));
}

/* A round trip includes the queue, so the interval grows with the target. */
static u32 rondo_aqm_interval(const struct rondo_sched *q, u32 target)
{
	if (q->conf.target && q->conf.interval)
		return q->interval;
	return max(q->interval + (target - q->target) / 2, target);
}

/* @skb has just been taken from @flow. */
enum rondo_verdict rondo_aqm(struct rondo_sched *q, struct rondo_class *cl,
			     struct rondo_flow *flow, struct sk_buff *skb, u64 now)
{
	u32 sojourn = min_t(u64, rondo_sojourn(skb, now), U32_MAX), ticks = now >> RONDO_TICK_SHIFT;
	bool spare = flow->codel.spare_next;
	u32 target, interval;

	flow->codel.spare_next = false;
	if (!cl->codel || sojourn < q->target || rondo_guarded(q, cl))
		goto below;
	rondo_pace_sample(q, cl, ticks, sojourn);

	/* A flow with nothing behind this packet waits for its turn, not for itself. */
	target = rondo_aqm_target(q, cl);
	if (sojourn < target || !flow->head || cl->backlog <= q->mtu)
		goto below;
	if (q->drop_time != now) {
		q->drop_time = now;
		q->drop_count = 0;
	}
	if (spare || q->drop_count++ >= RONDO_DROPS_MAX)
		return RONDO_SEND;

	interval = rondo_aqm_interval(q, target);
	if (flow->codel.state == RONDO_CODEL_DROPPING &&
	    sojourn / RONDO_OVERDUE_INTERVALS > interval)
		return RONDO_DROP;
	if (!rondo_codel_above(&flow->codel, ticks, interval))
		return RONDO_SEND;

	if (q->conf.ecn && INET_ECN_set_ce(skb)) {
		cl->marks++;
		return RONDO_SEND;
	}
	if (!q->conf.ingress)
		return RONDO_DROP;

	/* Charged drops could use up a flow's whole share: leave it half. */
	flow->codel.spare_next = true;
	return RONDO_DROP_CHARGED;

below:
	rondo_codel_below(&flow->codel);
	return RONDO_SEND;
}
EXPORT_SYMBOL_GPL(rondo_aqm);
