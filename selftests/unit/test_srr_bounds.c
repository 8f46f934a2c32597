// SPDX-License-Identifier: GPL-2.0
/* What the SRR picker promises: shares, smoothness and bounded work, under any traffic. */
#include "surplus_rig.h"
#include "srr_rig.h"

#define MTU	1514

static u32 weight_of(u32 c)
{
	return classes[c].entity.weight;
}

static u64 weight_sum(void)
{
	u64 sum = 0;
	u32 c;

	for (c = 0; c < class_count; c++)
		sum += weight_of(c);
	return sum;
}

static void check_rounds(u32 rounds)
{
	u64 visits = weight_sum();
	u32 round, c;

	for (round = 1; round <= rounds; round++) {
		u64 left;

		for (left = visits; left; left--)
			serve(MTU);
		for (c = 0; c < class_count; c++)
			CHECK_EQ(classes[c].sent, (u64)round * weight_of(c) * MTU);
	}
}

TEST(a_round_is_exact)
{
	enum srr_mode mode;
	u32 run, count;

	for (mode = 0; mode < ARRAY_SIZE(mode_names); mode++) {
		for (run = 0; run < 20; run++) {
			test_context("mode %s, run %u", mode_names[mode], run);
			rig_setup(mode, MTU);
			for (count = rnd_wide(2, run ? 200 : 3); count; count--)
				add_busy(rnd_wide(1, run ? 100 : 65535));
			check_rounds(2);
		}
	}
}

TEST(the_largest_group)
{
	enum srr_mode mode;

	for (mode = 0; mode < ARRAY_SIZE(mode_names); mode++) {
		rig_setup(mode, MTU);
		while (class_count < ARRAY_SIZE(classes))
			add_busy(class_count % 1000 ? 1 : 3);
		check_rounds(1);
	}
}

/* The weights add up to a power of two, so a carry runs through every column. */
TEST(the_deepest_transform)
{
	u32 c;

	rig_setup(SRR_MODE_SHARP, MTU);
	add_busy(1);
	add_busy(SRR_WEIGHT_MAX);
	while (class_count < 2 + 65534)
		add_busy(1U << (SRR_GROUPS - 1));
	for (c = 0; c < 3 * 65535; c++)
		serve(MTU);
	CHECK_GE(picker.matrix.depth, SRR_COLUMNS - 2);
	for (c = 2; c < class_count; c++)
		CHECK_LE(fabs((double)classes[c].sent / MTU - 3), 1);
}

/* E: how far a class's service may stray, in bytes. */
static double error_of(u32 c, u32 largest, bool fixed)
{
	u32 nodes = hweight32(weight_of(c));

	return fixed ? 2 * nodes * MTU : (2 * nodes + 1) * MTU + largest;
}

/* D: the visits that can fall together. */
static u32 bunch_of(enum srr_mode mode)
{
	u32 bunch = 0, j, c;

	if (mode == SRR_MODE_SHARP)
		return 2 * fls64(weight_sum());
	for (j = 0; j < SRR_GROUPS; j++) {
		u32 size = 0;

		for (c = 0; c < class_count; c++)
			size += weight_of(c) >> j & 1;
		bunch += mode == SRR_MODE_SRR ? size : fls(size);
	}
	return bunch;
}

/* Classes 0 and 1 stay busy, and the others come, go, block and are removed. */
static void churn(u32 style, int just_served)
{
	u32 c = rnd_range(2, class_count - 1);

	if (style == 0 && just_served >= 2) {
		enqueue(just_served, 1);
	} else if (style == 1 && !rnd(200)) {
		for (c = 2; c < class_count; c++)
			enqueue(c, rnd_wide(1, 8));
	} else if (style == 2 && !rnd(4)) {
		remove_class(c);
	} else if (style == 3 && classes[c].queued) {
		set_blocked(c, rnd(2));
	} else if (style != 1) {
		enqueue(c, rnd_wide(1, 8));
	}
}

