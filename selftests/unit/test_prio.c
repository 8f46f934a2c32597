// SPDX-License-Identifier: GPL-2.0
/* Priorities in every kind, and hrr's rates beside them. */
#include "load_rig.h"

#define PRIO(n)		OPTION(PRIO, (u32)(n))

TEST(the_lower_goes_first_and_equals_share_by_weight)
{
	for (int k = 0; k < 5; k++) {
		load_start(kinds[k], OPTIONS(OPTION(BANDWIDTH, 10 * MBIT)));
		rig_class(1, 0, OPTIONS(PRIO(-8)));
		rig_class(2, 0, OPTIONS(PRIO(3), OPTION(WEIGHT, 1)));
		rig_class(3, 0, OPTIONS(PRIO(3), OPTION(WEIGHT, 3)));
		rig_class(4, 0, OPTIONS(PRIO(7), OPTION(WEIGHT, 1000)));
		rig_class(5, 0, OPTIONS(OPTION(CEIL, 2 * MBIT)));
		SOURCE(.minor = 1, .mbit = 4);
		for (u16 minor = 2; minor <= 5; minor++)
			SOURCE(.minor = minor, .mbit = 8);
		load_run(4 * SECOND);
		CHECK_NEAR(mbit_of(0, 1), 4, 0.01);
		CHECK_NEAR(mbit_of(1, 1), 1, 0.02);
		CHECK_NEAR(mbit_of(2, 1), 3, 0.02);
		CHECK_LE(source[3].packets, 1);
		CHECK_NEAR(mbit_of(4, 1), 2, 0.02);

		for (u16 minor = 1; minor <= 4; minor++)
			rig_class(minor, 0, OPTIONS(PRIO(0), OPTION(WEIGHT, 1)));
		CHECK(!rig.q->layered);
		load_run(4 * SECOND);
		for (int i = 0; i < 5; i++)
			CHECK_NEAR(mbit_of(i, 1), 2, 0.02);
		rig_stop();
	}
}

TEST(unclassified_traffic_never_starves)
{
	for (int k = 0; k < 5; k++) {
		load_start(kinds[k], OPTIONS(OPTION(BANDWIDTH, 10 * MBIT)));
		rig_class(1, 0, OPTIONS(PRIO(-1)));
		SOURCE(.minor = 1, .mbit = 12);
		SOURCE(.mbit = 2, .len = 500);
		load_run(4 * SECOND);
		CHECK_NEAR(mbit_of(1, 1), 10.0 / 64, 0.1);
		rig_stop();
	}
}

TEST(arr_keeps_its_promise_beside_a_flood_of_the_best_priority)
{
	load_start("arr", OPTIONS(OPTION(BANDWIDTH, 10 * MBIT)));
	rig_class(1, 0, OPTIONS(OPTION(RATE, MBIT), OPTION(DELAY, 20000)));
	rig_class(2, 0, OPTIONS(PRIO(-8)));
	SOURCE(.minor = 1, .mbit = 0.99);
	SOURCE(.minor = 2, .mbit = 20);
	SOURCE(.mbit = 5);
	load_run(4 * SECOND);
	CHECK_NEAR(mbit_of(0, 1), 0.99, 0.01);
	CHECK_LE(source[0].worst, rig_stat(1, TCA_RONDO_STAT_DELAY_BOUND) * 1000);
	rig_stop();
}

static void three_classes(const struct option *qdisc)
{
	load_start("hrr", qdisc);
	rig_class(1, 0, OPTIONS(OPTION(RATE, 20 * MBIT), OPTION(CEIL, 20 * MBIT)));
	for (int i = 1; i <= 3; i++)
		rig_class(1 + i, 1, OPTIONS(OPTION(RATE, (i == 2 ? 8 : 4) * MBIT),
					    OPTION(CEIL, 20 * MBIT), PRIO(i)));
}

