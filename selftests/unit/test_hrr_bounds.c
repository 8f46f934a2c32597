// SPDX-License-Identifier: GPL-2.0
/* What the H-RR picker promises: shares, latency and bounded work, under any traffic. */
#include "surplus_rig.h"
#include "hrr_rig.h"

#define MTU	1514

static u64 share_sum(u32 parent)
{
	u64 sum = 0;
	u32 c;

	for (c = parent + 1; c < class_count; c++)
		if (classes[c].parent == parent)
			sum += classes[c].node.share;
	return sum;
}

/* The part of the link that @c has when all are busy. */
static double part_of(u32 c)
{
	u32 p = classes[c].parent;

	return c ? part_of(p) * classes[c].node.share / share_sum(p) : 1;
}

static void check_parts(double tolerance)
{
	u32 c;

	for (c = 1; c < class_count; c++)
		CHECK_LE(fabs((double)classes[c].sent / classes[0].sent / part_of(c) - 1),
			 tolerance);
}

/* In bytes on the link. */
static double latency_of(u32 c, u32 unit, u32 largest, bool fixed)
{
	double latency = largest;

	for (; c; c = classes[c].parent) {
		u32 p = classes[c].parent;
		double own = classes[c].node.share * unit, wait = share_sum(p) * unit - own;

		if (!fixed)
			wait = wait * (1 + largest / own) + (classes[p].children - 1) * largest;
		latency += wait / part_of(p);
	}
	return latency;
}

/* Keeps the other leaves busy, on and off, back as soon as they empty, or blocked. */
static void churn(u32 style, u32 probe, u32 second_probe, int just_served)
{
	u32 c = style == 2 && just_served > 0 ? just_served : random_leaf();

	if (c == probe || c == second_probe)
		return;
	enqueue(c, style == 0 ? 1000 : style == 2 ? 1 : rnd_wide(1, 8));
	if (style == 3)
		set_blocked(c, !rnd(3));
}

TEST(latency_bound)
{
	static const u32 sizes[][2] = { { MTU, MTU }, { MTU, 256 }, { MTU, 6000 }, { 9000, MTU } };
	double worst = 0;
	u32 run, step;

	for (run = 0; run < 400; run++) {
		u32 largest = sizes[run % 4][0], unit = sizes[run % 4][1], style = rnd(4);
		u32 start = rnd(500), probe;
		bool fixed = unit == largest && rnd(2);
		double part, latency, behind, elapsed = 0;
		int c = -1;

		test_context("run %u", run);
		rig_setup(unit);
		grow_tree(rnd_range(2, 20), rnd_wide(1, fixed ? 5 : 200));
		probe = random_leaf();
		part = part_of(probe);
		latency = latency_of(probe, unit, largest, fixed);
		for (step = 0; step < 2000; step++) {
			u32 len = fixed ? largest : mixed_length(largest);

			churn(style, probe, probe, c);
			if (step == start)
				enqueue(probe, ENDLESS);
			c = serve(len);
			if (step < start)
				continue;
			elapsed += len;
			behind = elapsed - classes[probe].sent / part;
			worst = fmax(worst, behind / latency);
			CHECK_LE(worst, 1.000001);
		}
	}
	test_note("worst against the bound: %.3f", worst);
}

TEST(busy_siblings_stay_level)
{
	u32 run, step;

	for (run = 0; run < 200; run++) {
		u32 unit = rnd_range(200, 4000), style = rnd(4), a = rnd_range(1, 9);
		u32 b = rnd_range(1, 9), parent, count;
		int c = -1;

		test_context("run %u", run);
		rig_setup(unit);
		parent = add_class(0, 2);
		add_busy(parent, a);
		add_busy(parent, b);
		for (count = rnd_range(1, 10); count; count--)
			add_class(rnd(2) ? parent : 0, rnd_range(1, 3));
		for (step = 0; step < 2000; step++) {
			churn(style, 2, 3, c);
			c = serve(mixed_length(MTU));
			CHECK_LE(fabs((double)classes[2].sent / a - (double)classes[3].sent / b),
				 unit + (double)MTU / a + (double)MTU / b);
		}
	}
}

