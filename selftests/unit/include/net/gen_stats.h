/* SPDX-License-Identifier: GPL-2.0 */
/* Of the standard statistics nothing is dumped, and there are no estimators. */
#ifndef RONDO_TEST_NET_GEN_STATS_H
#define RONDO_TEST_NET_GEN_STATS_H

#include <linux/gen_stats.h>
#include <linux/skbuff.h>

struct net_rate_estimator;

struct gnet_stats_basic_sync {
	u64 bytes, packets;
};

struct gnet_dump {
	struct sk_buff *skb;
};

#define u64_stats_read(counter)				(*(counter))
#define u64_stats_set(counter, value)			(*(counter) = (value))
#define gnet_stats_basic_sync_init(stats)		memset(stats, 0, sizeof(*(stats)))
#define gnet_stats_add_basic(sum, cpu, stats, running)	((void)(stats))
#define gnet_stats_add_queue(sum, cpu, stats)		((void)(stats))
#define gnet_stats_copy_basic(d, cpu, stats, running)	0
#define gnet_stats_copy_rate_est(d, estimator)		0
#define gnet_stats_copy_queue(d, cpu, stats, qlen)	((void)(stats), 0)
#define gen_replace_estimator(stats, ...)		((void)(stats), -EOPNOTSUPP)
#define gen_kill_estimator(estimator)			((void)(estimator))

static inline void _bstats_update(struct gnet_stats_basic_sync *stats, u64 bytes, u32 packets)
{
	stats->bytes += bytes;
	stats->packets += packets;
}

#endif
