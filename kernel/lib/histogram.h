/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A histogram of recent queueing delay, in ticks (see ticks.h), with one row of bins
 * for the packets of bulk flows and one for those of light flows.
 *
 * There are four bins to an octave, from 16 us to 8 s, so a percentile is off by
 * at most a quarter and 16 us. Counts halve every 2 s, and when one is full.
 * The halving waits for the next sample, so that sparse traffic still shows.
 */
#ifndef RONDO_LIB_HISTOGRAM_H
#define RONDO_LIB_HISTOGRAM_H

#include <linux/bitops.h>
#include <linux/limits.h>
#include <linux/math64.h>
#include <linux/minmax.h>
#include <linux/types.h>

#define RONDO_HISTOGRAM_BINS	68
#define RONDO_HISTOGRAM_BIAS	64	/* makes the first bins 16 ticks wide */
#define RONDO_HISTOGRAM_PERIODS	16U	/* halvings that leave nothing of any count */
#define RONDO_HISTOGRAM_TOP	((1U << 23) - 1 - RONDO_HISTOGRAM_BIAS)

enum rondo_row {
	RONDO_BULK,
	RONDO_LIGHT,
	RONDO_ALL,		/* for reading: both together */
};

/* Ready for use when zeroed. */
struct rondo_histogram {
	u64 max;
	u32 binned_max;		/* max, or the top of the last bin if that is less */
	u32 period;		/* of the last sample */
	u16 bin[RONDO_HISTOGRAM_BINS][RONDO_ALL];
};

/* Several histograms added up, for reading. Ready for use when zeroed. */
struct rondo_histogram_sum {
	u64 max;
	u32 period;
	u32 bin[RONDO_HISTOGRAM_BINS][RONDO_ALL];
};

static inline u32 rondo_histogram_period(u64 now_ns)
{
	return now_ns >> 31;
}

static inline void rondo_histogram_forget_max(struct rondo_histogram *h)
{
	h->max = 0;
	h->binned_max = 0;
}

static inline void rondo_histogram_halve(struct rondo_histogram *h, u32 times)
{
	int i;

	times = min(times, RONDO_HISTOGRAM_PERIODS);
	for (i = 0; i < RONDO_HISTOGRAM_BINS; i++) {
		h->bin[i][RONDO_BULK] >>= times;
		h->bin[i][RONDO_LIGHT] >>= times;
	}
}

/* Before reading: empty a histogram whose last sample is over half a minute old. */
static inline void rondo_histogram_expire(struct rondo_histogram *h, u64 now_ns)
{
	if (rondo_histogram_period(now_ns) - h->period >= RONDO_HISTOGRAM_PERIODS)
		rondo_histogram_halve(h, RONDO_HISTOGRAM_PERIODS);
}

static __always_inline void rondo_histogram_record(struct rondo_histogram *h, enum rondo_row row,
						   u64 sojourn, u64 now_ns)
{
	u32 period = rondo_histogram_period(now_ns);
	u32 ticks = sojourn, octave;

	if (unlikely(sojourn > h->binned_max)) {
		h->max = max(h->max, sojourn);
		ticks = min_t(u64, sojourn, RONDO_HISTOGRAM_TOP);
		h->binned_max = ticks;
	}
	if (unlikely(period != h->period)) {
		rondo_histogram_halve(h, period - h->period);
		h->period = period;
	}
	ticks += RONDO_HISTOGRAM_BIAS;
	octave = __fls(ticks) - 2;
	if (unlikely(++h->bin[4 * octave + (ticks >> octave) - 20][row] == U16_MAX))
		rondo_histogram_halve(h, 1);
}

static inline void rondo_histogram_add(struct rondo_histogram_sum *sum,
				       const struct rondo_histogram *h)
{
	u32 period = max(sum->period, h->period);
	u32 age = min(period - h->period, RONDO_HISTOGRAM_PERIODS);
	u32 sum_age = min(period - sum->period, 31U);
	int i, row;

	for (i = 0; i < RONDO_HISTOGRAM_BINS; i++) {
		for (row = 0; row < RONDO_ALL; row++)
			sum->bin[i][row] = (sum->bin[i][row] >> sum_age) + (h->bin[i][row] >> age);
	}
	sum->period = period;
	sum->max = max(sum->max, h->max);
}

static inline u32 rondo_histogram_bin_start(int bin)
{
	return ((4U + bin % 4) << (bin / 4 + 4)) - RONDO_HISTOGRAM_BIAS;
}

static inline u64 rondo_histogram_count(const struct rondo_histogram_sum *sum, enum rondo_row row,
					int bin)
{
	if (row == RONDO_ALL)
		return (u64)sum->bin[bin][RONDO_BULK] + sum->bin[bin][RONDO_LIGHT];
	return sum->bin[bin][row];
}

/* Returns 0 if there are no samples. */
static inline u32 rondo_histogram_percentile(const struct rondo_histogram_sum *sum,
					     enum rondo_row row, u32 percent)
{
	u64 total = 0, rank, count;
	u32 start, width;
	int i;

	for (i = 0; i < RONDO_HISTOGRAM_BINS; i++)
		total += rondo_histogram_count(sum, row, i);
	if (!total)
		return 0;

	rank = div_u64(total * percent + 99, 100) - 1;
	for (i = 0; rank >= (count = rondo_histogram_count(sum, row, i)); i++)
		rank -= count;
	start = rondo_histogram_bin_start(i);
	width = rondo_histogram_bin_start(i + 1) - start;
	return min_t(u64, sum->max, start + div64_u64(rank * width + width / 2, count));
}

#endif