TEST(an_idle_share_goes_to_siblings_first)
{
	u32 left, busy, cousin, step;

	rig_setup(MTU);
	left = add_class(0, 1);
	cousin = add_busy(add_class(0, 1), 1);
	busy = add_busy(left, 1);
	add_class(left, 9);
	for (step = 0; step < 1000; step++)
		serve(MTU);
	CHECK_EQ(classes[busy].sent, classes[cousin].sent);
}

TEST(emptying_sheds_no_debt)
{
	u32 step, c;

	rig_setup(MTU);
	add_class(0, 1);
	while (class_count < 5)
		add_busy(0, 1);
	for (step = 0; step < 50000; step++) {
		if (!classes[1].queued)
			enqueue(1, 1);
		c = pick();
		send(c, c == 1 ? 65536 : MTU);
	}
	check_parts(0.01);
}

/* No round passes to repay what a class sends out of turn while its sibling is blocked. */
TEST(debt_out_of_turn_is_limited)
{
	u32 step, waited = 0;

	rig_setup(MTU);
	add_class(0, 1);
	set_blocked(add_busy(0, 1), true);
	for (step = 0; step < 1000; step++) {
		enqueue(1, 1);
		send(1, MTU);
		hrr_limit_debt(&picker, node_of(1));
	}
	set_blocked(2, false);
	enqueue(1, ENDLESS);
	while (serve(MTU) != 1)
		waited++;
	CHECK_LE(waited, HRR_DEBT_PACKETS + 2);
}

/* Weights or rates of any size share alike, and the lightest sends about a quantum. */
TEST(only_the_ratio_of_shares_matters)
{
	u32 run, step;

	for (run = 0; run < 100; run++) {
		u64 light = rnd_wide(1, HRR_SHARE_MAX / 3), heavy = rnd_range(light, 3 * light);
		u32 quantum = rnd_wide(64, 2 * MTU), burst = 0;

		test_context("shares %llu and %llu, quantum %u", light, heavy, quantum);
		rig_setup(quantum);
		add_busy(0, light);
		add_busy(0, heavy);
		rescale(0);
		for (step = 0; step < 200 * max(quantum, 400U) / 4; step++) {
			burst = serve(64) == 1 ? burst + 64 : 0;
			CHECK_LT(burst, 2 * quantum + 64);
		}
		check_parts(0.005);
	}
}

TEST(extreme_shares)
{
	u32 step;

	rig_setup(1 << 24);
	add_busy(0, 1);
	add_busy(0, 1);
	CHECK_EQ(serve(1 << 19), 1);
	set_share(2, HRR_SHARE_MAX);
	for (step = 1; step < 20000; step++)
		serve(1 << 19);
	CHECK_EQ(classes[1].sent, (1 << 24) + (1 << 19));
	CHECK_LE(hrr_turn(&picker, node_of(2)), 33 << 24);

	/* What it owes is soon repaid once the heavy one has gone. */
	flush(2);
	CHECK_EQ(serve(1), 1);
	CHECK_LE(most_empty_visits, 2);
}

/* Unscaled, the two heavy ones would take turns of 10,000 packets. */
TEST(a_very_light_sibling_makes_no_long_turns)
{
	u32 step, run = 0;
	int last = 0;

	rig_setup(MTU);
	add_busy(0, 1250);
	add_busy(0, 12500000);
	add_busy(0, 12500000);
	rescale(0);
	for (step = 0; step < 100 * 20001; step++) {
		int c = serve(MTU);

		run = c == last ? run + 1 : 1;
		last = c;
		CHECK_LE(run, 4);
	}
	CHECK_LE(fabs((double)classes[1].sent / MTU - 100), 1);
	CHECK_LE(fabs((double)classes[2].sent - classes[3].sent), 4 * MTU);
}

