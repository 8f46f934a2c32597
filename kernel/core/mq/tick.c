// SPDX-License-Identifier: GPL-2.0
/*
 * Once in a period, each busy lane reports what its leaves want, and takes its part of
 * the latest result. The lane that finds the result a period old first works out a new
 * one: the link is divided among the classes, and each leaf among the lanes by its flows.
 *
 * A class then has that part of its weight in the lane's picker, and the lane that part
 * of a round in its leases. The rates themselves hold whatever the parts are.
 */
#include "../lock.h"
#include "tick.h"

/* A period has enough packets to measure. */
#define RONDO_PERIOD_MIN	NSEC_PER_MSEC
#define RONDO_PERIOD_MAX	NSEC_PER_SEC
#define RONDO_PERIOD_PACKETS	16
#define RONDO_PERIOD_ROUNDS	2

/*
 * It also grows with the work of the ticks: for each lane and each node of the fill, by a
 * time, or by some packets. Those count only up to a limit, since a slow link leaves CPU to spare.
 */
#define RONDO_NODE_TIME		(10 * NSEC_PER_USEC)
#define RONDO_NODE_PACKETS	5
#define RONDO_NODE_PACKETS_TIME	(15 * NSEC_PER_MSEC)

#define RONDO_RETRY		(50 * NSEC_PER_USEC)	/* if the tick lock is taken */
#define RONDO_REPORT_PERIODS	4	/* for which the report of an idle lane counts */
#define RONDO_SILENT_TICKS	8	/* for which a lane reports an idle leaf */
#define RONDO_MEAN_SHIFT	2

#define RONDO_LEASE_PARTS	256	/* a lease is at least one of so many in a round */
#define RONDO_PART_SLOP		128	/* a part that moves by less than one in so many stays */

/* The error of a lane or a leaf is repaid over so many ticks, and forgotten over so many. */
#define RONDO_REPAY_TICKS	8
#define RONDO_FORGET_TICKS	128

/* The time since a lane's last tick, as factors between bytes and the rates of a fill_node. */
struct rondo_interval {
	u64 to_rate, to_bytes;
};

static struct rondo_interval rondo_interval_of(u64 ns)
{
	ns = clamp_t(u64, ns, RONDO_PERIOD_MIN, U32_MAX);
	return (struct rondo_interval){
		.to_rate = div_u64((u64)NSEC_PER_SEC << (RONDO_FILL_SHIFT + 16), ns),
		.to_bytes = div_u64(ns << 32, NSEC_PER_SEC),
	};
}

static u64 rondo_rate_in(const struct rondo_interval *interval, u64 bytes)
{
	return min(mul_u64_u64_shr(interval->to_rate, bytes, 16), FILL_UNLIMITED);
}

static u64 rondo_bytes_in(const struct rondo_interval *interval, u64 rate)
{
	return mul_u64_u64_shr(interval->to_bytes, rate, RONDO_FILL_SHIFT + 32);
}

/* The flows of @leaf or, if it shares by host, its hosts. */
static u32 rondo_leaf_members(const struct rondo_leaf *leaf)
{
	const struct flow_rr *rr = &leaf->group.rr;
	u32 filled, members = 0;

	if (!rondo_has_hosts(leaf->flow_mode))
		return leaf->flows;
	for (filled = rr->filled; filled; filled &= filled - 1) {
		const struct pick_queue *bucket = &rr->bucket[__ffs(filled)];
		struct pick_link *link;

		for (link = bucket->first; link; link = pick_queue_next(bucket, link))
			members++;
	}
	return members;
}

static void rondo_set_part(struct rondo_sched *q, struct rondo_class *cl, u32 part)
{
	struct rondo_lane_class *lc = rondo_lane_class_of(cl);
	u32 old = lc->part ?: RONDO_PART_ONE;

	if (abs((s32)(part - old)) <= old / RONDO_PART_SLOP)
		return;
	lc->part = part;
	rondo_kind_of(q)->set_part(q, cl, part);
}

static void rondo_unreport(struct rondo_lane_class *lc)
{
	hlist_del_init(&lc->seen);
	lc->mean = 0;
	lc->sent = 0;
	lc->silent_ticks = 0;
	lc->stayed_busy = false;
}

/*
 * A leaf that has had a queue throughout wants all it can get. Any other wants what it
 * sends, and to be rid of its backlog. One packet is none: its arrival may bring the tick.
 */
