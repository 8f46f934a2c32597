// SPDX-License-Identifier: GPL-2.0
/* The tree of throttled ceilings, and the timer. */
#include "../../uapi/rondo.h"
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
 * Dequeue can send nothing now. Set the timer for when the link allows a packet, but not
 * before some class is ready: @ready_at is 0 if one is, and U64_MAX if none will be.
 */
void rondo_link_wait(struct rondo_link *link, u64 ready_at)
{
	u64 time = max(link->limiter.next, ready_at);

	rondo_assert_locked(link->watchdog.qdisc);
	if (time == U64_MAX)
		return;

	rondo_link_count_wait(link);
	/* Moving a timer for each packet costs more than waking once too early. */
	if (!rondo_link_wakes_by(link, time))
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

/* The rate of the limiter. Without a peak, only the bucket limits a ceiling that has one. */
static u64 rondo_ceil_pace(const struct rondo_ceil_conf *conf)
{
	return conf->rate && conf->burst ? conf->peak ?: RONDO_RATE_MAX : conf->rate;
}

static struct meter rondo_ceil_bucket(const struct rondo_ceil_conf *conf)
{
	struct meter bucket;

	meter_setup(&bucket, conf->rate, conf->burst);
	return bucket;
}

/* Whether @ceil is configured as @conf already. */
bool rondo_ceil_matches(const struct rondo_ceil *ceil, const struct rondo_ceil_conf *conf)
{
	struct meter bucket;

	if (ceil->limiter.per_byte != rondo_limiter_per_byte(rondo_ceil_pace(conf)))
		return false;
	if (!conf->rate || !conf->burst)
		return true;
	bucket = rondo_ceil_bucket(conf);
	return bucket.per_byte == ceil->bucket->per_byte && bucket.depth == ceil->bucket->depth;
}

/* @ceil is not throttled, and with a rate has a bucket exactly if @conf has a burst. */
void rondo_ceil_configure(struct rondo_ceil *ceil, const struct rondo_ceil_conf *conf, u64 now)
{
	rondo_limiter_set_rate(&ceil->limiter, rondo_ceil_pace(conf), now);
	if (conf->rate && conf->burst)
		*ceil->bucket = rondo_ceil_bucket(conf);
}

/* Take @len from the bucket of @ceil, which holds at least the bytes of its class's @turn. */
void rondo_ceil_draw(const struct rondo_link *link, struct rondo_ceil *ceil, u32 len, u32 turn)
{
	struct meter *bucket = ceil->bucket;
	s64 depth = max_t(s64, bucket->depth, mul_u64_u32_shr(bucket->per_byte, turn, 32));

	meter_take(bucket, link->limiter.next, len);
	ceil->limiter.next = max_t(s64, ceil->limiter.next, bucket->full - depth);
}
EXPORT_SYMBOL_GPL(rondo_ceil_draw);
