// SPDX-License-Identifier: GPL-2.0
/*
 * Each statistic is one call of rondo_stat(). Classes are read under the lock, one at a
 * time, so the packet path takes no care of readers. An inner class sums its subtree,
 * and a multi-queue root its lanes.
 */
#include "../fq/aqm.h"
#include "../path/audit.h"
#include "../path/count.h"
#include "../path/state.h"
#include "ops.h"
#include "share.h"
#include "stats.h"

#define RONDO_BILLION		1000000000U

struct rondo_totals {
	struct rondo_losses losses;
	u32 flows, target;
	u64 overlimits;
	struct gnet_stats_queue queue;
	struct rondo_histogram_sum delay;
};

static const u16 rondo_drop_attrs[RONDO_CAUSES] = {
	[RONDO_DROP_CODEL]	= TCA_RONDO_STAT_DROPS_CODEL,
	[RONDO_DROP_LIMIT]	= TCA_RONDO_STAT_DROPS_LIMIT,
	[RONDO_DROP_MEMORY]	= TCA_RONDO_STAT_DROPS_MEMORY,
	[RONDO_DROP_ACK]	= TCA_RONDO_STAT_DROPS_ACK,
	[RONDO_DROP_OTHER]	= TCA_RONDO_STAT_DROPS_OTHER,
};

/* Recurses at most RONDO_DEPTH_MAX deep. */
static void rondo_add_subtree(struct Qdisc *sch, struct rondo_class *cl, struct rondo_totals *sum)
{
	struct rondo_class *child;

	sch_tree_lock(sch);
	if (cl->child)
		rondo_fold_child_drops(cl);
	rondo_losses_add(&sum->losses, &cl->losses, 1);
	sum->flows += cl->leaf.flows;
	sum->queue.qlen += cl->leaf.qlen;
	sum->queue.backlog += cl->leaf.backlog;
	if (cl->child) {
		sum->queue.qlen += cl->child->q.qlen;
		sum->queue.backlog += cl->child->qstats.backlog;
	} else {
		rondo_histogram_expire(&cl->delay, ktime_get_ns());
		rondo_histogram_add(&sum->delay, &cl->delay);
	}
	sch_tree_unlock(sch);

	for (child = rondo_first_child(cl); child; child = rondo_next_sibling(child))
		rondo_add_subtree(sch, child, sum);
}

/* Add what @holder has of the class @model. */
static void rondo_add_class(struct rondo_sched *holder, const struct rondo_class *model,
			    struct rondo_totals *sum)
{
	struct rondo_class *cl = rondo_class_in(holder, model);
	struct Qdisc *sch = rondo_qdisc(holder);

	rondo_add_subtree(sch, cl, sum);
	sch_tree_lock(sch);
	sum->overlimits += cl->ceil.overlimits;
	sum->target = max(sum->target,
			  rondo_aqm_target(&holder->fq, &cl->leaf,
					   rondo_packet_time(holder->picker, holder, cl)));
	sch_tree_unlock(sch);
}

/* What the class @model of @q has sent. */
static void rondo_sum_sent(struct rondo_sched *q, const struct rondo_class *model,
			   struct gnet_stats_basic_sync *sum)
{
	u64 bytes = 0, packets = 0;
	struct rondo_sched *holder;

	for (holder = rondo_first_holder(q); holder; holder = holder->next_lane) {
		const struct rondo_class *cl = rondo_class_in(holder, model);

		sch_tree_lock(rondo_qdisc(holder));
		bytes += u64_stats_read(&cl->bstats.bytes);
		packets += u64_stats_read(&cl->bstats.packets);
		sch_tree_unlock(rondo_qdisc(holder));
	}
	gnet_stats_basic_sync_init(sum);
	u64_stats_set(&sum->bytes, bytes);
	u64_stats_set(&sum->packets, packets);
}

