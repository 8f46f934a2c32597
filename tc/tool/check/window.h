/* SPDX-License-Identifier: GPL-2.0 */
/* What has happened in the few seconds that "rondo check" judges. */
#ifndef RONDO_CHECK_WINDOW_H
#define RONDO_CHECK_WINDOW_H

#include "snapshot.h"
#include "watch.h"

/* Traffic is judged only if a qdisc has sent this many packets. */
#define PACKETS_MIN	1000

/*
 * The counters of @now are what they have gained since @before, and its delays are recent ones.
 * To judge totals, @before is empty and @seconds is 0.
 */
struct window {
	struct snapshot before, now;
	double seconds;
	struct watch *watches;	/* one for each qdisc of @before */
};

void window_take(struct window *window, const char *dev, double seconds);
void window_free(struct window *window);
bool window_class_has_sent(const struct window *window, const struct qdisc *q,
			   const struct node *cl);
const struct watch *window_watch(const struct window *window, const struct qdisc *q);

#endif
