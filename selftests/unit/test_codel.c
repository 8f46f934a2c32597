// SPDX-License-Identifier: GPL-2.0
/* CoDel against the control law of RFC 8289, with a count that decays. Times are in ticks. */
#include <math.h>
#include <stdlib.h>

#include "lib/codel.h"
#include "harness.h"

#define INTERVAL	97656	/* 100 ms */

static struct rondo_codel codel;
static u32 interval = INTERVAL;
static u64 now;		/* the code under test sees the low 32 bits */

/* Packets miss the target, one per @step, until one is dropped. Returns false at @end. */
static bool next_drop(u32 step, u64 end)
{
	for (; now < end; now += step)
		if (rondo_codel_above(&codel, now, interval, 2 * interval))
			return true;
	return false;
}

/* The delay is above the target for @length. Returns the drops, whose times are checked. */
static u32 episode(u64 length)
{
	u32 step = interval / 500 + 1, drops, count;
	u64 end = now + length;
	double due, slack;

	CHECK(!rondo_codel_above(&codel, now, interval, 2 * interval));
	count = codel.count;
	due = now + interval / sqrt(count);
	slack = interval / sqrt(count) / 255;	/* the root has 8 fraction bits */
	for (drops = 0; next_drop(step, end); drops++) {
		double gap = interval / sqrt(++count);

		CHECK_GE(now, due - drops - 1);
		CHECK_LT(now, due + slack + step);
		due += gap;
		slack += gap / 255;
	}
	CHECK_LT(now - step, due + slack);
	rondo_codel_below(&codel);
	return drops;
}

TEST(burst_shorter_than_an_interval_is_left_alone)
{
	for (int i = 0; i < 100; i++)
		CHECK_EQ(episode(INTERVAL - 1), 0);
}

/* At 1, 1.71, 2.28, 2.78, 3.23, 3.64, 4.02, 4.37, 4.70 and 5.02 intervals. */
TEST(drops_quicken_with_the_root_of_their_count)
{
	CHECK_EQ(episode(5 * INTERVAL), 9);
}

/* Against a count that falls by one each time that a drop would have been due. */
TEST(the_count_decays_while_the_target_is_met)
{
	for (int run = 0; run < 3000; run++) {
		double due;
		u32 count;

		codel = (struct rondo_codel){};
		interval = rnd_wide(1000, 10 * 1000 * 1000);
		now = BIT_ULL(33) - rnd(50 * interval);
		episode(rnd(20 * interval) + 1);

		count = codel.count;
		due = now + (s32)(codel.next - now);
		now += rnd(25 * interval);
		for (; count > 1 && due <= now; count--)
			due += interval / sqrt(count);
		test_context("run %d, from %u", run, codel.count);
		rondo_codel_above(&codel, now, interval, 2 * interval);
		CHECK_LE(abs((int)(codel.count - count)), 1);
	}
}

TEST(a_long_pause_forgets_the_rate)
{
	/* The longest pause, 55 minutes, is negative as an s32. */
	for (u64 pause = 16 * INTERVAL; pause < BIT_ULL(32); pause *= 2) {
		CHECK_EQ(episode(5 * INTERVAL), 9);
		now += pause;
	}
}

TEST(signals_are_not_saved_up)
{
	rondo_codel_above(&codel, 0, INTERVAL, 2 * INTERVAL);
	CHECK(rondo_codel_above(&codel, 50 * INTERVAL, INTERVAL, 2 * INTERVAL));
	CHECK(rondo_codel_above(&codel, 50 * INTERVAL, INTERVAL, 2 * INTERVAL));
	CHECK(!rondo_codel_above(&codel, 50 * INTERVAL, INTERVAL, 2 * INTERVAL));
}

TEST(count_saturates_under_a_flood)
{
	u32 drops = 0;

	while (drops++ < 2 * U16_MAX)
		CHECK(next_drop(1, now + INTERVAL + 1));
	now++;
	drops = 0;
	for (u64 end = now + INTERVAL; next_drop(1, end);)
		drops++;
	CHECK_GE(drops, 255);
	CHECK_LE(drops, 257);
}
