// SPDX-License-Identifier: GPL-2.0
/* Eviction: the limits hold, and those who lose are those who hold too much. */
#include "core/fq/leaf.h"
#include "core_rig.h"

#define CLASSES		24

static u32 weight[CLASSES + 1], limit;
static bool by_memory;

static u32 held(u16 minor)
{
	return by_memory ? leaf_of(minor)->mem : leaf_of(minor)->qlen;
}

/*
 * With the packet that it lost, a class held more than its part of half the limit and a
 * third of an equal part of the whole. One arrival evicts at most one packet here.
 */
static void check_victim(const struct sk_buff *skb)
{
	double holding = held(minor_of(skb)) + (by_memory ? skb->truesize : 1);
	u32 busy = 0, weights = 0;

	for (u16 minor = 1; minor <= CLASSES; minor++) {
		if (held(minor) || minor == minor_of(skb)) {
			weights += weight[minor];
			busy++;
		}
	}
	CHECK_GT(holding + 0.01,
		 limit / 2.0 * weight[minor_of(skb)] / weights + limit / 3.0 / busy);
}

TEST(a_class_within_its_part_never_loses)
{
	for (int round = 0; round < 40; round++) {
		test_context("round %d", round);
		by_memory = round / 5 % 2;
		limit = rnd_wide(2, 500) * (by_memory ? SKB_TRUESIZE(1000) : 1);
		rig_start(kinds[round % 5],
			  OPTIONS(OPTION(BANDWIDTH, 8 * MBIT), OPTION(AQM, RONDO_AQM_NONE),
				  by_memory ? OPTION(MEMORY_LIMIT, limit) : OPTION(LIMIT, limit)));
		for (u16 minor = 1; minor <= CLASSES; minor++) {
			weight[minor] = rnd_wide(1, 1000);
			rig_class(minor, 0, OPTIONS(OPTION(WEIGHT, weight[minor])));
		}

		rig.on_drop = check_victim;
		for (int i = 0; i < 4000; i++) {
			ENQUEUE(.minor = rnd_wide(1, CLASSES), .flow = rnd(20));
			CHECK_LE(by_memory ? rig.q->fq.mem : rig.q->fq.qlen, limit);
			rig_run(rnd(MS / 2));
		}
		CHECK_GT(rig.dropped, 2000);
		rig_stop();
	}
}

/* All three limits at once, with every size of packet, in a tree whose options change. */
TEST(limits_hold_and_drops_are_counted)
{
	for (int round = 0; round < 20; round++) {
		u32 packets = rnd_wide(1, 400), memory = rnd_wide(1024, 1000000);
		u64 drops = 0;

		test_context("round %d", round);
		rig_start("hrr", OPTIONS(OPTION(BANDWIDTH, 8 * MBIT), OPTION(LIMIT, packets),
					 OPTION(MEMORY_LIMIT, memory), OPTION(SPLIT_GSO, round % 2),
					 OPTION(FLOW_MODE, 1 + rnd(RONDO_FLOW_BLIND))));
		for (u16 minor = 1; minor < 16; minor++)
			rig_class(minor, minor / 4, NO_OPTIONS);

		for (int i = 0; i < 4000; i++) {
			u16 minor = rnd_range(4, 15);

			if (!rnd(100))
				rig_class(minor, minor / 4,
					  OPTIONS(OPTION(LIMIT, rnd(30)),
						  OPTION(WEIGHT, rnd_wide(1, 100)),
						  OPTION(CEIL, rnd(4) * MBIT)));
			else
				ENQUEUE(.minor = minor, .flow = rnd_wide(0, 50), .host = rnd(5),
					.len = rnd_wide(1, 1514), .segs = rnd(20) ? 1 : rnd(40));
			rig_run(rnd(MS / 4));
			CHECK_LE(rig.q->fq.qlen, packets);
			CHECK_LE(leaf_of(minor)->qlen, leaf_of(minor)->limit);
			CHECK(rig.q->fq.mem <= memory || rig.q->fq.qlen == 1);
		}

		for (u16 minor = 1; minor < 4; minor++)
			drops += rig_stat(minor, TCA_RONDO_STAT_DROPS);
		CHECK_GT(drops, 0);
		CHECK_EQ(drops, rig_stat(0, TCA_RONDO_STAT_DROPS));
		if (round % 2)
			CHECK_EQ(drops, rig.dropped);
		rig_stop();
	}
}

