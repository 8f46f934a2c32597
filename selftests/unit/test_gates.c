// SPDX-License-Identifier: GPL-2.0
/* Flows that compete by themselves, ceilings for hosts, and ceilings with a bucket. */
#include "load_rig.h"

static u32 last_flow, run_length, longest_run;

static void count_run(const struct sk_buff *skb)
{
	run_length = skb->hash == last_flow ? run_length + 1 : 1;
	last_flow = skb->hash;
	if (rig.sch->q.qlen > 100)
		longest_run = max(longest_run, run_length);
}

static u32 longest_run_of(const char *kind, const struct option *options)
{
	rig_start(kind, options);
	rig.txq->stopped = true;
	rig.on_send = count_run;
	longest_run = 0;
	for (int i = 0; i < 900; i++)
		ENQUEUE(.flow = i % 3, .len = 100);
	rig_drain();
	rig_stop();
	return longest_run;
}

TEST(without_classes_the_picker_orders_the_flows)
{
	CHECK_EQ(longest_run_of("pdrr", OPTIONS(OPTION(QUANTUM, 1000), OPTION(Z, 1))), 10);
	CHECK_LE(longest_run_of("pdrr", OPTIONS(OPTION(QUANTUM, 1000), OPTION(Z, 10))), 2);
	CHECK_EQ(longest_run_of("srrplus", OPTIONS(OPTION(QUANTUM, 1000))), 10);
	CHECK_EQ(longest_run_of("hrr", OPTIONS(OPTION(QUANTUM, 700))), 7);
}

TEST(light_flows_go_before_the_pickers_order)
{
	for (int k = 0; k < 5; k++) {
		load_start(kinds[k], OPTIONS(OPTION(BANDWIDTH, 6 * MBIT), OPTION(QUANTUM, 3000),
					     OPTION(AQM, RONDO_AQM_NONE)));
		SOURCE(.mbit = 0.17, .len = 1200);
		for (int i = 0; i < 16; i++)
			SOURCE(.mbit = 1);
		load_run(SECOND);
		load_run(4 * SECOND);
		CHECK_LE(source[0].worst, 5 * MS);
		for (int i = 1; i <= 16; i++)
			CHECK_NEAR(mbit_of(i, 1), 5.83 / 16, 0.03);
		rig_stop();
	}
}

TEST(each_flow_has_the_weight_and_the_ceiling)
{
	for (int k = 0; k < 5; k++) {
		load_start(kinds[k], OPTIONS(OPTION(BANDWIDTH, 7 * MBIT)));
		rig_class(1, 0, OPTIONS(OPTION(PER_FLOW, 1)));
		rig_class(2, 0, OPTIONS(OPTION(PER_FLOW, 1), OPTION(WEIGHT, 4)));
		for (int i = 0; i < 4; i++)
			SOURCE(.minor = i < 3 ? 1 : 2, .mbit = 7);
		load_run(4 * SECOND);
		for (int i = 0; i < 4; i++)
			CHECK_NEAR(mbit_of(i, 1), i < 3 ? 1 : 4, 0.02);

		rig_class(1, 0, OPTIONS(OPTION(CEIL, MBIT / 2)));
		load_run(4 * SECOND);
		for (int i = 0; i < 4; i++)
			CHECK_NEAR(mbit_of(i, 1), i < 3 ? 0.5 : 5.5, 0.02);

		rig_class(1, 0, OPTIONS(OPTION(CEIL, 0), OPTION(PER_FLOW, 0)));
		load_run(4 * SECOND);
		CHECK_NEAR(mbit_of(0, 3), 1.4, 0.02);
		rig_stop();
	}
}

TEST(flows_beyond_the_pool_share_entries)
{
	for (int k = 0; k < 5; k++) {
		load_start(kinds[k], OPTIONS(OPTION(BANDWIDTH, 20 * MBIT),
					     OPTION(AQM, RONDO_AQM_NONE)));
		rig_class(1, 0, OPTIONS(OPTION(PER_FLOW, 1), OPTION(WEIGHT, 0x5555)));
		for (int i = 0; i < 3000; i++)
			SOURCE(.minor = 1, .mbit = 0.01, .len = 200);
		load_run(SECOND);
		CHECK_NEAR(mbit_of(0, sources), 20, 0.01);
		CHECK_GT(rig_stat(0, TCA_RONDO_STAT_FLOW_COLLISIONS), 1000);
		rig_stop();
	}
}

TEST(each_host_is_capped_and_the_class_keeps_its_weight)
{
	for (int k = 0; k < 5; k++) {
		load_start(kinds[k], OPTIONS(OPTION(BANDWIDTH, 10 * MBIT),
					     OPTION(FLOW_MODE, RONDO_FLOW_SRCHOST)));
		rig_class(1, 0, OPTIONS(OPTION(HOST_CEIL, 2 * MBIT)));
		rig_class(2, 0, NO_OPTIONS);
		SOURCE(.minor = 2, .mbit = 12);
		SOURCE(.minor = 1, .host = 1, .mbit = 5);
		for (int i = 0; i < 4; i++)
			SOURCE(.minor = 1, .host = 2, .mbit = 2);
		load_run(4 * SECOND);
		CHECK_NEAR(mbit_of(0, 1), 6, 0.02);
		CHECK_NEAR(mbit_of(1, 1), 2, 0.02);
		CHECK_NEAR(mbit_of(2, 4), 2, 0.02);

		for (u32 host = 3; host < 6; host++)
			SOURCE(.minor = 1, .host = host, .mbit = 5);
		load_run(4 * SECOND);
		CHECK_NEAR(mbit_of(0, 1), 5, 0.02);
		CHECK_NEAR(mbit_of(1, 1), 1, 0.03);
		rig_stop();
	}
}

/* Then with a link that is sized for few hosts, so that the pools are full. */
TEST(thousands_of_hosts_are_capped)
{
	for (u64 link = 400; link; link /= 100) {
		load_start("pdrr", OPTIONS(OPTION(BANDWIDTH, link * MBIT),
					   OPTION(HOST_CEIL, MBIT / 25),
					   OPTION(MEMORY_LIMIT, 32 << 20)));
		for (u32 host = 0; host < 5000; host++)
			SOURCE(.host = host, .mbit = 0.06, .len = 500, .next = rnd(60 * MS));
		load_run(SECOND / 2);
		load_run(2 * SECOND);
		for (int i = 0; i < sources; i++)
			CHECK_LE(source[i].packets, 21);
		CHECK_NEAR(mbit_of(0, sources), min(link, 200), 0.02);
		rig_stop();
	}
}

TEST(an_idle_class_saves_its_cburst_and_spends_it_at_the_peak)
{
	for (int k = 0; k < 5; k++) {
		load_start(kinds[k], OPTIONS(OPTION(BANDWIDTH, 100 * MBIT)));
		rig_class(1, 0, OPTIONS(OPTION(CEIL, 10 * MBIT), OPTION(CBURST, 1000000),
					OPTION(PEAK, 50 * MBIT), OPTION(LIMIT, 20)));
		SOURCE(.minor = 1);
		for (int round = 0; round < 2; round++) {
			/* The bucket lasts 0.2 s, and is full again after 0.8 s. */
			source[0].mbit = 80;
			source[0].next = stand_in.now;
			load_run(190 * MS);
			CHECK_NEAR(mbit_of(0, 1), 50, 0.01);
			load_run(20 * MS);
			load_run(500 * MS);
			CHECK_NEAR(mbit_of(0, 1), 10, 0.01);
			source[0].mbit = 0;
			load_run(2 * SECOND);
		}
		rig_stop();
	}
}