/* How the rates of the children of @parent, or of the root, fit. */
static void rondo_rate_stats(struct rondo_sched *q, const struct rondo_class *parent,
			     struct rondo_stats *stats)
{
	u64 needed = rondo_rate_needed(q, parent), available;

	if (!needed)
		return;
	available = min(needed, rondo_rate_available(q, parent));
	rondo_stat(stats, TCA_RONDO_STAT_RATE_NEEDED, needed);
	rondo_stat(stats, TCA_RONDO_STAT_RATE_SCALE,
		   mul_u64_u64_div_u64(RONDO_BILLION, available, needed));
}

/* @whole times @share, to the nearest. */
static u64 rondo_part(u64 whole, u32 share)
{
	return (mul_u64_u32_shr(whole, share, 31) + 1) / 2;
}

/*
 * Priorities, and hrr's quanta, give what is spare to some classes before others. Then a
 * weight assures nothing, and a rate in a tree no more than itself.
 */
static void rondo_share_stats(struct rondo_sched *q, const struct rondo_class *cl,
			      struct rondo_stats *stats)
{
	bool ordered = q->prio_classes || q->kind_picker != rondo_ops_of(q)->picker;
	u32 share = rondo_share(q, cl);
	u64 assured = rondo_part(q->conf.bandwidth, share);
	const struct rondo_class *up;

	for (up = cl; ordered && up; up = up->parent) {
		if (!up->conf.rate)
			return;
	}
	if (!q->conf.bandwidth && q->conf.compat) {
		if (cl != q->unclassified)
			rondo_stat(stats, TCA_RONDO_STAT_ASSURED_RATE, cl->conf.rate);
		return;
	}
	if (ordered && assured > cl->conf.rate) {
		assured = cl->conf.rate;
		share = rondo_scale(RONDO_WHOLE, assured, q->conf.bandwidth);
	}
	rondo_stat(stats, TCA_RONDO_STAT_SHARE, rondo_part(RONDO_BILLION, share));
	if (q->conf.bandwidth)
		rondo_stat(stats, TCA_RONDO_STAT_ASSURED_RATE, assured);
}

static void rondo_delay_stats(const struct rondo_histogram_sum *delay, struct rondo_stats *stats)
{
	static const struct {
		u16 attr;
		u8 row, percent;
	} percentiles[] = {
		{ TCA_RONDO_STAT_DELAY_P50, RONDO_ALL, 50 },
		{ TCA_RONDO_STAT_DELAY_P99, RONDO_ALL, 99 },
		{ TCA_RONDO_STAT_LIGHT_P50, RONDO_LIGHT, 50 },
		{ TCA_RONDO_STAT_LIGHT_P99, RONDO_LIGHT, 99 },
		{ TCA_RONDO_STAT_BULK_P50, RONDO_BULK, 50 },
		{ TCA_RONDO_STAT_BULK_P99, RONDO_BULK, 99 },
	};
	int i;

	for (i = 0; i < ARRAY_SIZE(percentiles); i++) {
		u32 ticks = rondo_histogram_percentile(delay, percentiles[i].row,
						       percentiles[i].percent);

		rondo_stat(stats, percentiles[i].attr, rondo_ticks_to_us(ticks));
	}
	rondo_stat(stats, TCA_RONDO_STAT_DELAY_MAX, rondo_ticks_to_us(delay->max));
}

