// SPDX-License-Identifier: GPL-2.0
/* CoDel against the control law of RFC 8289, section 5. Times are in ticks. */
#include <math.h>

#include "lib/codel.h"
#include "harness.h"

#define INTERVAL	97656	/* 100 ms */

static struct rondo_codel codel;
static u32 interval = INTERVAL;
static u64 now;		/* the code under test sees the low 32 bits */

/* The variables of the RFC. */
static struct {
	u32 count, lastcount;
	double drop_next;
} rfc;

/* Packets miss the target, one per @step, until one is dropped. Returns false at @end. */
static bool next_drop(u32 step, u64 end)
{
	for (; now < end; now += step)
		if (rondo_codel_above(&codel, now, interval))
			return true;
	return false;
}

/* The delay is above the target for @length. Returns the drops, whose times are checked. */
static u32 episode(u64 length)
{
	u32 step = interval / 500 + 1, drops;
	u64 start = now, end = now + length;
	double due = start + interval, slack = 0;

	for (drops = 0; next_drop(step, end); drops++) {
		double gap;

		CHECK_GE(now, due - drops);
		CHECK_LT(now, due + slack + step);
		if (drops) {
			rfc.count++;
		} else {
			u32 delta = rfc.count - rfc.lastcount;

			rfc.count = delta > 1 && now - rfc.drop_next < 16.0 * interval ? delta : 1;
			rfc.lastcount = rfc.count;
			due = now;
		}
		gap = interval / sqrt(rfc.count);
		due += gap;
		slack += gap / 255;	/* the root has 8 fraction bits */
		rfc.drop_next = due;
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

/* At 1, 2, 2.71, 3.28, 3.78, 4.23, 4.64 and 5.02 intervals. */
TEST(drops_quicken_with_the_root_of_their_count)
{
	CHECK_EQ(episode(5 * INTERVAL), 7);
}

TEST(resumes_at_the_recent_rate)
{
	episode(5 * INTERVAL);
	now += 10 * INTERVAL;
	episode(2 * INTERVAL);
	CHECK_EQ(rfc.lastcount, 6);
}

/* A queue that was just brought down to the target hovers around it. */
TEST(short_bursts_do_not_make_it_forget_the_rate)
{
	episode(5 * INTERVAL);
	for (int i = 0; i < 3; i++) {
		now += INTERVAL;
		episode(INTERVAL / 10);
	}
	episode(2 * INTERVAL);
	CHECK_EQ(rfc.lastcount, 6);
}

TEST(forgets_the_rate_after_16_intervals)
{
	/* The longest pause, 55 minutes, is negative as an s32. */
	for (u64 pause = 16 * INTERVAL; pause < BIT_ULL(32); pause *= 2) {
		episode(5 * INTERVAL);
		now += pause;
		episode(3 * INTERVAL);
		CHECK_EQ(rfc.lastcount, 1);
	}
}

TEST(random_episodes)
{
	for (int run = 0; run < 100; run++) {
		codel = (struct rondo_codel){};
		rfc.count = 0;
		rfc.lastcount = 0;
		interval = rnd_wide(100, 10 * 1000 * 1000);
		now = BIT_ULL(33) - rnd(50 * interval);
		for (int i = 0; i < 30; i++) {
			test_context("run %d, episode %d, interval %u", run, i, interval);
			now += rnd(2) ? rnd(interval) : rnd(20 * interval);
			/* Too close to call, given the rounding. */
			if (fabs(now - rfc.drop_next - 15.0 * interval) < interval / 2)
				now += interval;
			episode(rnd(2) ? rnd(interval) + 1 : rnd(8 * interval) + 1);
		}
	}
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