static void rondo_report_leaf(struct rondo_lane_class *lc, const struct rondo_interval *interval)
{
	const struct rondo_leaf *leaf = &rondo_class_after(lc)->leaf;
	u64 backlog = leaf->qlen > 1 ? rondo_rate_in(interval, leaf->backlog) : 0;
	u64 rate = rondo_rate_in(interval, lc->sent);

	lc->shared->sent += lc->sent;
	if (lc->node.demand == FILL_UNLIMITED)
		lc->mean = rate;
	else
		lc->mean += (s64)(rate - lc->mean) >> RONDO_MEAN_SHIFT;

	if (lc->stayed_busy && leaf->qlen)
		lc->node.demand = FILL_UNLIMITED;
	else
		lc->node.demand = min(lc->mean + backlog, FILL_UNLIMITED - 1);
	lc->node.weight = rondo_leaf_members(leaf) ?: 1;
	lc->stayed_busy = leaf->qlen;
	lc->silent_ticks = lc->sent || leaf->qlen ? 0 : lc->silent_ticks + 1;
}

static void rondo_report_lane(struct rondo_sched *q, const struct rondo_interval *interval)
{
	struct rondo_lane *lane = q->lane;
	struct rondo_lane_class *lc;
	struct hlist_node *next;

	hlist_for_each_entry_safe(lc, next, &lane->woken, seen) {
		hlist_del_init(&lc->seen);
		hlist_add_head(&lc->seen, &lane->reported);
	}
	hlist_for_each_entry_safe(lc, next, &lane->reported, seen) {
		struct rondo_class *cl = rondo_class_after(lc);

		rondo_report_leaf(lc, interval);
		/* The lone packet is in no leaf, and may yet be queued there. */
		if (lc->silent_ticks >= RONDO_SILENT_TICKS && !(q->lone && q->lone_class == cl)) {
			rondo_unreport(lc);
			rondo_set_part(q, cl, RONDO_PART_ONE);
		}
	}
}

/* A lane that waits for a slow ceiling ticks seldom. One that is empty or stopped never does. */
static bool rondo_lane_is_busy(const struct rondo_sched *q, const struct rondo_mq *mq, u64 now)
{
	const struct Qdisc *sch = rondo_qdisc(q);

	if (hlist_empty(&q->lane->reported))
		return false;
	return now < q->lane->reported_at + (u64)RONDO_REPORT_PERIODS * mq->period ||
	       (READ_ONCE(sch->q.qlen) && !netif_xmit_frozen_or_stopped(sch->dev_queue));
}

/*
 * Demand is an estimate, and a lane may give a leaf what others leave of its lease. So a leaf
 * that sends more than its offer in all lanes together is offered less there, until it does not.
 * It may also run up a little credit, or the noise in a small rate would count against it.
 */
static void rondo_withhold(struct rondo_mq_class *shared, const struct rondo_interval *interval)
{
	struct fill_node *node = &shared->node;
	s64 offer = node->offer, excess = shared->excess;

	excess += ((s64)rondo_rate_in(interval, shared->sent) - offer) / RONDO_REPAY_TICKS;
	excess -= excess / RONDO_FORGET_TICKS;
	shared->excess = fill_is_capped(node) ? 0 : clamp(excess, -offer / 8, offer / 2);
	shared->sent = 0;
	node->withheld = max_t(s64, shared->excess, 0);
}

/* The period after a fill, with the link and the packet size of the lane @q. */
static u32 rondo_period_for(const struct rondo_sched *q, const struct rondo_mq *mq)
{
	u32 round = rondo_round_of(q->conf.bandwidth, q->sizes.max_len, mq->busy);
	u64 packet = rondo_time_of(&q->link.limiter, q->sizes.max_len);
	u64 work = mq->fill.nodes + mq->busy;
	u64 to_measure, to_pay;

	to_measure = max(rondo_time_of(&q->link.limiter, RONDO_PERIOD_ROUNDS * round),
			 RONDO_PERIOD_PACKETS * packet);
	to_pay = max(min_t(u64, work * RONDO_NODE_PACKETS * packet, RONDO_NODE_PACKETS_TIME),
		     work * RONDO_NODE_TIME);
	return clamp_t(u64, max(to_measure, to_pay), RONDO_PERIOD_MIN, RONDO_PERIOD_MAX);
}