/* Out of line, so that the large sums share no stack frame with @stats. */
static noinline_for_stack struct gnet_stats_queue
rondo_class_stats(struct rondo_sched *q, struct rondo_class *cl, struct rondo_stats *stats)
{
	struct Qdisc *sch = rondo_qdisc(q);
	struct rondo_totals sum = {};
	struct rondo_sched *holder;
	u64 drops = 0;
	int cause;

	ASSERT_RTNL();
	for (holder = rondo_first_holder(q); holder; holder = holder->next_lane)
		rondo_add_class(holder, cl, &sum);
	for (cause = 0; cause < RONDO_CAUSES; cause++) {
		rondo_stat(stats, rondo_drop_attrs[cause], sum.losses.drops[cause]);
		drops += sum.losses.drops[cause];
	}
	rondo_stat(stats, TCA_RONDO_STAT_DROPS, drops);
	sum.queue.drops = drops;
	if (!cl->child) {
		rondo_stat(stats, TCA_RONDO_STAT_ECN_MARKS, sum.losses.marks);
		rondo_stat(stats, TCA_RONDO_STAT_L4S_MARKS, sum.losses.l4s_marks);
		rondo_stat(stats, TCA_RONDO_STAT_FLOWS, sum.flows);
		rondo_delay_stats(&sum.delay, stats);
	}

	sum.queue.overlimits = sum.overlimits;
	if (cl != q->unclassified)
		rondo_stat(stats, TCA_RONDO_STAT_OVERLIMITS, sum.overlimits);
	if (cl->leaf.codel && !cl->child && !cl->children)
		rondo_stat(stats, TCA_RONDO_STAT_TARGET, rondo_ticks_to_us(sum.target));

	sch_tree_lock(sch);
	rondo_share_stats(q, cl, stats);
	rondo_rate_stats(q, cl, stats);
	if (rondo_kind_of(q)->class_stats)
		rondo_kind_of(q)->class_stats(q, cl, stats);
	sch_tree_unlock(sch);
	return sum.queue;
}

/* Open a nest and put @stats in it. NULL if there is no room. */
static struct nlattr *rondo_put_stats(struct sk_buff *skb, int type,
				      const struct rondo_stats *stats)
{
	struct nlattr *nest = nla_nest_start_noflag(skb, type);
	int attr;

	for (attr = 0; nest && attr <= TCA_RONDO_STAT_MAX; attr++) {
		if (stats->present[attr] &&
		    nla_put_u64_64bit(skb, attr, stats->value[attr], TCA_RONDO_STAT_PAD))
			return NULL;
	}
	return nest;
}

int rondo_class_dump_stats(struct rondo_sched *q, struct rondo_class *cl, struct gnet_dump *d)
{
	struct rondo_stats stats = {};
	struct gnet_stats_basic_sync sent;
	struct gnet_stats_queue queue;
	struct nlattr *nest;

	queue = rondo_class_stats(q, cl, &stats);
	rondo_sum_sent(q, cl, &sent);
	if (gnet_stats_copy_basic(d, NULL, &sent, false) < 0 ||
	    gnet_stats_copy_rate_est(d, &cl->rate_est) < 0 ||
	    gnet_stats_copy_queue(d, NULL, &queue, queue.qlen) < 0)
		return -1;

	nest = rondo_put_stats(d->skb, TCA_STATS_APP, &stats);
	return nest ? nla_nest_end(d->skb, nest) : -1;
}

static int rondo_dump_unclassified(struct rondo_sched *q, struct sk_buff *skb,
				   struct rondo_stats *stats)
{
	struct rondo_class *cl = q->unclassified;
	struct gnet_stats_basic_sync sent;
	struct gnet_stats_queue queue;
	struct nlattr *nest;

	memset(stats, 0, sizeof(*stats));
	queue = rondo_class_stats(q, cl, stats);
	rondo_stat(stats, TCA_RONDO_STAT_BACKLOG, queue.backlog);
	rondo_stat(stats, TCA_RONDO_STAT_QLEN, queue.qlen);

	rondo_sum_sent(q, cl, &sent);
	rondo_stat(stats, TCA_RONDO_STAT_BYTES, u64_stats_read(&sent.bytes));
	rondo_stat(stats, TCA_RONDO_STAT_PACKETS, u64_stats_read(&sent.packets));

	nest = rondo_put_stats(skb, TCA_RONDO_STAT_UNCLASSIFIED | NLA_F_NESTED, stats);
	return nest ? nla_nest_end(skb, nest) : -1;
}

