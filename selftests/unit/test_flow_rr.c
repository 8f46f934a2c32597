// SPDX-License-Identifier: GPL-2.0
/* The picker of flows and hosts, which must be PDRR with one quantum and a short ring. */
#include "pdrr_rig.h"
#include "pick/flow_rr.h"

static struct flow_rr rr;
static struct flow_rr_entity entity[FLOWS];

static int flow_rr_pick_flow(void)
{
	return flow_rr_pick(&rr) - entity;
}

static void both_enqueue(int f, u32 len)
{
	enqueue(f, len);
	if (queued(f) == 1)
		flow_rr_join(&rr, &entity[f], rig.flow[f].entity.hint);
}

static void both_dequeue(u32 largest)
{
	int f = pick();
	u32 len;

	CHECK_EQ(flow_rr_pick_flow(), f);
	CHECK_EQ(flow_rr_pick_flow(), f);
	/* Only PDRR forgets all positions when it is idle, so flow 0 never empties. */
	if (!f && queued(f) == 1)
		both_enqueue(f, rnd_range(1, largest));
	len = send_head(f).len;
	flow_rr_charge(&rr, &entity[f], len, rig.flow[f].entity.hint);
	if (!queued(f))
		flow_rr_deactivate(&rr, &entity[f]);
}

TEST(same_order_as_pdrr)
{
	for (int run = 0; run < 1000; run++) {
		u32 largest = run % 50 ? rnd_wide(64, 65536) : PDRR_LEN_MAX;
		u32 load = rnd_range(20, 55);

		/* Most runs take the base past 2^31 or 2^32. */
		rr = (struct flow_rr){ .base = (rnd(2) << 31) - rnd(20) * FLOW_RR_QUANTUM };
		memset(entity, 0, sizeof(entity));
		rig_setup(FLOW_RR_Z, false, FLOW_RR_RING, rnd(3));
		rig.largest = largest;
		for (int f = 0; f < FLOWS; f++)
			set_quantum(f, FLOW_RR_QUANTUM);
		test_context("run %d: hint %d, packets to %u", run, rig.hint, largest);

		both_enqueue(0, largest);
		for (int step = 0; step < 600; step++) {
			u32 f = rnd(FLOWS), dice = rnd(100);

			if (dice < load) {
				both_enqueue(f, rnd_range(1, largest));
			} else if (dice < 97) {
				both_dequeue(largest);
			} else if (f && queued(f)) {
				flush(f);
				flow_rr_deactivate(&rr, &entity[f]);
			}
		}
	}
}

/* The head of a busy flow is always a full-size packet. */
static int send_next(u32 len_of_flow_0)
{
	int f = flow_rr_pick_flow();

	flow_rr_charge(&rr, &entity[f], f ? 1514 : len_of_flow_0, f ? 1514 : 0);
	if (!f)
		flow_rr_deactivate(&rr, &entity[0]);
	return f;
}

TEST(flow_that_empties_after_every_packet_gets_its_share)
{
	for (u32 len = 64; len <= 65536; len *= 4) {
		s64 lead = 0;

		rr = (struct flow_rr){};
		memset(entity, 0, sizeof(entity));
		flow_rr_join(&rr, &entity[0], len);
		flow_rr_join(&rr, &entity[1], 1514);
		for (int i = 0; i < 10000; i++) {
			if (send_next(len)) {
				lead -= 1514;
			} else {
				lead += len;
				flow_rr_join(&rr, &entity[0], len);
			}
			CHECK_LE(max(lead, -lead), FLOW_RR_SLOT + max(len, 1514));
		}
	}
}

/* Its position is then in the past, though a plain difference would put it in the future. */
TEST(small_packet_overtakes_after_any_time_idle)
{
	flow_rr_join(&rr, &entity[1], 1514);
	for (int i = 0; i < 200; i++) {
		u32 idle_from = rr.base, rounds = i % 20 ? 2 : rnd_range(3, 1 << 21) - 1;

		/* One flow carries the base on, a quantum at a time. */
		while (rr.base - idle_from < rounds * FLOW_RR_QUANTUM)
			flow_rr_charge(&rr, flow_rr_pick(&rr), FLOW_RR_QUANTUM, FLOW_RR_QUANTUM);
		flow_rr_join(&rr, &entity[0], 64);
		CHECK_EQ(send_next(64), 0);
	}
}

static void wake(int f, u32 len)
{
	flow_rr_activate(&rr, &entity[f], len);
}

/* With packets of any size up to a quantum, evenly spaced, beside any number of busy flows. */
TEST(flow_at_half_its_share_never_waits)
{
	for (int run = 0; run < 300; run++) {
		u32 len = rnd_wide(40, FLOW_RR_QUANTUM), busy = rnd_range(1, FLOWS - 1);
		s64 due = 0;

		test_context("%u bytes beside %u flows", len, busy);
		rr = (struct flow_rr){};
		memset(entity, 0, sizeof(entity));
		for (int f = 1; f <= busy; f++)
			wake(f, 1514);
		for (int i = 0; i < 2000; i++) {
			for (; due <= 0; due += 2 * len * busy) {
				wake(0, len);
				if (i)
					CHECK_EQ(send_next(len), 0);
				else
					while (send_next(len))
						;
			}
			send_next(len);
			due -= 1514;
		}
	}
}

TEST(being_light_gains_no_share)
{
	for (u32 len = 64; len <= 65536; len *= 4) {
		s64 lead = 0;

		rr = (struct flow_rr){};
		memset(entity, 0, sizeof(entity));
		wake(0, len);
		wake(1, 1514);
		for (int i = 0; i < 10000; i++) {
			if (send_next(len)) {
				lead -= 1514;
			} else {
				lead += len;
				wake(0, len);
			}
			CHECK_LE(max(lead, -lead), FLOW_RR_QUANTUM + max(len, 1514));
		}
	}
}

/* TCP at its share often empties. If it were light then, CoDel would see no standing queue. */
TEST(flow_at_its_share_is_not_light)
{
	u32 light = 0;

	for (int f = 1; f < 4; f++)
		wake(f, 1514);
	wake(0, 1514);
	for (int i = 0; i < 10000; i++) {
		if (!send_next(1514)) {
			wake(0, 1514);
			light += flow_rr_is_light(&entity[0]);
		}
	}
	CHECK_EQ(light, 0);
}

TEST(small_light_packets_go_before_large_ones)
{
	wake(1, 1514);
	flow_rr_introduce(&rr, &entity[0], 200);
	wake(0, 200);
	CHECK_EQ(flow_rr_pick_flow(), 0);
}

/* A new entity is always there to take the place of the one that was served. */
TEST(new_flows_do_not_starve_a_busy_one)
{
	u32 others = 0;

	wake(1, 1514);
	for (int i = 0; i < 10000; i++) {
		if (!i || others) {
			flow_rr_introduce(&rr, &entity[0], 1000);
			wake(0, 1000);
		}
		others = send_next(1000) ? 0 : others + 1;
		CHECK_LE(others, FLOW_RR_NEW_BYTES / 1000 + 3);
	}
}

TEST(idle_only_without_entities)
{
	CHECK(flow_rr_idle(&rr));
	flow_rr_join(&rr, &entity[0], PDRR_LEN_MAX);
	CHECK(!flow_rr_idle(&rr));
	CHECK_EQ(send_next(PDRR_LEN_MAX), 0);
	CHECK(flow_rr_idle(&rr));
}
