// SPDX-License-Identifier: GPL-2.0
/* The picker of flows and hosts, which must be PDRR with one quantum and a short ring. */
#include "pdrr_rig.h"
#include "pick/even.h"

static struct even even;
static struct even_entity entity[FLOWS];

static int even_pick_flow(void)
{
	return even_pick(&even) - entity;
}

static void both_enqueue(int f, u32 len)
{
	enqueue(f, len);
	if (queued(f) == 1)
		even_activate(&even, &entity[f], rig.flow[f].entity.hint);
}

static void both_dequeue(u32 largest)
{
	int f = pick();
	u32 len;

	CHECK_EQ(even_pick_flow(), f);
	CHECK_EQ(even_pick_flow(), f);
	/* Only PDRR forgets all positions when it is idle, so flow 0 never empties. */
	if (!f && queued(f) == 1)
		both_enqueue(f, rnd_range(1, largest));
	len = send_head(f).len;
	even_charge(&even, &entity[f], len, rig.flow[f].entity.hint);
	if (!queued(f))
		even_deactivate(&even, &entity[f]);
}

TEST(same_order_as_pdrr)
{
	for (int run = 0; run < 1000; run++) {
		u32 largest = run % 50 ? rnd_wide(64, 65536) : PDRR_LEN_MAX;
		u32 load = rnd_range(20, 55);

		/* Most runs take the base past 2^31 or 2^32. */
		even = (struct even){ .base = (rnd(2) << 31) - rnd(20) * EVEN_QUANTUM };
		memset(entity, 0, sizeof(entity));
		rig_setup(EVEN_Z, false, EVEN_RING, rnd(3));
		rig.largest = largest;
		for (int f = 0; f < FLOWS; f++)
			set_quantum(f, EVEN_QUANTUM);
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
				even_deactivate(&even, &entity[f]);
			}
		}
	}
}

/* The head of a busy flow is always a full-size packet. */
static int send_next(u32 len_of_flow_0)
{
	int f = even_pick_flow();

	even_charge(&even, &entity[f], f ? 1514 : len_of_flow_0, f ? 1514 : 0);
	if (!f)
		even_deactivate(&even, &entity[0]);
	return f;
}

TEST(flow_that_empties_after_every_packet_gets_its_share)
{
	for (u32 len = 64; len <= 65536; len *= 4) {
		s64 lead = 0;

		even = (struct even){};
		memset(entity, 0, sizeof(entity));
		even_activate(&even, &entity[0], len);
		even_activate(&even, &entity[1], 1514);
		for (int i = 0; i < 10000; i++) {
			if (send_next(len)) {
				lead -= 1514;
			} else {
				lead += len;
				even_activate(&even, &entity[0], len);
			}
			CHECK_LE(max(lead, -lead), EVEN_SLOT + max(len, 1514));
		}
	}
}

/* Its position is then in the past, though a plain difference would put it in the future. */
TEST(small_packet_overtakes_after_any_time_idle)
{
	even_activate(&even, &entity[1], 1514);
	for (int i = 0; i < 200; i++) {
		u32 idle_from = even.base, rounds = i % 20 ? 2 : rnd_range(3, 1 << 21) - 1;

		/* One flow carries the base on, a quantum at a time. */
		while (even.base - idle_from < rounds * EVEN_QUANTUM)
			even_charge(&even, even_pick(&even), EVEN_QUANTUM, EVEN_QUANTUM);
		even_activate(&even, &entity[0], 64);
		CHECK_EQ(send_next(64), 0);
	}
}

TEST(idle_only_without_entities)
{
	CHECK(even_idle(&even));
	even_activate(&even, &entity[0], PDRR_LEN_MAX);
	CHECK(!even_idle(&even));
	CHECK_EQ(send_next(PDRR_LEN_MAX), 0);
	CHECK(even_idle(&even));
}
