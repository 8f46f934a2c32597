// SPDX-License-Identifier: GPL-2.0
/* mode deadline: its order of service, also on a link that stalls or changes. */
#include <math.h>

#include "arr_deadline_rig.h"
#include "pick/arr_reserve.h"

/* The expected orders come from a separate model, whose clock starts on a free wire. */
static void check_order(const char *expected)
{
	picker()->deadline->rings.wire = 0;
	while (strlen(order) < strlen(expected))
		send_one();
	CHECK_STR(order, expected);
	rig_stop();
}

TEST(bursts_go_by_deadline_and_floods_at_their_rates)
{
	start(10 * MBIT, DEADLINE);
	CHECK(reserve(1, REQUEST(MBIT, 20000, 3750)) && reserve(2, REQUEST(MBIT, 5000, 2500)));
	queue(1, 30, 1250);
	queue(2, 30, 1250);
	queue(0, 30, 1250);
	check_order("bbaaabwbwwawwwwbwwwwawwwwbwwwwaw");
}

TEST(floods_alone_share_the_link_by_rate)
{
	start(10 * MBIT, DEADLINE);
	CHECK(reserve(1, REQUEST(2 * MBIT, 20000, 2500)) && reserve(2, REQUEST(MBIT, 10000, 2500)));
	queue(1, 30, 1250);
	queue(2, 30, 1250);
	check_order("bbaaaabaabaabaabaabaabaa");
}

TEST(weighted_classes_keep_a_twentieth_while_a_burst_drains)
{
	start(10 * MBIT, DEADLINE);
	CHECK(reserve(1, REQUEST(100 * KBIT, 100000, 100000)));
	queue(1, 80, 1250);
	queue(0, 80, 1250);
	check_order("waaaaaaaaaaaaaaaaaaawaaaaaaaaaaaaaaaaaaawaaaaaaaaaaaaaaaaaaaw");
}

TEST(twins_do_not_get_one_burst_after_another)
{
	struct arr_request twin = REQUEST(64 * KBIT, 10000, 8750);

	start(10 * MBIT, DEADLINE);
	CHECK(reserve(1, twin) && reserve(2, REQUEST(64 * KBIT, 100000, 100000)));
	queue(1, 7, 1250);
	queue(2, 80, 1250);
	while (leaf_of(2)->qlen) {
		flood(0);
		send_one();
		if (!leaf_of(1)->qlen) {
			delete(1);
			CHECK(reserve(1, twin));
			CHECK(strstr(rig.message, "starts once released capacity is free"));
			CHECK(rig_stat(1, TCA_RONDO_STAT_PENDING));
			CHECK(!rig_stat(1, TCA_RONDO_STAT_DELAY_BOUND));
			queue(1, 7, 1250);
		}
	}
	CHECK_LE(worst[2], 100000);
	flood_for(BIT(0), 2 * MS);
	CHECK_EQ(rig_stat(1, TCA_RONDO_STAT_DELAY_BOUND), 10000);
	rig_stop();
}

/* Without the report of a drop, a large packet would inherit the deadline of a small one. */
TEST(evictions_do_not_let_a_flood_go_first)
{
	start(10 * MBIT, DEADLINE);
	CHECK(reserve(1, REQUEST(100 * KBIT, 10000, MAXLEN)));
	CHECK(reserve(2, REQUEST(100 * KBIT, 40000, 5 * MAXLEN)));
	rig_class(1, 0, OPTIONS(OPTION(LIMIT, 1)));
	flood(0);
	queue(1, 1, MAXLEN);
	flood_for(BIT(0), 5 * MS);
	queue(1, 1, 64);
	queue(1, 1, MAXLEN);
	CHECK_EQ(leaf_of(1)->backlog, MAXLEN);
	queue(2, 5, MAXLEN);
	while (leaf_of(2)->qlen)
		flood_for(BIT(0), 1);
	CHECK_EQ(bytes[1], MAXLEN);
	flood_for(BIT(0), 120 * MS);
	CHECK_EQ(bytes[1], 2 * MAXLEN);
	rig_stop();
}

TEST(floods_get_their_rates_and_weighted_classes_the_rest)
{
	for (int n = 0; n < 40; n++) {
		u64 link = rnd_wide(64 * KBIT, 10000 * MBIT), rate[5] = { link };
		u64 duration = 5000.0 * MAXLEN * NSEC_PER_SEC / link;

		test_context("%llu bytes/s", link);
		start(link, DEADLINE);
		for (u16 minor = 1; minor <= 4; minor++) {
			u32 delay = clamp(duration / 1000 / rnd_range(50, 500), 162ULL, 2000000ULL);

			if (minor % 2 || link < MBIT)
				delay = 0;
			rate[minor] = link / rnd_range(5, 20);
			rate[0] -= rate[minor];
			CHECK(reserve(minor, REQUEST(rate[minor], delay, MAXLEN)));
		}
		/* A class may run ahead of its bucket by its delay, so let that pass first. */
		flood_for(0x1f, max(duration / 4, MS));
		forget();
		flood_for(0x1f, duration);
		for (u16 minor = 0; minor <= 4; minor++)
			CHECK_LE(fabs(bytes[minor] * 1e9 / duration / rate[minor] - 1), 0.02);
		rig_stop();
	}
}

