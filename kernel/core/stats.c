// SPDX-License-Identifier: GPL-2.0
/*
 * Statistics. A class is read under the lock, one at a time, which spares the
 * packet path any care for readers. An inner class is the sum of its subtree.
 */
#include "core.h"

#define RONDO_BILLION		1000000000U

struct rondo_totals {
	u64 drops[RONDO_CAUSES];
	u64 marks;
	u32 flows;
	u32 qlen;
	struct gnet_stats_queue queue;
	struct rondo_delay_sum delay;
};

static u64 rondo_us(u64 ticks)
{
	return div_u64(ticks << RONDO_TICK_SHIFT, NSEC_PER_USEC);
}

/* Recurses at most RONDO_DEPTH_MAX deep. */
static void rondo_add_subtree(struct Qdisc *sch, struct rondo_class *cl, struct rondo_totals *sum)
{
	struct rb_node *node;
	int cause;

	sch_tree_lock(sch);
	if (cl->child)
		rondo_fold_child_drops(cl);
	for (cause = 0; cause < RONDO_CAUSES; cause++)
		sum->drops[cause] += cl->drops[cause];
	sum->marks += cl->marks;
	sum->flows += cl->flows;
	sum->qlen += cl->qlen;
	sum->queue.backlog += cl->backlog;
	if (cl->child) {
		sum->qlen += cl->child->q.qlen;
		sum->queue.backlog += cl->child->qstats.backlog;
	} else {
		rondo_delay_expire(&cl->delay, ktime_get_ns());
		rondo_delay_add(&sum->delay, &cl->delay);
	}
	sch_tree_unlock(sch);

	for (node = cl->children ? rb_first(&cl->children->members) : NULL; node;
	     node = rb_next(node))
		rondo_add_subtree(sch, rb_entry(node, struct rondo_class, sibling), sum);
}

/* Under the lock. */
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

static void rondo_class_stats(struct rondo_sched *q, struct rondo_class *cl,
			      struct rondo_totals *sum, struct rondo_stats *stats)
{
	struct Qdisc *sch = rondo_qdisc(q);
	u64 drops = 0;
	u32 share;
	int cause;

	rondo_add_subtree(sch, cl, sum);
	for (cause = 0; cause < RONDO_CAUSES; cause++) {
		rondo_stat(stats, TCA_RONDO_STAT_DROPS_CODEL + cause, sum->drops[cause]);
		drops += sum->drops[cause];
	}
	rondo_stat(stats, TCA_RONDO_STAT_DROPS, drops);
	sum->queue.drops = drops;
	if (!cl->child) {
		rondo_stat(stats, TCA_RONDO_STAT_ECN_MARKS, sum->marks);
		rondo_stat(stats, TCA_RONDO_STAT_FLOWS, sum->flows);
		rondo_stat(stats, TCA_RONDO_STAT_DELAY_P50,
			   rondo_us(rondo_delay_percentile(&sum->delay, 50)));
		rondo_stat(stats, TCA_RONDO_STAT_DELAY_P99,
			   rondo_us(rondo_delay_percentile(&sum->delay, 99)));
		rondo_stat(stats, TCA_RONDO_STAT_DELAY_MAX, rondo_us(sum->delay.max));
	}

	sch_tree_lock(sch);
	sum->queue.overlimits = cl->overlimits;
	if (cl->minor)
		rondo_stat(stats, TCA_RONDO_STAT_OVERLIMITS, cl->overlimits);
	share = rondo_share(q, cl);
	rondo_stat(stats, TCA_RONDO_STAT_SHARE, rondo_part(RONDO_BILLION, share));
	if (q->conf.bandwidth)
		rondo_stat(stats, TCA_RONDO_STAT_ASSURED_RATE,
			   rondo_part(q->conf.bandwidth, share));
	if (cl->codel && !cl->child && !cl->children)
		rondo_stat(stats, TCA_RONDO_STAT_TARGET, rondo_us(rondo_aqm_target(q, cl)));
	rondo_rate_stats(q, cl, stats);
	if (q->kind->class_stats)
		q->kind->class_stats(q, cl, stats);
	sch_tree_unlock(sch);
}

