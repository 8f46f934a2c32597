/* SPDX-License-Identifier: GPL-2.0 */
/* What "rondo top" is looking at, whether it draws on a screen or prints once. */
#ifndef RONDO_MONITOR_H
#define RONDO_MONITOR_H

#include "focus.h"
#include "rows.h"

struct monitor {
	const char *dev;	/* NULL for all */
	double interval;
	struct meanwhile meanwhile;	/* it may use all of this, but not start a reading */
	struct sample sample;
	struct listing listing;
	bool shows_hosts;
	struct focus focus;
	struct text error;	/* of the last reading */
};

void monitor_read(struct monitor *monitor);
void monitor_show_hosts(struct monitor *monitor, bool on);
struct order *monitor_order(struct monitor *monitor);
void monitor_free(struct monitor *monitor);

#endif