TEST(hrr_keeps_rates_and_gives_the_rest_by_prio)
{
	for (int compat = 0; compat < 2; compat++) {
		three_classes(OPTIONS(OPTION(BANDWIDTH, 30 * MBIT), OPTION(COMPAT, compat)));
		for (u16 minor = 2; minor <= 4; minor++)
			SOURCE(.minor = minor, .mbit = minor == 4 ? 0 : 25);
		load_run(2 * SECOND);
		CHECK_NEAR(mbit_of(0, 1), 12, 0.01);
		CHECK_NEAR(mbit_of(1, 1), 8, 0.01);

		source[2].mbit = 25;
		source[2].next = stand_in.now;
		load_run(2 * SECOND);
		CHECK_NEAR(mbit_of(0, 1), 8, 0.01);
		CHECK_NEAR(mbit_of(1, 1), 8, 0.01);
		CHECK_NEAR(mbit_of(2, 1), 4, 0.01);
		rig_stop();
	}
}

TEST(hrr_gives_the_rest_by_quantum_or_else_by_rate)
{
	load_start("hrr", OPTIONS(OPTION(BANDWIDTH, 20 * MBIT), OPTION(DEFAULT, 1)));
	rig_class(1, 0, OPTIONS(OPTION(RATE, 2 * MBIT), OPTION(QUANTUM, 75000)));
	rig_class(2, 0, OPTIONS(OPTION(RATE, 6 * MBIT), OPTION(QUANTUM, 25000)));
	rig_class(3, 0, OPTIONS(OPTION(RATE, 2 * MBIT)));
	for (u16 minor = 1; minor <= 3; minor++)
		SOURCE(.minor = minor, .mbit = 20);
	load_run(4 * SECOND);
	CHECK_NEAR(mbit_of(0, 1), 2 + 6, 0.01);
	CHECK_NEAR(mbit_of(1, 1), 6 + 2, 0.01);
	CHECK_NEAR(mbit_of(2, 1), 2 + 2, 0.01);
	rig_stop();
}

TEST(hrr_scales_metered_rates_that_do_not_fit)
{
	load_start("hrr", OPTIONS(OPTION(BANDWIDTH, 10 * MBIT), OPTION(DEFAULT, 1)));
	rig_class(1, 0, OPTIONS(OPTION(RATE, 4 * MBIT), OPTION(BURST, 5000)));
	rig_class(2, 0, OPTIONS(OPTION(RATE, 16 * MBIT)));
	SOURCE(.minor = 1, .mbit = 12);
	SOURCE(.minor = 2, .mbit = 12);
	load_run(4 * SECOND);
	CHECK_NEAR(mbit_of(0, 1), 2, 0.01);
	CHECK_NEAR(mbit_of(1, 1), 8, 0.01);
	rig_stop();
}

/* With the plain picker, with metered rates, and as htb. */
TEST(a_quiet_hrr_class_does_not_wait_for_a_round)
{
	for (int run = 0; run < 15; run++) {
		u32 len = rnd_range(64, 1514);

		load_start("hrr", OPTIONS(OPTION(BANDWIDTH, 50 * MBIT),
					  OPTION(COMPAT, run % 3 == 2)));
		test_context("run %d, %u bytes", run, len);
		rig_class(1, 0, OPTIONS(OPTION(RATE, 48 * MBIT)));
		for (u16 minor = 2; minor < 20; minor++) {
			u64 rate = rnd_range(MBIT / 2, 2.5 * MBIT);

			rig_class(minor, 1, OPTIONS(OPTION(RATE, rate), OPTION(CEIL, 50 * MBIT),
						    OPTION(BURST, run % 3 == 1 ? 3000 : 0)));
			SOURCE(.minor = minor, .mbit = minor == 2 ? 0.8 * rate / MBIT : 8,
			       .len = minor == 2 ? len : 0);
		}
		load_run(SECOND / 5);
		load_run(SECOND / 2);
		CHECK_LT(source[0].worst, 2 * MS);
		rig_stop();
	}
}

/* Class 1 stops for a moment whenever its queue is empty, and so wakes again and again. */
TEST(waking_gains_an_hrr_class_no_share)
{
	for (int burst = 0; burst <= 3000; burst += 3000) {
		load_start("hrr", OPTIONS(OPTION(BANDWIDTH, 10 * MBIT), OPTION(DEFAULT, 1)));
		rig_class(1, 0, OPTIONS(OPTION(RATE, 2 * MBIT), OPTION(BURST, burst)));
		rig_class(2, 0, OPTIONS(OPTION(RATE, 8 * MBIT)));
		SOURCE(.minor = 1);
		for (int i = 0; i < 40000; i++) {
			while (leaf_of(2)->qlen < 3)
				ENQUEUE(.minor = 2, .flow = 1);
			if (!leaf_of(1)->qlen)
				ENQUEUE(.minor = 1, .len = rnd_range(64, 1514));
			rig_run(STEP);
		}
		measured_for = 40000 * STEP;
		CHECK_LE(mbit_of(0, 1), 2.02);
		rig_stop();
	}
}