/* Divide the link among the reports of all lanes. @q is the lane that does the work. */
static void rondo_fill_shares(struct rondo_sched *q, struct rondo_mq *mq, u64 now)
{
	struct rondo_interval interval = rondo_interval_of(now - mq->filled_at);
	struct rondo_sched *other;
	u32 busy = 0;

	fill_begin(&mq->fill);
	for (other = mq->root->next_lane; other; other = other->next_lane) {
		struct rondo_lane_class *lc;

		if (other != q && !rondo_lane_is_busy(other, mq, now))
			continue;
		hlist_for_each_entry(lc, &other->lane->reported, seen) {
			if (!fill_includes(&mq->fill, &lc->shared->node))
				rondo_withhold(lc->shared, &interval);
			fill_add(&mq->fill, &lc->node);
		}
		busy++;
	}
	fill_run(&mq->fill, q->conf.bandwidth << RONDO_FILL_SHIFT);

	mq->busy = busy;
	mq->period = rondo_period_for(q, mq);
	mq->filled_at = now;
	mq->fill_at = now + mq->period;
}

static void rondo_portion_add(struct rondo_portion *sum, const struct rondo_portion *leaf)
{
	if (!sum->summed) {
		sum->rate = 0;
		sum->claim = 0;
		sum->sent = 0;
		sum->greedy = false;
		sum->summed = true;
	}
	sum->rate += leaf->rate;
	sum->claim += leaf->claim;
	sum->sent += leaf->sent;
	sum->greedy |= leaf->greedy;
}

/* Add the leaf @lc to its ancestors and the link. Each class joins the list @summed once. */
static void rondo_sum_leaf(struct rondo_lane *lane, struct rondo_lane_class *lc,
			   struct rondo_class **summed)
{
	struct rondo_portion leaf = {
		.rate = fill_rate(&lc->node),
		.claim = lc->node.offer,
		.sent = lc->sent,
		.greedy = lc->node.demand > lc->node.offer,
	};
	struct rondo_class *cl;

	for (cl = rondo_class_after(lc); cl; cl = cl->parent) {
		lc = rondo_lane_class_of(cl);
		if (!lc->portion.summed) {
			lc->next_summed = *summed;
			*summed = cl;
		}
		rondo_portion_add(&lc->portion, &leaf);

		/* A class needs some room above its ceiling to reach it. */
		if (fill_is_capped(&lc->shared->node)) {
			leaf.greedy = false;
			leaf.claim = min(2 * leaf.claim, FILL_UNLIMITED);
		}
	}
	rondo_portion_add(&lane->portion, &leaf);
}

static u32 rondo_part_of(u64 rate, u64 whole)
{
	return rate < whole ? div64_u64(rate * RONDO_PART_ONE, whole) ?: 1 : RONDO_PART_ONE;
}

/*
 * A greedy portion takes all that it is given, so it is given just its rate. Any other
 * gets what it could claim, and can thus grow before the next tick.
 */
static u32 rondo_portion_part(const struct rondo_portion *p, u64 whole)
{
	return rondo_part_of(p->greedy ? p->rate : p->claim, whole);
}

/*
 * The part of its weight that a class gets in the lane's picker. One that its ceiling holds
 * back misses turns while it waits for a lease. So it gets twice that, and only its leases count.
 */
static u32 rondo_weight_part(const struct rondo_lane_class *lc)
{
	const struct fill_node *whole = &lc->shared->node;

	return rondo_portion_part(&lc->portion,
				  fill_is_capped(whole) ? whole->offer / 2 : whole->offer);
}

/* A late timer costs a lane its turns. So a greedy lane that fell behind gets longer leases. */
static void rondo_portion_repay(struct rondo_portion *p, u32 max_len,
				const struct rondo_interval *interval)
{
	s64 due = rondo_bytes_in(interval, p->due), behind = due - p->sent;

	if (p->due && p->greedy) {
		behind = div64_s64(behind * RONDO_PART_ONE, max_t(s64, due, 2 * max_len));
		p->boost += (s32)max_t(s64, behind, -RONDO_REPAY_TICKS * RONDO_PART_ONE) /
			    RONDO_REPAY_TICKS;
	}
	p->boost -= p->boost / RONDO_FORGET_TICKS;
	p->boost = clamp(p->boost, -RONDO_PART_ONE * 3 / 4, RONDO_PART_ONE);
	p->due = p->greedy ? p->rate : 0;
}

