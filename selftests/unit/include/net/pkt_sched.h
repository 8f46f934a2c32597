/* SPDX-License-Identifier: GPL-2.0 */
/* The timer only records when it is due. */
#ifndef RONDO_TEST_NET_PKT_SCHED_H
#define RONDO_TEST_NET_PKT_SCHED_H

#include <net/sch_generic.h>

struct hrtimer {
	u64 expires;			/* 0 if it is not set */
};

struct qdisc_watchdog {
	struct hrtimer timer;
	struct Qdisc *qdisc;
};

#define ktime_get_ns()				(stand_in.now)
#define ktime_to_ns(time)			(time)
#define hrtimer_is_queued(timer)		((timer)->expires > stand_in.now)
#define hrtimer_get_expires(timer)		((timer)->expires)
#define qdisc_watchdog_init(watchdog, sch)	((watchdog)->qdisc = (sch))
#define qdisc_watchdog_schedule_ns(watchdog, time)	((watchdog)->timer.expires = (time))
#define qdisc_watchdog_cancel(watchdog)		qdisc_watchdog_schedule_ns(watchdog, 0)
#define unregister_qdisc(ops)			((void)(ops))

int register_qdisc(struct Qdisc_ops *ops);
const struct Qdisc_ops *stand_in_qdisc_ops(const char *id);

static inline u32 psched_mtu(const struct net_device *dev)
{
	return dev->mtu + dev->hard_header_len;
}

static inline bool tc_qdisc_stats_dump(struct Qdisc *sch, unsigned long class,
				       struct qdisc_walker *walker)
{
	walker->stop = walker->count++ >= walker->skip && walker->fn(sch, class, walker) < 0;
	return !walker->stop;
}

#endif
