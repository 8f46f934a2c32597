// SPDX-License-Identifier: GPL-2.0
/* The tree of throttled ceilings, and the timer. */
#include "../lock.h"
#include "link.h"

void rondo_link_init(struct rondo_link *link, struct Qdisc *sch)
{
	qdisc_watchdog_init(&link->watchdog, sch);
}

void rondo_link_stop(struct rondo_link *link)
{
	qdisc_watchdog_cancel(&link->watchdog);
}

/* @rate is in bytes per second, or 0 for an unshaped link. */
void rondo_link_set_rate(struct rondo_link *link, u64 rate)
{
	rondo_assert_locked(link->watchdog.qdisc);
	/* An unshaped link has no schedule, so its lateness means nothing. */
	if (!rondo_limiter_has_rate(&link->limiter))
		link->late_max = 0;
	rondo_limiter_set_rate(&link->limiter, rate, ktime_get_ns());
	rondo_link_kick(link);
}

/*
 * Dequeue can send nothing now. Set the timer for when the link allows a packet
 * and, unless there is a @class_ready, the first throttled ceiling does too.
 */
void rondo_link_wait(struct rondo_link *link, bool class_ready)
{
	struct hrtimer *timer = &link->watchdog.timer;
	u64 time = link->limiter.next;

	rondo_assert_locked(link->watchdog.qdisc);
	if (!class_ready)
		time = max(time, rondo_link_next_release(link));
	if (time == U64_MAX)
		return;

	qdisc_qstats_overlimit(link->watchdog.qdisc);
	link->overlimits++;
	/* Moving a timer for each packet costs more than waking once too early. */
	if (!hrtimer_is_queued(timer) || ktime_to_ns(hrtimer_get_expires(timer)) > time)
		qdisc_watchdog_schedule_ns(&link->watchdog, time);
}
EXPORT_SYMBOL_GPL(rondo_link_wait);

/* A rate has changed, so the timer may be set too late. Have dequeue called at once. */
void rondo_link_kick(struct rondo_link *link)
{
	rondo_assert_locked(link->watchdog.qdisc);
	if (link->watchdog.qdisc->q.qlen)
		qdisc_watchdog_schedule_ns(&link->watchdog, ktime_get_ns());
}

static __always_inline bool rondo_ceil_due_before(struct rb_node *a, const struct rb_node *b)
{
	return rb_entry(a, struct rondo_ceil, node)->limiter.next <
	       rb_entry(b, struct rondo_ceil, node)->limiter.next;
}

void rondo_ceil_throttle(struct rondo_link *link, struct rondo_ceil *ceil)
{
	rondo_assert_locked(link->watchdog.qdisc);
	rb_add_cached(&ceil->node, &link->throttled, rondo_ceil_due_before);
	ceil->overlimits++;
}
EXPORT_SYMBOL_GPL(rondo_ceil_throttle);

void rondo_ceil_unthrottle(struct rondo_link *link, struct rondo_ceil *ceil)
{
	rb_erase_cached(&ceil->node, &link->throttled);
}
EXPORT_SYMBOL_GPL(rondo_ceil_unthrottle);