/* Open a nest and put @stats in it. NULL if there is no room. */
static struct nlattr *rondo_put_stats(struct sk_buff *skb, int type,
				      const struct rondo_stats *stats)
{
	struct nlattr *nest = nla_nest_start_noflag(skb, type);
	int attr;

	for (attr = 0; nest && attr <= TCA_RONDO_STAT_MAX; attr++) {
		if ((stats->present & BIT_ULL(attr)) &&
		    nla_put_u64_64bit(skb, attr, stats->value[attr], TCA_RONDO_STAT_PAD))
			return NULL;
	}
	return nest;
}

int rondo_dump_class_stats(struct Qdisc *sch, unsigned long arg, struct gnet_dump *d)
{
	struct rondo_class *cl = (struct rondo_class *)arg;
	struct rondo_stats stats = {};
	struct rondo_totals sum = {};
	struct nlattr *nest;

	rondo_class_stats(qdisc_priv(sch), cl, &sum, &stats);
	if (gnet_stats_copy_basic(d, NULL, &cl->bstats, true) < 0 ||
	    gnet_stats_copy_rate_est(d, &cl->rate_est) < 0 ||
	    gnet_stats_copy_queue(d, NULL, &sum.queue, sum.qlen) < 0)
		return -1;

	nest = rondo_put_stats(d->skb, TCA_STATS_APP, &stats);
	return nest ? nla_nest_end(d->skb, nest) : -1;
}

static int rondo_dump_unclassified(struct rondo_sched *q, struct sk_buff *skb,
				   struct rondo_stats *stats)
{
	struct rondo_class *cl = q->unclassified;
	struct rondo_totals sum = {};
	struct nlattr *nest;

	stats->present = 0;
	rondo_class_stats(q, cl, &sum, stats);
	rondo_stat(stats, TCA_RONDO_STAT_BACKLOG, sum.queue.backlog);
	rondo_stat(stats, TCA_RONDO_STAT_QLEN, sum.qlen);

	sch_tree_lock(rondo_qdisc(q));
	rondo_stat(stats, TCA_RONDO_STAT_BYTES, u64_stats_read(&cl->bstats.bytes));
	rondo_stat(stats, TCA_RONDO_STAT_PACKETS, u64_stats_read(&cl->bstats.packets));
	sch_tree_unlock(rondo_qdisc(q));

	nest = rondo_put_stats(skb, TCA_RONDO_STAT_UNCLASSIFIED | NLA_F_NESTED, stats);
	return nest ? nla_nest_end(skb, nest) : -1;
}

int rondo_dump_stats(struct Qdisc *sch, struct gnet_dump *d)
{
	struct rondo_sched *q = qdisc_priv(sch);
	struct rondo_stats stats = {};
	struct nlattr *nest;

	rondo_audit(q);
	rondo_stat(&stats, TCA_RONDO_STAT_VERSION, RONDO_VERSION_MAJOR << 16 | RONDO_VERSION_MINOR);
	rondo_stat(&stats, TCA_RONDO_STAT_CLASSES, q->classes);
	rondo_stat(&stats, TCA_RONDO_STAT_MEMORY_LIMIT, q->memory_limit);
	rondo_stat(&stats, TCA_RONDO_STAT_LIMIT, q->limit);
	rondo_stat(&stats, TCA_RONDO_STAT_QUANTUM, q->quantum);
	rondo_stat(&stats, TCA_RONDO_STAT_FLOW_POOL, q->flow_pool.size);

	sch_tree_lock(sch);
	if (q->conf.bandwidth)
		rondo_stat(&stats, TCA_RONDO_STAT_LATE_MAX, div_u64(q->late_max, NSEC_PER_USEC));
	rondo_fold_drops(q);
	rondo_stat(&stats, TCA_RONDO_STAT_DROPS, q->drops);
	rondo_stat(&stats, TCA_RONDO_STAT_OVERLIMITS, q->overlimits);
	rondo_stat(&stats, TCA_RONDO_STAT_MEMORY_USED, q->mem);
	rondo_stat(&stats, TCA_RONDO_STAT_MEMORY_PEAK, q->mem_peak);
	rondo_stat(&stats, TCA_RONDO_STAT_FLOWS, q->flows);
	rondo_stat(&stats, TCA_RONDO_STAT_FLOW_COLLISIONS, q->collisions);
	rondo_rate_stats(q, NULL, &stats);
	sch_tree_unlock(sch);

	nest = rondo_put_stats(d->skb, TCA_STATS_APP, &stats);
	if (!nest || rondo_dump_unclassified(q, d->skb, &stats) < 0)
		return -1;
	return nla_nest_end(d->skb, nest);
}