/* Size the leases of @p, a portion of @whole, on a clock of that @rate. Returns the round. */
static u32 rondo_portion_lease(struct rondo_sched *q, struct rondo_portion *p,
			       const struct fill_node *whole, u64 rate,
			       const struct rondo_interval *interval)
{
	u32 busy = rondo_mq_of(qdisc_priv(q->lane->root))->busy;
	u32 round = rondo_round_of(rate, q->sizes.max_len, busy);
	u32 part = rondo_portion_part(p, whole->offer);
	u64 length;

	/* The others would wait through a long lease that is hardly used. */
	if (!p->greedy) {
		u32 ample = max(rondo_part_of(2 * p->rate, whole->offer), RONDO_PART_ONE / busy);

		part = whole->demand < whole->offer ? ample : min(part, ample);
	}
	rondo_portion_repay(p, q->sizes.max_len, interval);
	length = (u64)round * part / RONDO_PART_ONE * (RONDO_PART_ONE + p->boost) / RONDO_PART_ONE;
	p->lease.length = max_t(u32, length, DIV_ROUND_UP(round, RONDO_LEASE_PARTS));
	return round;
}

static void rondo_take_parts(struct rondo_sched *q, struct rondo_mq *mq,
			     const struct rondo_interval *interval)
{
	struct rondo_lane *lane = q->lane;
	struct rondo_class *cl, *summed = NULL;
	struct rondo_portion unknown = {};
	struct rondo_lane_class *lc;
	u32 round;

	hlist_for_each_entry(lc, &lane->reported, seen) {
		if (fill_includes(&mq->fill, &lc->node)) {
			s64 credit = min_t(u64, rondo_bytes_in(interval, lc->node.offer), S32_MAX);

			lc->light_credit = credit + min(lc->light_credit, 0);
			rondo_sum_leaf(lane, lc, &summed);
		} else {
			/* Until the next fill, it is taken to be like any other lane. */
			unknown.claim = div_u64(mq->fill.root.offer, mq->busy);
		}
		lc->sent = 0;
	}

	for (cl = summed; cl; cl = lc->next_summed) {
		lc = rondo_lane_class_of(cl);
		lc->portion.summed = false;
		rondo_set_part(q, cl, rondo_weight_part(lc));
		if (cl->conf.ceil)
			rondo_portion_lease(q, &lc->portion, &lc->shared->node, cl->conf.ceil,
					    interval);
	}

	rondo_portion_add(&lane->portion, &unknown);
	lane->portion.summed = false;
	round = rondo_portion_lease(q, &lane->portion, &mq->fill.root, q->conf.bandwidth, interval);
	q->link.slack = 2 * rondo_time_of(&q->link.limiter, round);
}

/* The lane @q is about to dequeue, and its tick is due. */
void rondo_tick(struct rondo_sched *q, u64 now)
{
	struct rondo_lane *lane = q->lane;
	struct rondo_mq *mq = rondo_mq_of(qdisc_priv(lane->root));
	struct rondo_interval interval;

	rondo_assert_locked(rondo_qdisc(q));
	if (!spin_trylock(&mq->lock)) {
		lane->tick_at = now + RONDO_RETRY;
		return;
	}
	interval = rondo_interval_of(now - lane->reported_at);
	rondo_report_lane(q, &interval);
	lane->reported_at = now;
	if (now >= mq->fill_at)
		rondo_fill_shares(q, mq, now);
	rondo_take_parts(q, mq, &interval);
	lane->tick_at = now + mq->period;
	spin_unlock(&mq->lock);
}
EXPORT_SYMBOL_GPL(rondo_tick);

/* The leaf @cl of the lane @q has lost its packets, and must no longer count in a fill. */
void rondo_tick_forget(struct rondo_sched *q, struct rondo_class *cl)
{
	struct rondo_lane_class *lc = rondo_lane_class_of(cl);
	struct rondo_mq *mq;

	if (hlist_unhashed(&lc->seen) || !q->lane->root)
		return;
	mq = rondo_mq_of(qdisc_priv(q->lane->root));
	spin_lock_bh(&mq->lock);
	rondo_unreport(lc);
	spin_unlock_bh(&mq->lock);
}
