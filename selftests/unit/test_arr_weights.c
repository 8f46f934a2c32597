// SPDX-License-Identifier: GPL-2.0
/* The cycle that shares by weight, in arr and in wf. */
#include <math.h>
#include <string.h>

#include "harness.h"
#include "pick/arr_reserve.h"

#define MAXLEN		1514
#define LEN_MAX		((1 << 20) - 1)
#define CLASSES		65536

static struct arr s;
static struct arr_entity class[CLASSES];
static u64 sent[CLASSES];

static void reset(u32 quantum)
{
	memset(&s, 0, sizeof(s));
	arr_set_link(&s, 0, MAXLEN, quantum);
}

static void add(u32 n, u16 weight)
{
	memset(&class[n], 0, sizeof(class[n]));
	sent[n] = 0;
	arr_set_weight(&s, &class[n], weight);
	arr_activate(&s, &class[n], 0);
}

static u32 pick(void)
{
	struct arr_entity *e = arr_pick(&s, 0);

	CHECK(e && e->scheduled && arr_pick(&s, 0) == e);
	return e - class;
}

static u32 charge(u32 n, u32 len)
{
	arr_charge(&s, &class[n], len, 0);
	sent[n] += len;
	return n;
}

/*
 * At every step, bytes per unit of weight differ between two busy classes by at
 * most a quantum and three packets of each, and one packet spread over all.
 * Slots wrap on the way.
 */
TEST(shares_follow_weights)
{
	double worst = 0;

	for (u32 run = 0; run < 300; run++) {
		u32 quantum = rnd(2) ? MAXLEN : rnd_wide(64, 1 << 24), classes = rnd_range(2, 12);
		u32 top[12], lightest = rnd_wide(1, 65535);
		double slack[12], longest = 0;

		test_context("run %u, quantum %u", run, quantum);
		reset(quantum);
		s.spare.cycle.slot = -(rnd_wide(1, 1 << 10) << ARR_WEIGHT_SHIFT);
		for (u32 n = 0; n < classes; n++) {
			add(n, rnd_wide(lightest, 65535));
			top[n] = rnd(2) ? MAXLEN : rnd_wide(1, LEN_MAX);
			slack[n] = arr_weighted_turn(&s.spare, &class[n].member) / 2 + 3 * top[n];
			slack[n] /= class[n].admitted.weight;
			longest = fmax(longest, top[n]);
		}
		for (u32 i = 0; i < 5000; i++) {
			u32 a = pick();

			charge(a, rnd(2) ? top[a] : rnd_range(1, top[a]));
			for (u32 b = 0; b < classes; b++) {
				double lead = (double)sent[a] / class[a].admitted.weight -
					      (double)sent[b] / class[b].admitted.weight;
				double bound = slack[a] + slack[b] + longest / s.spare.weights;

				worst = fmax(worst, fabs(lead) / bound);
			}
			CHECK_LE(worst, 1);
		}
	}
	test_note("the worst difference was %.2f of the bound", worst);
}

TEST(close_weights_stay_apart)
{
	reset(64);
	add(0, 65534);
	add(1, 65535);
	while (sent[0] < 65534 * 2000)
		charge(pick(), 100);
	CHECK_LE(fabs(sent[1] - 65535.0 * 2000), 500);
}

TEST(the_lightest_is_served_in_every_round)
{
	u32 last = 0;

	reset(MAXLEN);
	add(0, 1);
	add(1, 65535);
	for (u32 i = 1; i <= 10 * 65536; i++) {
		if (!charge(pick(), MAXLEN))
			last = i;
		CHECK_LT(i - last, 2 * 65536);
	}
	CHECK_EQ(sent[0], 10 * MAXLEN);
}

static u32 longest_run(u16 light)
{
	u32 longest = 0, run = 0, last = 0;

	reset(MAXLEN);
	add(0, light);
	add(1, 2 * light);
	for (u32 i = 0; i < 3000; i++) {
		u32 n = charge(pick(), MAXLEN);

		run = n == last ? run + 1 : 1;
		last = n;
		longest = max(longest, run);
	}
	CHECK_LE(fabs((double)sent[0] / MAXLEN - 1000), 2);
	return longest;
}

TEST(only_ratios_matter)
{
	u32 plain = longest_run(1);

	for (u32 light = 2; light < 32768; light += 1 + light / 16)
		CHECK_LE(longest_run(light), 2 * plain);
}

TEST(the_most_classes_at_the_greatest_weight)
{
	reset(MAXLEN);
	for (u32 n = 0; n < CLASSES; n++)
		add(n, 65535);
	for (u32 i = 0; i < 6 * CLASSES; i++)
		charge(pick(), MAXLEN);
	for (u32 n = 0; n < CLASSES; n++)
		CHECK_EQ(sent[n], 6 * MAXLEN);
}

/* Class 0 empties, is blocked or is reweighted after every packet. */
TEST(leaving_and_returning_gains_nothing)
{
	for (u32 run = 0; run < 90; run++) {
		u32 len = rnd_wide(64, 65536), weight = rnd_wide(2, 1000), how = run % 3;

		test_context("run %u, length %u, weight %u", run, len, weight);
		reset(MAXLEN);
		add(0, weight);
		add(1, weight);
		while (sent[0] + sent[1] < 40000000) {
			if (pick()) {
				charge(1, MAXLEN);
				continue;
			}
			charge(0, len);
			if (how == 0) {
				arr_deactivate(&s, class);
				arr_activate(&s, class, 0);
			} else if (how == 1) {
				arr_block(&s, class);
				arr_unblock(&s, class);
			} else {
				arr_set_weight(&s, class, weight - 1);
				arr_set_weight(&s, class, weight);
			}
		}
		CHECK_LE(sent[0], 1.02 * sent[1]);
		if (how < 2)
			CHECK_GE(sent[0], 0.98 * sent[1]);
	}
}

TEST(a_blocked_class_keeps_its_credit_and_earns_none)
{
	reset(MAXLEN);
	add(0, 1);
	add(1, 1);
	charge(pick(), 514);
	arr_block(&s, class);
	for (u32 i = 0; i < 100; i++)
		CHECK_EQ(charge(pick(), MAXLEN), 1);
	arr_unblock(&s, class);
	/* What was left, and the present window's quantum. */
	CHECK_EQ(class->member.credit >> ARR_WEIGHT_SHIFT, 1000 + MAXLEN);
}

static void send_until(u64 bytes)
{
	memset(sent, 0, sizeof(sent));
	while (sent[0] < bytes)
		charge(pick(), rnd_range(64, MAXLEN));
}

TEST(the_quantum_changes_at_any_time)
{
	reset(MAXLEN);
	for (u32 n = 0; n < 3; n++)
		add(n, 300 << n);
	for (u32 change = 0; change < 30; change++) {
		arr_set_link(&s, 0, MAXLEN, rnd_wide(64, 8192));
		send_until(1000000);
		send_until(5000000);
		CHECK_LE(fabs(sent[1] / 2.0 / sent[0] - 1), 0.01);
		CHECK_LE(fabs(sent[2] / 4.0 / sent[0] - 1), 0.01);
	}
}
