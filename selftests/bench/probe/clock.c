// SPDX-License-Identifier: GPL-2.0
/*
 * User-Mode Linux's clock moves in steps of 256 ns. A shaper that starts from
 * idle then makes the second packet of a step wait, however high its rate. This
 * puts the kernel on the time-stamp counter, as x86 hardware is.
 */
#include <linux/clocksource.h>

#include "probe.h"

#define CALIBRATION_MS	50

static u64 read_tsc(struct clocksource *unused)
{
	return probe_cycles();
}

static struct clocksource tsc = {
	.name = KBUILD_MODNAME,
	.rating = 450,
	.read = read_tsc,
	.mask = CLOCKSOURCE_MASK(64),
	.flags = CLOCK_SOURCE_IS_CONTINUOUS,
};

int probe_clock_register(void)
{
	u64 begin = ktime_get_ns(), cycles = probe_cycles(), ns;

	do
		ns = ktime_get_ns() - begin;
	while (ns < CALIBRATION_MS * NSEC_PER_MSEC);
	cycles = probe_cycles() - cycles;
	return clocksource_register_khz(&tsc, div64_u64(cycles * NSEC_PER_MSEC, ns));
}

void probe_clock_unregister(void)
{
	clocksource_unregister(&tsc);
}
