// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>

#include "monitor.h"
#include "names.h"

/* While hosts are shown, the classes are needed only for their names, and are read less often. */
#define NAMES_SECONDS	10

static void read_classes(struct monitor *monitor)
{
	struct sample next;

	sample_take(&next, monitor->dev, &monitor->sample, monitor->meanwhile);
	sample_free(&monitor->sample);
	monitor->sample = next;
	listing_build(&monitor->listing, &monitor->sample);
}

static struct text read_hosts(struct monitor *monitor)
{
	struct focus *focus = &monitor->focus;

	focus_follow(focus, &monitor->sample);
	if (!focus->count)
		return text_printf("no class is called \"%s\"", name_printable(focus->class.s).s);
	return text_printf("%s", focus_read(focus) ?: "");
}

static void finish_reading(struct monitor *monitor)
{
	const struct snapshot *snap = &monitor->sample.snap;

	monitor->error = monitor->shows_hosts ? read_hosts(monitor) : (struct text){};
	if (*snap->error.s)
		monitor->error = snap->error;
	else if (!snap->count)
		monitor->error = text_printf("no Rondo qdisc found; \"rondo check\" may say why");
}

/* A failure is not fatal, because a device such as a PPP link may disappear and return. */
void monitor_read(struct monitor *monitor)
{
	if (!monitor->shows_hosts || *monitor->error.s || !monitor->sample.snap.count ||
	    monotonic_seconds() - monitor->sample.snap.time > NAMES_SECONDS)
		read_classes(monitor);
	finish_reading(monitor);
}

/* The kernel counts hosts and flows only while they are shown. */
void monitor_show_hosts(struct monitor *monitor, bool on)
{
	monitor->shows_hosts = on;
	focus_close(&monitor->focus);
	finish_reading(monitor);
}

/* That of the table which is shown. */
struct order *monitor_order(struct monitor *monitor)
{
	return monitor->shows_hosts ? &monitor->focus.order : &monitor->listing.order;
}

void monitor_free(struct monitor *monitor)
{
	focus_close(&monitor->focus);
	free(monitor->listing.row);
	sample_free(&monitor->sample);
}
