// SPDX-License-Identifier: GPL-2.0
/*
 * A profiler for guests, which have no performance counters: a timer notes the
 * instruction that it interrupts. Where the clock counts instructions, so does
 * the profile.
 */
#include <linux/hrtimer.h>
#include <linux/sort.h>
#include <linux/vmalloc.h>
#include <asm/irq_regs.h>

#include "probe.h"

#define SAMPLES_MAX	BIT(18)

bool probe_sampling;

static struct hrtimer timer;
static unsigned long *samples;
static u32 count, period;

static enum hrtimer_restart sample(struct hrtimer *t)
{
	struct pt_regs *regs = get_irq_regs();

	/* A softirq is a qdisc's work, even if it has interrupted the probe's waiting. */
	if ((READ_ONCE(probe_sampling) || in_serving_softirq()) && regs && count < SAMPLES_MAX)
		samples[count++] = instruction_pointer(regs);
	/* The jitter keeps the timer out of step with the loop. */
	hrtimer_forward_now(t, period + get_random_u32_below(period));
	return HRTIMER_RESTART;
}

int probe_sample_start(u32 period_ns)
{
	samples = vcalloc(SAMPLES_MAX, sizeof(*samples));
	if (!samples)
		return -ENOMEM;
	count = 0;
	period = period_ns;
#ifdef HAVE_HRTIMER_SETUP
	hrtimer_setup(&timer, sample, CLOCK_MONOTONIC, HRTIMER_MODE_REL_PINNED_HARD);
#else
	hrtimer_init(&timer, CLOCK_MONOTONIC, HRTIMER_MODE_REL_PINNED_HARD);
	timer.function = sample;
#endif
	hrtimer_start(&timer, period, HRTIMER_MODE_REL_PINNED_HARD);
	return 0;
}

static int by_address(const void *a, const void *b)
{
	unsigned long x = *(const unsigned long *)a, y = *(const unsigned long *)b;

	return (x > y) - (x < y);
}

/* Stop, and print "sample COUNT SYMBOL+OFFSET/SIZE [MODULE]" for each address. */
void probe_sample_finish(struct seq_file *out)
{
	u32 i, first = 0;

	hrtimer_cancel(&timer);
	sort(samples, count, sizeof(*samples), by_address, NULL);
	for (i = 1; i <= count; i++) {
		if (i < count && samples[i] == samples[first])
			continue;
		seq_printf(out, "sample %u %pS\n", i - first, (void *)samples[first]);
		first = i;
	}
	vfree(samples);
}