static void check_flood_loses(const struct sk_buff *skb)
{
	CHECK_EQ(skb->hash, 0);
}

/* The flood is one flow among hundreds, which eviction only samples. */
TEST(a_flood_loses_and_is_told)
{
	for (u8 mode = RONDO_FLOW_FLOWS; mode <= RONDO_FLOW_SRCHOST; mode++) {
		rig_start("pdrr", OPTIONS(OPTION(BANDWIDTH, MBIT), OPTION(LIMIT, 1000),
					  OPTION(FLOW_MODE, mode)));
		rig.txq->stopped = true;
		rig.on_drop = check_flood_loses;
		for (u32 flow = 1; flow <= 400; flow++)
			ENQUEUE(.flow = flow, .host = flow % 100);
		for (int i = 0; i < 1000; i++)
			CHECK_EQ(ENQUEUE(),
				 i < 600 ? NET_XMIT_SUCCESS : NET_XMIT_CN);
		for (u32 flow = 401; flow <= 600; flow++)
			CHECK_EQ(ENQUEUE(.flow = flow, .host = flow % 100),
				 NET_XMIT_SUCCESS);
		CHECK_EQ(rig.dropped, 600);
		rig_stop();
	}
}

static void check_class_2_loses(const struct sk_buff *skb)
{
	CHECK_EQ(minor_of(skb), 2);
}

/* The contract's burst is more than the whole limit. */
TEST(a_conforming_class_never_loses)
{
	for (int round = 0; round < 10; round++) {
		test_context("round %d", round);
		rig_start(round % 2 ? "arr" : "wf",
			  OPTIONS(OPTION(BANDWIDTH, 10 * MBIT), OPTION(LIMIT, rnd_range(2, 20))));
		rig_class(1, 0, OPTIONS(OPTION(RATE, MBIT), OPTION(BURST, 30000),
					OPTION(DELAY, 100000)));
		rig_class(2, 0, NO_OPTIONS);
		rig.on_drop = check_class_2_loses;
		for (int burst = 0; burst < 5; burst++) {
			for (int i = 0; i < 30; i++)
				ENQUEUE(.minor = 1);
			for (int i = 0; i < 500; i++) {
				ENQUEUE(.minor = 2);
				rig_run(MS / 2);
			}
		}
		CHECK_EQ(rig_stat(1, TCA_RONDO_STAT_BEYOND_CONTRACT), 0);
		CHECK_GT(rig.dropped, 500);
		rig_stop();
	}
}

TEST(a_lower_limit_holds_at_once)
{
	rig_start("srrplus", OPTIONS(OPTION(BANDWIDTH, MBIT)));
	rig.txq->stopped = true;
	rig_class(1, 0, NO_OPTIONS);
	for (int i = 0; i < 2000; i++)
		ENQUEUE(.minor = i % 2, .flow = rnd(100));

	rig_class(1, 0, OPTIONS(OPTION(LIMIT, 300)));
	CHECK_EQ(leaf_of(1)->qlen, 300);
	CHECK_EQ(leaf_of(0)->qlen, 1000);
	rig_change(OPTIONS(OPTION(LIMIT, 400)));
	CHECK_EQ(rig.sch->q.qlen, 400);
	rig_change(OPTIONS(OPTION(MEMORY_LIMIT, 1024)));
	CHECK_EQ(rig.sch->q.qlen, 1);
	rig_stop();
}