/* htb would send 27 Mbit/s. */
TEST(under_compat_htb_a_parents_ceiling_holds)
{
	load_start("hrr", OPTIONS(OPTION(COMPAT, RONDO_COMPAT_HTB)));
	rig_class(1, 0, OPTIONS(OPTION(RATE, 10 * MBIT)));
	for (u16 minor = 2; minor <= 4; minor++) {
		rig_class(minor, 1, OPTIONS(OPTION(RATE, 9 * MBIT)));
		SOURCE(.minor = minor, .mbit = 12);
	}
	CHECK(strstr(rig.message, "htb would exceed"));
	load_run(SECOND);
	load_run(2 * SECOND);
	for (int i = 0; i < 3; i++)
		CHECK_NEAR(mbit_of(i, 1), 10.0 / 3, 0.01);
	rig_stop();
}

TEST(under_compat_htb_small_buckets_keep_a_high_rate)
{
	load_start("hrr", OPTIONS(OPTION(COMPAT, RONDO_COMPAT_HTB)));
	rig_class(1, 0, OPTIONS(OPTION(RATE, 2000 * MBIT)));
	rig_class(2, 1, OPTIONS(OPTION(RATE, 1), OPTION(CEIL, 2000 * MBIT)));
	SOURCE(.minor = 2, .mbit = 2200);
	load_run(SECOND / 5);
	CHECK_NEAR(mbit_of(0, 1), 2000, 0.01);
	rig_stop();
}

static u64 ahead;

static void count_ahead(const struct sk_buff *skb)
{
	ahead += !source[0].packets;
	source[0].packets += minor_of(skb) == 1;
}

/*
 * Table 3 of Pyun, with one level of rates: 1 Gbit/s, on which a packet takes 1 us, and the
 * rest of the link backlogged in classes of 100 kbit/s.
 */
TEST(an_hrr_rate_has_the_latency_of_pyuns_level)
{
	static const u32 mbit[] = { 100, 10, 1 }, paper_us[] = { 10, 100, 1000 };

	for (int run = 0; run < 2 * ARRAY_SIZE(mbit); run++) {
		u32 row = run / 2, burst = run % 2 * 1514;	/* a burst meters the rates */
		u32 others = 10 * (1000 - mbit[row]), part = 0;
		u64 worst = 0;

		load_start("hrr", OPTIONS(OPTION(BANDWIDTH, 1000 * MBIT), OPTION(QUANTUM, 125),
					  OPTION(AQM, RONDO_AQM_NONE), OPTION(LIMIT, 100000)));
		rig_class(1, 0, OPTIONS(OPTION(RATE, mbit[row] * MBIT), OPTION(BURST, burst)));
		for (u32 n = 0; n < others; part++) {
			request_begin(NO_OPTIONS);
			for (u32 end = min(n + 1000, others); n < end; n++)
				request_class(2 + n, 0, OPTIONS(OPTION(RATE, MBIT / 10)));
			request_part(1, part, n < others);
			CHECK_MSG(!request_send(), "%s", rig.message);
		}
		for (u32 n = 0; n < 8 * others; n++)
			ENQUEUE(.minor = 2 + n % others, .len = 125);
		rig.on_send = count_ahead;
		for (int probe = 0; probe < 5; probe++) {
			ahead = 1;	/* the packet on the wire */
			source[0].packets = 0;
			ENQUEUE(.minor = 1, .len = 125);
			while (!source[0].packets)
				rig_run(MS / 100);
			worst = max(worst, ahead);
			rig_run(rnd_range(MS, 2 * MS));
		}
		test_note("%u Mbit/s: %llu us, the paper %u", mbit[row], worst, paper_us[row]);
		CHECK_LE(worst, paper_us[row]);
		rig_stop();
	}
}