TEST(fairness_and_service_bounds)
{
	double worst_fairness = 0, worst_service = 0;
	u32 run, step, count;

	for (run = 0; run < 240; run++) {
		enum srr_mode mode = run % 3;
		bool fixed = rnd(2);
		u32 style = rnd(5), heaviest = rnd_wide(1, 255);
		struct swing lead = {}, lag = {};
		double share, bound, link = 0;
		int c = -1;

		test_context("mode %s, run %u", mode_names[mode], run);
		rig_setup(mode, MTU);
		add_busy(rnd_wide(1, 255));
		add_busy(rnd_wide(1, 255));
		for (count = rnd_wide(1, 200); count; count--)
			add_class(rnd_wide(1, heaviest));
		share = (double)weight_of(0) / weight_sum();

		for (step = 0; step < 4000; step++) {
			u32 len = fixed ? MTU : mixed_length(MTU);

			churn(style, c);
			c = serve(len);
			link += len;
			swing_add(&lag, share * link - classes[0].sent);
			swing_add(&lead, (double)classes[0].sent / weight_of(0) -
					 (double)classes[1].sent / weight_of(1));
		}

		bound = error_of(0, MTU, fixed) / weight_of(0) +
			error_of(1, MTU, fixed) / weight_of(1);
		CHECK_LE(lead.high - lead.low, bound);
		worst_fairness = fmax(worst_fairness, (lead.high - lead.low) / bound);
		bound = error_of(0, MTU, fixed) +
			share * MTU * (bunch_of(mode) + (fixed ? 0 : class_count));
		CHECK_LE(lag.rise, bound);
		worst_service = fmax(worst_service, lag.rise / bound);
	}
	test_note("worst against the bound: fairness %.2f, service %.2f",
		  worst_fairness, worst_service);
}

/* Whenever they return, and whatever they send, they get no more than their weights. */
TEST(on_off_classes_gain_nothing)
{
	u32 run, step, c;

	for (run = 0; run < 150; run++) {
		u32 pause = rnd_wide(0, 20), largest = rnd(2) ? MTU : 65536, back[8] = {};

		test_context("run %u", run);
		rig_setup(run % 3, MTU);
		add_busy(rnd_wide(1, 31));
		for (c = rnd_range(1, ARRAY_SIZE(back) - 1); c; c--)
			add_class(rnd_wide(1, 31));
		for (step = 0; step < 3000; step++) {
			for (c = 1; c < class_count; c++)
				if (!classes[c].queued && step >= back[c])
					enqueue(c, 1);
			c = pick();
			send(c, c ? largest : MTU);
			back[c] = step + pause;
		}
		for (c = 1; c < class_count; c++) {
			double unit = picker.surplus.unit, slack = 11 * unit + largest;

			CHECK_LE((classes[c].sent - slack) / weight_of(c),
				 (classes[0].sent + slack) / weight_of(0));
		}
	}
}

TEST(one_packet_at_a_time_gets_its_share)
{
	enum srr_mode mode;
	u32 step;

	for (mode = 0; mode < ARRAY_SIZE(mode_names); mode++) {
		rig_setup(mode, MTU);
		add_busy(16);
		add_class(15);
		for (step = 0; step < 3100; step++) {
			if (!classes[1].queued)
				enqueue(1, 1);
			serve(MTU);
		}
		CHECK_LE(fabs(classes[1].sent / (1500.0 * MTU) - 1), 0.005);
	}
}

/* The longest wait of a heavy class, in packets, among 500 busy ones out of 5,000. */
static u32 longest_wait(enum srr_mode mode)
{
	u32 step, last = 0, longest = 0;

	rig_setup(mode, MTU);
	add_busy(512);
	while (class_count < 5000)
		add_class(rnd_range(1, 16));
	for (step = 0; step < 50000; step++) {
		while (picker.ready <= 500)
			enqueue(rnd_range(1, class_count - 1), rnd_range(1, 8));
		if (serve(MTU))
			continue;
		longest = max(longest, step - last);
		last = step;
	}
	return longest;
}

TEST(plus_and_sharp_are_smooth_under_churn)
{
	u32 plain = longest_wait(SRR_MODE_SRR), plus = longest_wait(SRR_MODE_PLUS);
	u32 sharp = longest_wait(SRR_MODE_SHARP);

	test_note("longest wait in packets: srr %u, plus %u, sharp %u", plain, plus, sharp);
	CHECK_LE(10 * plus, plain);
	CHECK_LE(10 * sharp, plain);
}

static u32 longest_run(enum srr_mode mode, u32 a, u32 b)
{
	u32 step, run = 0, longest = 0;
	int last = -1;

	rig_setup(mode, MTU);
	add_busy(a);
	add_busy(b);
	for (step = 0; step < 2 * (a + b); step++) {
		int c = serve(MTU);

		run = c == last ? run + 1 : 1;
		longest = max(longest, run);
		last = c;
	}
	return longest;
}

/* The published order depends on the bits of the weights, so an odd factor leaves a mark. */
TEST(a_common_factor_lengthens_runs_a_little)
{
	enum srr_mode mode;
	u32 factor;

	for (mode = 0; mode < ARRAY_SIZE(mode_names); mode++) {
		u32 least = longest_run(mode, 1, 2);

		CHECK_EQ(longest_run(mode, 1024, 2048), least);
		CHECK_LE(longest_run(mode, 100, 200), 2 * least);
		for (factor = 2; factor <= 300; factor++) {
			test_context("mode %s, factor %u", mode_names[mode], factor);
			CHECK_LE(longest_run(mode, factor, 2 * factor), 3 * least);
			CHECK_EQ(classes[1].sent, 2 * classes[0].sent);
		}
	}
}

