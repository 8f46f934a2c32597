/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The shaper: a limiter for the link, one for each class with a ceiling, and the
 * single timer that serves them all.
 *
 * A packet may leave when the link and every ceiling above it allow. A ceiling
 * that does not is throttled: it waits in a tree, ordered by when it is due.
 * Neither the link nor a ceiling earns credit while it has nothing to send, unless
 * the ceiling has a bucket. Its limiter then runs at the peak rate, and is held back
 * while the bucket is overdrawn.
 *
 * All of this changes under the qdisc lock.
 */
#ifndef RONDO_SHAPER_LINK_H
#define RONDO_SHAPER_LINK_H

#include <linux/rbtree.h>
#include <net/pkt_sched.h>

#include "../../lib/limiter.h"
#include "../../lib/meter.h"
#include "framing.h"

/* After a late timer or a stalled driver, at most this much time is made up. */
#define RONDO_CATCH_UP		(20 * NSEC_PER_MSEC)

/* One wake-up sends all that is due within this time, which bounds the rate of timers. */
#define RONDO_EARLY		(200 * NSEC_PER_USEC)

struct rondo_ceil {
	union {
		struct rb_node node;	/* in link->throttled, while it is throttled */
		struct list_head stalled;	/* its owner's to use at other times */
	};
	u64 overlimits;			/* times that it was throttled */
	struct meter *bucket;		/* or NULL */
	struct rondo_limiter limiter;
};

/* Rates are in bytes per second. @burst and @peak may be 0, and so may @rate for no ceiling. */
struct rondo_ceil_conf {
	u64 rate, peak;
	u32 burst;
};

struct rondo_link {
	struct rondo_limiter limiter;
	u64 early;			/* how far ahead of its time a packet may leave */
	u64 slack;			/* ns of further credit for a ceiling, between turns */
	u64 late_max;			/* the most that a packet has left behind its time */
	struct rondo_framing framing;
	struct rb_root_cached throttled;
	u64 overlimits;			/* dequeues that had to wait */
	struct qdisc_watchdog watchdog;
};

void rondo_link_init(struct rondo_link *link, struct Qdisc *sch);
void rondo_link_stop(struct rondo_link *link);
void rondo_link_set_rate(struct rondo_link *link, u64 rate);
void rondo_link_wait(struct rondo_link *link, u64 ready_at);
void rondo_link_kick(struct rondo_link *link);
void rondo_ceil_throttle(struct rondo_link *link, struct rondo_ceil *ceil);
void rondo_ceil_unthrottle(struct rondo_link *link, struct rondo_ceil *ceil);
bool rondo_ceil_matches(const struct rondo_ceil *ceil, const struct rondo_ceil_conf *conf);
void rondo_ceil_configure(struct rondo_ceil *ceil, const struct rondo_ceil_conf *conf, u64 now);
void rondo_ceil_draw(const struct rondo_link *link, struct rondo_ceil *ceil, u32 len, u32 turn);

/* Whether the link's rate lets a packet leave. */
static __always_inline bool rondo_link_allows(const struct rondo_link *link, u64 now)
{
	return rondo_limiter_allows(&link->limiter, now + link->early);
}

/* Whether the timer is set for no later than @time. */
static __always_inline bool rondo_link_wakes_by(struct rondo_link *link, u64 time)
{
	struct hrtimer *timer = &link->watchdog.timer;

	return hrtimer_is_queued(timer) && ktime_to_ns(hrtimer_get_expires(timer)) <= time;
}

/* Whether the link allowed no packet at @then, and the timer will fire when the next is due. */
static __always_inline bool rondo_link_is_waiting(struct rondo_link *link, u64 then)
{
	return !rondo_link_allows(link, then) && rondo_link_wakes_by(link, link->limiter.next);
}

static __always_inline void rondo_link_count_wait(struct rondo_link *link)
{
	qdisc_qstats_overlimit(link->watchdog.qdisc);
	link->overlimits++;
}

/* The link has had nothing to send until @time, which earns it no burst. */
static __always_inline void rondo_link_resume(struct rondo_link *link, u64 time)
{
	rondo_limiter_forfeit(&link->limiter, time);
}

/* A packet is leaving. Record how late it is, and limit the time that is made up. */
static __always_inline void rondo_link_catch_up(struct rondo_link *link, u64 now)
{
	s64 late = now - link->limiter.next;

	if (unlikely(late > (s64)link->late_max))
		link->late_max = late;
	if (late > RONDO_CATCH_UP)
		link->limiter.next = now - RONDO_CATCH_UP;
}

/* The throttled ceiling that is due first, or NULL. */
static __always_inline struct rondo_ceil *rondo_link_first_throttled(const struct rondo_link *link)
{
	return rb_entry_safe(rb_first_cached(&link->throttled), struct rondo_ceil, node);
}

/* When that ceiling is due; U64_MAX if none is throttled. */
static inline u64 rondo_link_next_release(const struct rondo_link *link)
{
	const struct rondo_ceil *first = rondo_link_first_throttled(link);

	return first ? first->limiter.next : U64_MAX;
}

/* Orders a tree of throttled ceilings. */
static __always_inline bool rondo_ceil_due_before(struct rb_node *a, const struct rb_node *b)
{
	return rb_entry(a, struct rondo_ceil, node)->limiter.next <
	       rb_entry(b, struct rondo_ceil, node)->limiter.next;
}

static __always_inline bool rondo_ceil_is_set(const struct rondo_ceil *ceil)
{
	return rondo_limiter_has_rate(&ceil->limiter);
}

/* Whether @ceil, which is set, lets a packet leave. */
static __always_inline bool rondo_ceil_allows(const struct rondo_link *link,
					      const struct rondo_ceil *ceil, u64 now)
{
	return rondo_limiter_allows(&ceil->limiter, now + link->early);
}

/*
 * A ceiling's credit is measured from the link's time, which is when the present
 * packet should have left, and not from the clock. After a late timer the ceilings
 * thus catch up together with the link. A link that sends in turns adds its slack.
 */
static __always_inline bool rondo_ceil_has_credit(const struct rondo_link *link,
						  const struct rondo_ceil *ceil)
{
	return ceil->limiter.next + link->slack < link->limiter.next;
}

/* Cut the credit of @ceil, which has some, down to @bytes. */
static __always_inline void rondo_ceil_cap(const struct rondo_link *link, struct rondo_ceil *ceil,
					   u32 bytes)
{
	rondo_limiter_cap(&ceil->limiter, link->limiter.next - link->slack, bytes);
}

#endif