TEST(a_ceiling_at_the_rate_costs_none_of_it)
{
	start(10 * MBIT, DEADLINE);
	rig_class(1, 0, OPTIONS(OPTION(RATE, 2 * MBIT), OPTION(CEIL, 2 * MBIT)));
	CHECK(reserve(2, REQUEST(MBIT, 40000, 30000)));
	for (int n = 0; n < 40; n++) {
		queue(2, 19, MAXLEN);
		flood_for(BIT(0) | BIT(1), 250 * MS);
	}
	CHECK_GE(bytes[1] * 1e9 / (stand_in.now - NSEC_PER_SEC), 0.995 * 2 * MBIT);
	CHECK_LE(worst[2], 40000);
	rig_stop();
}

/* The largest packets and bursts at the least rate reach the last ring and the deepest bucket. */
TEST(the_clock_may_wrap_while_a_class_is_idle)
{
	const struct arr_rings *rings;

	start(RONDO_RATE_MAX, DEADLINE);
	rings = &picker()->deadline->rings;
	CHECK(reserve(1, REQUEST(RONDO_RATE_MIN)));
	CHECK(reserve(2, REQUEST(RONDO_RATE_MIN, 5000, RONDO_BURST_MAX)));
	for (int n = 0; n < 200; n++) {
		/* Class 2 empties its bucket. Then class 1 is alone, so the clock jumps. */
		flood(1);
		queue(2, 256, 1 << 20);
		while (leaf_of(2)->qlen) {
			flood(1);
			send_one();
		}
		for (u32 jumps = rnd_range(16, 300); jumps; jumps--) {
			queue(1, 1, 1 << 20);
			send_one();
		}
		CHECK_EQ(arr_bucket_lack(rings, &class_of(2)->entity.member), 0);
	}
	CHECK_GT(rings->era, 400);
	rig_stop();
}

/* One call at exactly its rate, beside a flood. The device takes @slowness times as long. */
static void call_for(u64 duration, double slowness)
{
	static u64 due, device_free;

	due = due ?: stand_in.now;
	for (u64 end = stand_in.now + duration; stand_in.now < end;) {
		u64 next = max3(stand_in.now, device_free, rig.q->link.limiter.next);
		u64 sent = bytes[0] + bytes[1];

		for (; due <= next; due += 2 * MS) {
			stand_in.now = due;
			queue(1, 1, 250);
		}
		stand_in.now = next;
		flood(0);
		if (slowness) {
			send_one();
			device_free = next + slowness * (bytes[0] + bytes[1] - sent) * 800;
		} else {
			stand_in.now += MS;
		}
	}
}

TEST(a_stall_leaves_no_lasting_delay)
{
	for (u64 stall = MS; stall < 2000 * MS; stall *= 3) {
		if (stall == MS) {
			start(10 * MBIT, DEADLINE);
			CHECK(reserve(1, REQUEST(MBIT, 5000, 250, 250)));
		}
		call_for(stall, 0);
		call_for(stall + 50 * MS, 1);
		forget();
		call_for(200 * MS, 1);
		CHECK_LE(worst[1], 5000);
	}
	CHECK_EQ(class_of(1)->beyond_contract, 0);
	rig_stop();
}

TEST(a_slower_device_leaves_a_class_its_rate)
{
	start(10 * MBIT, DEADLINE);
	CHECK(reserve(1, REQUEST(MBIT, 5000, 250, 250)));
	call_for(5000 * MS, 1.1);
	CHECK_LE(worst[1], 5000);
	rig_stop();
}

TEST(a_cut_link_stretches_bounds_and_rates_alike)
{
	double scale;

	start(10 * MBIT, DEADLINE);
	CHECK(reserve(1, REQUEST(MBIT, 10000, 2140)) && reserve(2, REQUEST(6 * MBIT)));
	scale = 2.0 * MBIT / rig_stat(0, TCA_RONDO_STAT_RATE_NEEDED);
	rig_change(OPTIONS(OPTION(BANDWIDTH, 2 * MBIT)));
	CHECK(strstr(rig.message, "oversold"));
	CHECK_LE(fabs(rig_stat(1, TCA_RONDO_STAT_DELAY_BOUND) * scale - 10000), 1);
	CHECK(!reserve(3, REQUEST(KBIT)) && !reserve(2, REQUEST(7 * MBIT)));

	flood_for(BIT(0) | BIT(2), 20000 * MS);
	CHECK_LE(fabs(bytes[2] / 20.0 / (6 * MBIT * scale) - 1), 0.01);
	queue(1, 10, 214);
	flood_for(BIT(0) | BIT(2), 100 * MS);
	CHECK_EQ(bytes[1], 2140);
	CHECK_LE(worst[1], 10000 / scale);
	CHECK(reserve(2, REQUEST(5 * MBIT)));
	rig_stop();
}

TEST(a_new_mtu_shows_in_the_bound_and_can_be_undone)
{
	u64 needed;

	start(10 * MBIT, DEADLINE);
	CHECK(reserve(1, REQUEST(MBIT, 10000, 2140)));
	needed = rig_stat(0, TCA_RONDO_STAT_RATE_NEEDED);
	CHECK_EQ(needed * 8, 3176320);
	rig_set_mtu(9000);
	CHECK_GT(rig_stat(1, TCA_RONDO_STAT_DELAY_BOUND), 14400);
	rig_set_mtu(1500);
	CHECK_EQ(rig_stat(1, TCA_RONDO_STAT_DELAY_BOUND), 10000);
	CHECK_EQ(rig_stat(0, TCA_RONDO_STAT_RATE_NEEDED), needed);
	rig_stop();
}
