// SPDX-License-Identifier: GPL-2.0
/* "rondo check": runs the checks, each fault before those that it can cause. */
#include <stdio.h>

#include "check.h"
#include "names.h"
#include "tool.h"

#define DEFAULT_WINDOW_MS	3000

static void report_nothing_attached(const char *dev)
{
	report_finding(dev ? name_printable(dev).s : "all devices", "no Rondo qdisc is attached");
	report_reason("Attach one, with a RATE a little below that of the link:");
	report_command("%s qdisc replace dev %s root pdrr bandwidth RATE", advised_program(),
		       dev ? name_for_shell(dev).s : "DEV");
}

static void report_all_well(const struct window *window)
{
	const struct snapshot *snap = &window->now;
	size_t quiet = 0;

	printf("No problem found in %zu qdisc%s.\n", snap->count, snap->count == 1 ? "" : "s");
	for (size_t i = 0; i < snap->count; i++)
		quiet += STAT(&snap->qdiscs[i].node.stats, PACKETS) < PACKETS_MIN;
	if (quiet && window->seconds)
		printf("%zu of them sent too little in %.1f s for the traffic to be judged.\n%s\n",
		       quiet, window->seconds,
		       "Run this again while the line is full, or give a longer --interval.");
}

enum exit_status check_run(const struct settings *settings)
{
	double seconds = (settings->interval_ms ?: DEFAULT_WINDOW_MS) / 1000.0;
	const struct snapshot *snap;
	struct window window;

	if (settings->totals && settings->interval_ms)
		die(EXIT_USAGE, "choose one of --interval and --totals");
	window_take(&window, settings->dev, settings->totals ? 0 : seconds);
	snap = &window.now;

	check_installation(snap);
	check_dead_redirects(&window, settings->dev);
	if (!snap->count)
		report_nothing_attached(settings->dev);
	check_flowtables(&window);
	for (const struct qdisc *q = snap->qdiscs; q < snap->qdiscs + snap->count; q++) {
		check_path(&window, q);
		check_rules(&window, q);
		check_qdisc(&window, q);
	}
	if (!report_count())
		report_all_well(&window);
	window_free(&window);
	return report_count() ? EXIT_FINDINGS : EXIT_OK;
}