/* Light children earn a fraction of a packet in a round, and a pick passes them only once. */
TEST(a_crowd_beside_a_giant)
{
	u32 step, c;

	rig_setup(MTU);
	add_busy(0, 65535);
	while (class_count < 2002)
		add_busy(0, 1);
	for (step = 0; step < 10 * 67535; step++)
		serve(MTU);
	for (c = 2; c < class_count; c++)
		CHECK_LE(fabs((double)classes[c].sent / MTU - 10), 2);
	CHECK_LE(most_empty_visits, 2000);
	CHECK_LE(empty_visits, step / 4);
}

TEST(a_sibling_far_below_the_lightest_gets_its_share)
{
	u32 step;

	rig_setup(MTU);
	add_busy(0, 1250000);
	add_busy(0, 2500000);
	rescale(0);
	add_busy(0, 1250000 / 16);
	for (step = 0; step < 50000; step++)
		serve(mixed_length(MTU));
	check_parts(0.01);
}

static struct ceiling ceilings[32];

/* The first tenth does not count. Returns the rest, in bytes on the link. */
static double run_with_ceilings(u32 steps, bool fixed)
{
	double link = 0;
	u32 step, c;

	for (step = 0; step < steps; step++) {
		u32 len = fixed ? MTU : mixed_length(MTU), sent[ARRAY_SIZE(ceilings)] = {};
		int leaf = serve(len);

		for (c = max(leaf, 0); c; c = classes[c].parent)
			sent[c] = len;
		for (c = 1; c < class_count; c++)
			if (ceilings[c].rate)
				set_blocked(c, ceiling_update(&ceilings[c], len, sent[c],
							      hrr_turn(&picker, node_of(c))));
		link += len;
		if (step != steps / 10)
			continue;
		link = 0;
		for (c = 0; c < class_count; c++)
			classes[c].sent = 0;
	}
	return link;
}

static void grow_busy_tree(void)
{
	u32 c;

	rig_setup(MTU);
	memset(ceilings, 0, sizeof(ceilings));
	grow_tree(rnd_range(2, 8), rnd_wide(1, 100));
	for (c = 1; c < class_count; c++)
		if (!classes[c].children)
			enqueue(c, ENDLESS);
}

TEST(ceilings_above_the_shares_leave_them_alone)
{
	u32 run, c;

	for (run = 0; run < 40; run++) {
		double link;

		test_context("run %u", run);
		grow_busy_tree();
		for (c = 1; c < class_count; c++)
			ceilings[c].rate = part_of(c) * (rnd(2) ? 1.02 : 1.5);
		link = run_with_ceilings(20000, rnd(2));
		for (c = 1; c < class_count; c++)
			CHECK_LE(fabs(classes[c].sent - link * part_of(c)),
				 0.002 * link * part_of(c) + hrr_turn(&picker, node_of(c)));
	}
}

TEST(a_ceiling_below_the_share_is_reached)
{
	u32 run, c;

	for (run = 0; run < 40; run++) {
		double link;

		test_context("run %u", run);
		grow_busy_tree();
		c = rnd_range(1, class_count - 1);
		ceilings[c].rate = part_of(c) * (rnd(2) ? 0.95 : 0.5);
		link = run_with_ceilings(20000, rnd(2));
		CHECK_LE(fabs(classes[c].sent - link * ceilings[c].rate),
			 0.002 * link * ceilings[c].rate + hrr_turn(&picker, node_of(c)));
	}
}

/* The smallest quantum, and thousands of classes that all run into debt together. */
TEST(a_pick_is_short_and_shares_hold_with_huge_packets)
{
	u32 step, c;

	rig_setup(64);
	while (class_count <= 4096)
		add_busy(0, 1 + class_count % 2);
	for (step = 0; step < 20 * 6144; step++)
		serve(65536);
	CHECK_LE(empty_visits, SURPLUS_SPAN * step);
	for (c = 1; c < class_count; c++)
		CHECK_LE(fabs(classes[c].sent / 65536.0 - 20 * classes[c].node.share), 2);
	test_note("most debtors passed in one pick: %u", most_empty_visits);
	CHECK_LE(most_empty_visits, 2 * SURPLUS_SPAN * SURPLUS_PATIENCE);
}