static void check_shares(double tolerance)
{
	double total = 0, weights = weight_sum();
	u32 c;

	for (c = 0; c < class_count; c++)
		total += classes[c].sent;
	for (c = 0; c < class_count; c++)
		CHECK_LE(fabs(classes[c].sent / total / (weight_of(c) / weights) - 1), tolerance);
}

/* Whatever was changed under traffic, the shares are right afterwards. */
TEST(changes_leave_no_trace)
{
	u32 run, step, c;

	for (run = 0; run < 20; run++) {
		test_context("run %u", run);
		rig_setup(rnd(3), MTU);
		for (c = rnd_range(2, 12); c; c--)
			add_busy(rnd_wide(1, 65535));
		for (step = 0; step < 2000; step++) {
			if (!rnd(3))
				srr_set_mode(&picker, rnd(3));
			if (!rnd(3))
				set_weight(rnd(class_count), rnd_wide(1, 65535));
			if (!rnd(30))
				srr_set_quantum(&picker, rnd_wide(64, 4 * MTU));
			serve(mixed_length(MTU));
		}
		srr_set_quantum(&picker, MTU);
		for (c = 0; c < class_count; c++) {
			set_weight(c, rnd_range(1, 7));
			classes[c].sent = 0;
		}
		CHECK_EQ(picker.weights, weight_sum());
		for (step = 0; step < 600 * picker.weights; step++)
			serve(MTU);
		check_shares(0.01);
	}
}

TEST(changing_mode_starves_nobody)
{
	u32 step;

	rig_setup(SRR_MODE_PLUS, MTU);
	add_busy(1);
	add_busy(100);
	add_busy(27);
	for (step = 0; step < 128 * 1000; step++) {
		if (!rnd(20))
			srr_set_mode(&picker, rnd(3));
		serve(MTU);
	}
	check_shares(0.2);
}

/* One class has a ceiling from half of its share to twice it. It gets the lower. */
TEST(a_ceiling_costs_only_what_is_above_it)
{
	static const double factors[] = { 0.5, 0.9, 1.02, 1.1, 2 };
	double worst = 1;
	u32 run, step, c;

	for (run = 0; run < 90; run++) {
		u32 others = rnd_wide(1, 100), heaviest = rnd_wide(1, 15), weight;
		double share, link = 0, got;
		struct ceiling ceiling = {};
		bool fixed = rnd(2);

		rig_setup(run % 3, MTU);
		add_class(1);
		for (c = 0; c < others; c++)
			add_busy(rnd_range(1, heaviest));
		weight = rnd_range(weight_sum() / 10 + 1, 4 * weight_sum());
		set_weight(0, weight);
		enqueue(0, ENDLESS);
		share = (double)weight / weight_sum();
		ceiling.rate = share * factors[run % ARRAY_SIZE(factors)];
		test_context("mode %s, run %u, weight %u, share %.3f, ceiling %.3f",
			     mode_names[run % 3], run, weight, share, ceiling.rate);

		for (step = 0; link < 30000.0 * MTU || step % weight_sum(); step++) {
			u32 len = fixed ? MTU : mixed_length(MTU);

			c = serve(len);
			link += len;
			set_blocked(0, ceiling_update(&ceiling, len, c ? 0 : len,
						      srr_turn(&picker, &classes[0].entity)));
		}
		got = classes[0].sent / link / fmin(share, ceiling.rate);
		CHECK_LE(fabs(got - 1), 0.02);
		worst = fmin(worst, got);
	}
	test_note("least part of the lower of share and ceiling: %.4f", worst);
}

/* The smallest quantum, and thousands of classes that all run into debt together. */
TEST(a_pick_is_short_and_shares_hold_with_huge_packets)
{
	enum srr_mode mode;
	u32 step, c;

	for (mode = 0; mode < ARRAY_SIZE(mode_names); mode++) {
		rig_setup(mode, 64);
		empty_visits = 0;
		while (class_count < 4096)
			add_busy(1 + class_count % 2);
		for (step = 0; step < 20 * 6144; step++)
			serve(65536);
		CHECK_LE(empty_visits, SURPLUS_SPAN * step);
		for (c = 0; c < class_count; c++)
			CHECK_LE(fabs(classes[c].sent / 65536.0 - 20 * weight_of(c)), 2);
	}
	test_note("most debtors passed in one pick: %u", most_empty_visits);
	CHECK_LE(most_empty_visits, 2 * SURPLUS_SPAN * SURPLUS_PATIENCE);
}
