// SPDX-License-Identifier: GPL-2.0
/* The limiter alone, and as the link and the ceilings of a qdisc. */
#include <math.h>

#include "core_rig.h"

/* The time of a byte is rounded to 2^-20 ns, and that is the only error. */
TEST(time_follows_the_rate)
{
	for (int round = 0; round < 2000; round++) {
		u64 rate = rnd_wide(RONDO_RATE_MIN, RONDO_RATE_MAX), bytes = 0;
		struct rondo_limiter l = {};

		rondo_limiter_set_rate(&l, rate, 0);
		for (int i = 0; i < 100; i++) {
			u32 len = rnd_wide(1, RONDO_LEN_MAX);

			rondo_limiter_charge(&l, len);
			bytes += len;
		}
		CHECK_LE(fabsl(l.next - 1e9L * bytes / rate),
			 ldexpl(bytes, -RONDO_LIMITER_SHIFT - 1) + 1);
	}
}

TEST(a_cap_leaves_credit_for_its_bytes)
{
	for (int round = 0; round < 20000; round++) {
		u64 rate = rnd_wide(RONDO_RATE_MIN, RONDO_RATE_MAX), now = BIT_ULL(62);
		u32 bytes = rnd_wide(1, RONDO_LEN_MAX);
		struct rondo_limiter l = {};

		rondo_limiter_set_rate(&l, rate, 0);
		rondo_limiter_cap(&l, now, bytes);
		rondo_limiter_charge(&l, bytes);
		CHECK(rondo_limiter_allows(&l, now));
		CHECK_LE(now - l.next, (bytes >> (RONDO_LIMITER_SHIFT - 11)) + 1);
	}
}

TEST(only_a_higher_rate_changes_a_wait)
{
	struct rondo_limiter l = {};

	rondo_limiter_set_rate(&l, 1000, 5);
	rondo_limiter_charge(&l, 1000);
	rondo_limiter_set_rate(&l, 4000, 5);
	CHECK_EQ(l.next, 5 + 250 * MS);
	rondo_limiter_set_rate(&l, 125, 5);
	CHECK_EQ(l.next, 5 + 250 * MS);
	rondo_limiter_set_rate(&l, 0, 5);
	CHECK(rondo_limiter_allows(&l, 5));
}

/* A token bucket that watches the link, at index 0, and one for each ceiling. */
static struct watcher {
	long double rate, level, most;
	u64 time, bytes;
	u32 turn;		/* the longest that its class was due */
} watch[5];

static void watch_packet(const struct sk_buff *skb)
{
	const int watchers[] = { 0, minor_of(skb) };
	struct rondo_class *cl = rondo_class_find(rig.q, minor_of(skb));
	u32 *turn = &watch[minor_of(skb)].turn;

	*turn = max(*turn, rig.q->picker->turn(rig.q->priv, cl->priv));
	for (int i = 0; i < ARRAY_SIZE(watchers); i++) {
		struct watcher *w = &watch[watchers[i]];

		w->level = fmaxl(w->level - w->rate * (stand_in.now - w->time) / 1e9, 0) + skb->len;
		w->most = fmaxl(w->most, w->level);
		w->time = stand_in.now;
		w->bytes += skb->len;
	}
}

/*
 * In any interval the link exceeds its rate by at most what leaves early and one packet.
 * A ceiling may also have saved one turn of its class.
 */
TEST(no_interval_exceeds_a_rate)
{
	for (int round = 0; round < 50; round++) {
		u64 link = rnd_wide(MBIT, 1000 * MBIT);

		test_context("round %d", round);
		rig_start(kinds[round % 5], OPTIONS(OPTION(BANDWIDTH, link)));
		rig.on_send = watch_packet;
		memset(watch, 0, sizeof(watch));
		watch[0].rate = link;
		for (int minor = 1; minor < ARRAY_SIZE(watch); minor++) {
			watch[minor].rate = rnd_range(link / 20, link);
			rig_class(minor, 0, OPTIONS(OPTION(CEIL, watch[minor].rate)));
		}

		for (int i = 0; i < 2000; i++) {
			ENQUEUE(.minor = 1 + rnd(4), .flow = rnd(3), .len = rnd_range(64, 1514));
			rig_run(rnd(50) ? rnd(600) * 1e9 / link : rnd(100000) * 1e9 / link);
		}
		rig_drain();
		for (int i = 0; i < ARRAY_SIZE(watch); i++)
			CHECK_LE(watch[i].most,
				 watch[i].rate * RONDO_EARLY / 1e9 + watch[i].turn + 1514 + 1);
		rig_stop();
	}
}

/* Classes that are always backlogged get their ceilings, while those fit the link. */
TEST(every_ceiling_is_reached)
{
	for (int round = 0; round < 25; round++) {
		u64 link = rnd_wide(MBIT, 1000 * MBIT), duration = 8e6 * 1e9 / link;

		test_context("round %d", round);
		rig_start(kinds[round % 5],
			  OPTIONS(OPTION(BANDWIDTH, link), OPTION(AQM, RONDO_AQM_NONE),
				  OPTION(LIMIT, 10000)));
		rig.on_send = watch_packet;
		memset(watch, 0, sizeof(watch));
		for (int minor = 1; minor < ARRAY_SIZE(watch); minor++) {
			watch[minor].rate = rnd_range(link / 20, link / 5);
			rig_class(minor, 0, OPTIONS(OPTION(CEIL, watch[minor].rate)));
			for (int i = 0; i < 2000; i++)
				ENQUEUE(.minor = minor);
		}
		rig_run(duration);
		for (int minor = 1; minor < ARRAY_SIZE(watch); minor++)
			CHECK_GE(watch[minor].bytes + 4 * 1000, watch[minor].rate * duration / 1e9);
		rig_stop();
	}
}

TEST(lateness_is_made_up_to_a_limit)
{
	rig_start("pdrr", OPTIONS(OPTION(BANDWIDTH, 8 * MBIT), OPTION(AQM, RONDO_AQM_NONE)));
	rig.txq->stopped = true;
	for (int i = 0; i < 200; i++)
		ENQUEUE();

	/* A packet takes 1 ms, and the one that is due now leaves too. */
	stand_in.now += 5 * MS;
	rig_run(0);
	CHECK_EQ(rig.sent, 5 + 1);
	stand_in.now += 100 * MS;
	rig_run(0);
	CHECK_EQ(rig.sent, 6 + RONDO_CATCH_UP / MS + 1);
	CHECK_EQ(rig_stat(0, TCA_RONDO_STAT_LATE_MAX), 99000);
	rig_stop();
}