static void rondo_stat_add(struct rondo_stats *stats, int attr, u64 value)
{
	rondo_stat(stats, attr, stats->value[attr] + value);
}

/* Add the counters of @holder to those of its qdisc. */
static void rondo_add_holder(struct rondo_sched *holder, struct rondo_stats *stats)
{
	const struct rondo_fq *fq = &holder->fq;

	rondo_audit(holder);
	sch_tree_lock(rondo_qdisc(holder));
	if (holder->conf.bandwidth)
		rondo_stat(stats, TCA_RONDO_STAT_LATE_MAX,
			   max(stats->value[TCA_RONDO_STAT_LATE_MAX],
			       div_u64(holder->link.late_max, NSEC_PER_USEC)));
	rondo_fold_drops(holder);
	rondo_stat_add(stats, TCA_RONDO_STAT_DROPS, holder->drops);
	rondo_stat_add(stats, TCA_RONDO_STAT_OVERLIMITS, holder->link.overlimits);
	rondo_stat_add(stats, TCA_RONDO_STAT_MEMORY_USED, fq->mem);
	rondo_stat_add(stats, TCA_RONDO_STAT_MEMORY_PEAK, fq->mem_peak);
	rondo_stat_add(stats, TCA_RONDO_STAT_FLOWS, fq->flows);
	rondo_stat_add(stats, TCA_RONDO_STAT_FLOW_POOL, fq->flow_pool.size);
	rondo_stat_add(stats, TCA_RONDO_STAT_FLOW_COLLISIONS, fq->collisions);
	sch_tree_unlock(rondo_qdisc(holder));
}

/* What each queue of the multi-queue root @q has sent. */
static int rondo_dump_queues(struct rondo_sched *q, struct sk_buff *skb)
{
	u32 count = min_t(u32, q->queues, RONDO_QUEUE_BYTES_MAX), i;
	struct nlattr *nla = nla_reserve(skb, TCA_RONDO_STAT_QUEUE_BYTES, count * sizeof(u64));

	for (i = 0; nla && i < count; i++) {
		u64 bytes;

		q = q->next_lane;
		sch_tree_lock(rondo_qdisc(q));
		bytes = u64_stats_read(&rondo_qdisc(q)->bstats.bytes);
		sch_tree_unlock(rondo_qdisc(q));
		memcpy(nla_data(nla) + i * sizeof(bytes), &bytes, sizeof(bytes));
	}
	return nla ? 0 : -1;
}

int rondo_dump_stats(struct Qdisc *sch, struct gnet_dump *d)
{
	struct rondo_sched *q = qdisc_priv(sch), *holder;
	struct rondo_stats stats = {};
	struct nlattr *nest;

	rondo_stat(&stats, TCA_RONDO_STAT_VERSION, RONDO_VERSION_MAJOR << 16 | RONDO_VERSION_MINOR);
	rondo_stat(&stats, TCA_RONDO_STAT_CLASSES, q->classes);
	rondo_stat(&stats, TCA_RONDO_STAT_MEMORY_LIMIT, q->fq.memory_limit);
	rondo_stat(&stats, TCA_RONDO_STAT_LIMIT, q->fq.limit);
	rondo_stat(&stats, TCA_RONDO_STAT_QUANTUM, q->sizes.quantum);
	if (q->queues)
		rondo_stat(&stats, TCA_RONDO_STAT_QUEUES, q->queues);
	for (holder = rondo_first_holder(q); holder; holder = holder->next_lane)
		rondo_add_holder(holder, &stats);

	sch_tree_lock(sch);
	rondo_rate_stats(q, NULL, &stats);
	sch_tree_unlock(sch);

	nest = rondo_put_stats(d->skb, TCA_STATS_APP, &stats);
	if (!nest || (q->queues && rondo_dump_queues(q, d->skb) < 0) ||
	    rondo_dump_unclassified(q, d->skb, &stats) < 0)
		return -1;
	return nla_nest_end(d->skb, nest);
}
