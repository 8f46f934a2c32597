// SPDX-License-Identifier: GPL-2.0
/* What follows from the options, the MTU and the number of classes. */
#include <linux/sizes.h>

#include "core.h"
#include "leaf.h"
#include "shaper.h"

#define RONDO_INTERVAL_US	(100 * USEC_PER_MSEC)
#define RONDO_TARGET_PARTS	20		/* of the interval */

#define RONDO_AUTO_MEMORY_MIN	SZ_4M
#define RONDO_AUTO_MEMORY	SZ_32M		/* without a bandwidth */
#define RONDO_AUTO_MEMORY_CLASS	SZ_16K
#define RONDO_AUTO_LIMIT_MIN	10240U

/* The host pool has this many members, and one more for every eight classes. */
#define RONDO_POOL_HOSTS	256

static u32 rondo_ticks(u32 us)
{
	return DIV_ROUND_UP_ULL((u64)us * NSEC_PER_USEC, 1U << RONDO_TICK_SHIFT);
}

/* Room for four intervals of traffic, as in cake, and for a few packets in each class. */
static void rondo_derive_limits(struct rondo_sched *q)
{
	const struct rondo_conf *conf = &q->conf;
	u64 memory = RONDO_AUTO_MEMORY;

	if (conf->bandwidth)
		memory = mul_u64_u64_div_u64(conf->bandwidth, conf->interval ?: RONDO_INTERVAL_US,
					     USEC_PER_SEC / 4);
	memory = max_t(u64, memory, RONDO_AUTO_MEMORY_MIN);
	memory += (u64)q->classes * RONDO_AUTO_MEMORY_CLASS;
	/* A packet limit that was given should be the one that binds. */
	memory = max(memory, (u64)conf->limit * SKB_TRUESIZE(roundup_pow_of_two(q->mtu) * 2));

	q->memory_limit = conf->memory_limit ?: min_t(u64, memory, RONDO_MEMORY_MAX);
	q->limit = conf->limit ?: max(q->memory_limit / RONDO_MEM_MIN, RONDO_AUTO_LIMIT_MIN);
	q->mem_mark = min(q->mem_peak, q->memory_limit);
}

/* A class has come, gone or changed. Under the lock. */
void rondo_derive_from_classes(struct rondo_sched *q)
{
	struct rondo_class *named = rondo_class_find(q, q->conf.default_minor);

	q->fallback = named && !named->children ? named : q->unclassified;
	q->by_header = q->conf.fwmark || q->dscp_taken;
	q->early = q->promises ? 0 : RONDO_EARLY;
	q->plenty = rondo_flows_lendable(q) / 8 * 7;
	rondo_derive_limits(q);
	if (q->unclassified)
		rondo_update_unclassified(q);
}

/* The options or the MTU have changed. Under the lock. */
void rondo_derive(struct rondo_sched *q)
{
	const struct net_device *dev = qdisc_dev(rondo_qdisc(q));
	const struct rondo_conf *conf = &q->conf;
	u32 interval = conf->interval ?: RONDO_INTERVAL_US;

	q->mtu = clamp_t(u32, psched_mtu(dev), RONDO_MAXPKT_MIN, SZ_64K + SZ_1K);
	q->max_len = max_t(u32, rondo_frame_len(conf, q->mtu, dev->hard_header_len),
			   RONDO_MAXPKT_MIN);
	q->quantum = conf->quantum ?: max(q->mtu, q->max_len);
	q->raw_max = conf->overhead == RONDO_OVERHEAD_RAW && !conf->mpu && !conf->framing ?
		     RONDO_LEN_MAX : 0;
	q->interval = rondo_ticks(interval);
	q->target = rondo_ticks(conf->target ?: DIV_ROUND_UP(interval, RONDO_TARGET_PARTS));

	q->kind->commit(q);
	rondo_family_update(q, NULL);
	rondo_derive_from_classes(q);
}

/* Bring every class up to date, if what they inherit has changed. Takes the lock. */
void rondo_refresh_classes(struct rondo_sched *q)
{
	struct rondo_class *cl;

	if (q->classes_stale) {
		q->classes_stale = false;
		for (cl = q->unclassified; cl; cl = rondo_class_next(q, cl)) {
			sch_tree_lock(rondo_qdisc(q));
			rondo_class_derive(q, cl);
			sch_tree_unlock(rondo_qdisc(q));
			cond_resched();
		}
	}
	rondo_audit(q);
}

/* Make room for @new_classes more, and for hosts if @flow_mode has them. */
int rondo_reserve(struct rondo_sched *q, u32 new_classes, u8 flow_mode,
		  struct netlink_ext_ack *extack)
{
	u32 classes = q->classes + new_classes, most = q->kind->max_classes;
	struct Qdisc *sch = rondo_qdisc(q);

	if (most && classes > most)
		return rondo_refuse(extack, "%s has at most %u classes", sch->ops->id, most);

	if (rondo_pool_grow(sch, &q->flow_pool, rondo_flows_needed(classes)))
		return rondo_no_memory(extack);
	if ((rondo_has_hosts(flow_mode) || q->host_pool.size) &&
	    rondo_pool_grow(sch, &q->host_pool, RONDO_POOL_HOSTS + classes / 8))
		return rondo_no_memory(extack);
	return 0;
}
