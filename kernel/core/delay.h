/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A histogram of recent queueing delay, in ticks (see codel.h).
 *
 * There are four bins to an octave, from 4 us to 8 s, so a percentile is off by
 * at most a quarter and 4 us. Counts halve every 2 s, and when one is full.
 * The halving waits for the next sample, so that sparse traffic still shows.
 */
#ifndef RONDO_DELAY_H
#define RONDO_DELAY_H

#include <linux/bitops.h>
#include <linux/limits.h>
#include <linux/math64.h>
#include <linux/minmax.h>
#include <linux/types.h>

#define RONDO_DELAY_BINS	76
#define RONDO_DELAY_BIAS	16	/* makes the first bins 4 ticks wide */
#define RONDO_DELAY_PERIODS	16U	/* halvings that leave nothing of any count */
#define RONDO_DELAY_TOP		((1U << 23) - 1 - RONDO_DELAY_BIAS)

/* Ready for use when zeroed. */
struct rondo_delay {
	u64 max;
	u32 usual;		/* max, or the top of the last bin if that is less */
	u32 period;		/* of the last sample */
	u16 bin[RONDO_DELAY_BINS];
};

/* Several histograms added up, for reading. Ready for use when zeroed. */
struct rondo_delay_sum {
	u64 max;
	u32 period;
	u32 bin[RONDO_DELAY_BINS];
};

static inline u32 rondo_delay_period(u64 now_ns)
{
	return now_ns >> 31;
}

static inline void rondo_delay_forget_max(struct rondo_delay *d)
{
	d->max = 0;
	d->usual = 0;
}

static inline void rondo_delay_halve(struct rondo_delay *d, u32 times)
{
	int i;

	times = min(times, RONDO_DELAY_PERIODS);
	for (i = 0; i < RONDO_DELAY_BINS; i++)
		d->bin[i] >>= times;
}

/* Before reading: empty a histogram whose last sample is over half a minute old. */
static inline void rondo_delay_expire(struct rondo_delay *d, u64 now_ns)
{
	if (rondo_delay_period(now_ns) - d->period >= RONDO_DELAY_PERIODS)
		rondo_delay_halve(d, RONDO_DELAY_PERIODS);
}

static __always_inline void rondo_delay_record(struct rondo_delay *d, u64 sojourn, u64 now_ns)
{
	u32 period = rondo_delay_period(now_ns);
	u32 ticks = sojourn, octave;

	if (unlikely(sojourn > d->usual)) {
		d->max = max(d->max, sojourn);
		ticks = min_t(u64, sojourn, RONDO_DELAY_TOP);
		d->usual = ticks;
	}
	if (unlikely(period != d->period)) {
		rondo_delay_halve(d, period - d->period);
		d->period = period;
	}
	ticks += RONDO_DELAY_BIAS;
	octave = __fls(ticks) - 2;
	if (unlikely(++d->bin[4 * octave + (ticks >> octave) - 12] == U16_MAX))
		rondo_delay_halve(d, 1);
}

static inline void rondo_delay_add(struct rondo_delay_sum *sum, const struct rondo_delay *d)
{
	u32 period = max(sum->period, d->period);
	u32 age = min(period - d->period, RONDO_DELAY_PERIODS);
	u32 sum_age = min(period - sum->period, 31U);
	int i;

	for (i = 0; i < RONDO_DELAY_BINS; i++)
		sum->bin[i] = (sum->bin[i] >> sum_age) + (d->bin[i] >> age);
	sum->period = period;
	sum->max = max(sum->max, d->max);
}

static inline u32 rondo_delay_bin_start(int bin)
{
	return ((4U + bin % 4) << (bin / 4 + 2)) - RONDO_DELAY_BIAS;
}

/* Returns 0 if there are no samples. */
static inline u32 rondo_delay_percentile(const struct rondo_delay_sum *sum, u32 percent)
{
	u64 total = 0, rank;
	u32 start, width;
	int i;

	for (i = 0; i < RONDO_DELAY_BINS; i++)
		total += sum->bin[i];
	if (!total)
		return 0;

	rank = div_u64(total * percent + 99, 100) - 1;
	for (i = 0; rank >= sum->bin[i]; i++)
		rank -= sum->bin[i];
	start = rondo_delay_bin_start(i);
	width = rondo_delay_bin_start(i + 1) - start;
	return min_t(u64, sum->max, start + div_u64(rank * width + width / 2, sum->bin[i]));
}

#endif
