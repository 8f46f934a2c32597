// SPDX-License-Identifier: GPL-2.0
/* The delay histogram against exact percentiles. Delays are in ticks. */
#include <stdlib.h>

#include "lib/histogram.h"
#include "harness.h"

#define PERIOD	BIT_ULL(31)	/* ns in which counts halve */

static struct rondo_histogram delay;

static void record(struct rondo_histogram *d, u32 ticks, u32 count, u64 now)
{
	while (count--)
		rondo_histogram_record(d, ticks % 2, ticks, now);
}

static u32 percentile(const struct rondo_histogram *d, u32 percent)
{
	struct rondo_histogram_sum sum = {};

	rondo_histogram_add(&sum, d);
	return rondo_histogram_percentile(&sum, RONDO_ALL, percent);
}

/* The accuracy that histogram.h states. */
static void check_close(u32 got, u32 exact)
{
	CHECK_MSG(llabs((s64)got - exact) <= exact / 4 + 16, "%u for %u", got, exact);
}

static int ascending(const void *a, const void *b)
{
	return *(const int *)a - *(const int *)b;
}

TEST(percentiles_of_several_histograms)
{
	static u32 sample[3000];

	for (int run = 0; run < 300; run++) {
		u32 count = rnd_wide(1, ARRAY_SIZE(sample)), previous = 0;
		u32 high = rnd_wide(0, RONDO_HISTOGRAM_TOP), low = rnd_wide(0, high);
		struct rondo_histogram part[3] = {};
		struct rondo_histogram_sum sum = {};

		for (int i = 0; i < count; i++) {
			sample[i] = run % 2 ? rnd_wide(low, high) : rnd_range(low, high);
			record(&part[rnd(3)], sample[i], 1, run * PERIOD);
		}
		for (int i = 0; i < 3; i++)
			rondo_histogram_add(&sum, &part[i]);
		qsort(sample, count, sizeof(*sample), ascending);

		CHECK_EQ(sum.max, sample[count - 1]);
		for (u32 percent = 1; percent <= 100; percent++) {
			u32 got = rondo_histogram_percentile(&sum, RONDO_ALL, percent);

			test_context("p%u of %u samples from %u to %u", percent, count, low, high);
			check_close(got, sample[DIV_ROUND_UP(count * percent, 100) - 1]);
			CHECK_GE(got, previous);
			CHECK_LE(got, sum.max);
			previous = got;
		}
	}
}

TEST(each_edge_of_each_bin)
{
	CHECK_EQ(rondo_histogram_bin_start(0), 0);
	CHECK_EQ(rondo_histogram_bin_start(RONDO_HISTOGRAM_BINS), RONDO_HISTOGRAM_TOP + 1);
	for (int bin = 0; bin < RONDO_HISTOGRAM_BINS; bin++) {
		record(&delay, rondo_histogram_bin_start(bin), 1, 0);
		record(&delay, rondo_histogram_bin_start(bin + 1) - 1, 1, 0);
		CHECK_EQ(delay.bin[bin][RONDO_BULK] + delay.bin[bin][RONDO_LIGHT], 2);
	}
}

TEST(light_and_bulk_are_apart)
{
	struct rondo_histogram_sum sum = {};

	for (int i = 0; i < 200000; i++)
		rondo_histogram_record(&delay, i % 1000 ? RONDO_BULK : RONDO_LIGHT,
				       i % 1000 ? 50000 : 100, 0);
	rondo_histogram_add(&sum, &delay);
	check_close(rondo_histogram_percentile(&sum, RONDO_LIGHT, 100), 100);
	check_close(rondo_histogram_percentile(&sum, RONDO_BULK, 1), 50000);
	check_close(rondo_histogram_percentile(&sum, RONDO_ALL, 1), 50000);
}

TEST(no_samples)
{
	CHECK_EQ(percentile(&delay, 50), 0);
}

TEST(delay_beyond_the_top_keeps_its_maximum)
{
	for (u64 ticks = U32_MAX; ticks < 3ULL * U32_MAX; ticks += BIT(29) + 1) {
		rondo_histogram_record(&delay, RONDO_BULK, ticks, 0);
		CHECK_EQ(delay.max, ticks);
		check_close(percentile(&delay, 1), RONDO_HISTOGRAM_TOP);
	}
}

TEST(an_idle_class_has_no_percentiles)
{
	record(&delay, 50000, 60000, PERIOD);
	rondo_histogram_expire(&delay, 16 * PERIOD);
	check_close(percentile(&delay, 50), 50000);
	rondo_histogram_expire(&delay, 17 * PERIOD);
	CHECK_EQ(percentile(&delay, 99), 0);
	CHECK_EQ(delay.max, 50000);
}

TEST(full_bins_keep_their_proportions)
{
	for (int i = 0; i < 30000; i++) {
		record(&delay, 100, 97, 0);
		record(&delay, 50000, 3, 0);
	}
	check_close(percentile(&delay, 96), 100);
	check_close(percentile(&delay, 98), 50000);
}

TEST(percentiles_follow_recent_traffic)
{
	static const u32 pauses[] = { 7, 15, 16, 31, 32, 33, 1 << 20 };

	for (int i = 0; i < ARRAY_SIZE(pauses); i++) {
		struct rondo_histogram old = {}, recent = {}, both;
		struct rondo_histogram_sum sum[2] = {};

		record(&old, 50000, 1000, PERIOD);
		both = old;
		record(&both, 100, 1000, 2 * PERIOD);
		check_close(percentile(&both, 66), 100);
		check_close(percentile(&both, 67), 50000);

		both = old;
		record(&both, 100, 1000, (1 + pauses[i]) * PERIOD);
		check_close(percentile(&both, 99), 100);
		CHECK_EQ(both.max, 50000);

		/* A class that has been idle weighs as little in a sum, in either order. */
		record(&recent, 100, 1000, (1 + pauses[i]) * PERIOD);
		for (int order = 0; order < 2; order++) {
			rondo_histogram_add(&sum[order], order ? &old : &recent);
			rondo_histogram_add(&sum[order], order ? &recent : &old);
			check_close(rondo_histogram_percentile(&sum[order], RONDO_ALL, 99), 100);
		}
	}
}

/* One packet every few seconds must still be seen. */
TEST(sparse_traffic)
{
	for (u32 i = 1; i < 20; i++) {
		record(&delay, 1000 * i, 1, 3 * i * PERIOD);
		check_close(percentile(&delay, 50), 1000 * i);
	}
}
