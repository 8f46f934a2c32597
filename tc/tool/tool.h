/* SPDX-License-Identifier: GPL-2.0 */
/* The commands of rondo, and what they share. */
#ifndef RONDO_TOOL_H
#define RONDO_TOOL_H

#include <stdlib.h>

#include "snapshot.h"

enum exit_status {
	EXIT_OK,
	EXIT_FINDINGS,
	EXIT_USAGE,
	EXIT_TROUBLE,
};

struct settings {
	const char *dev;	/* NULL for all devices */
	const char *sort;
	const char *search;
	const char *class;
	unsigned int interval_ms;
	bool hosts;
	bool once;
	bool totals;
};

void die(enum exit_status status, const char *fmt, ...) PRINTF(2, 3) __attribute__((__noreturn__));
void *resize_array(void *array, size_t count, size_t size);

void stats_text(const struct snapshot *snap);
void stats_json(const struct snapshot *snap);
void stats_prometheus(const struct snapshot *snap);
enum exit_status top_run(const struct settings *settings);
enum exit_status check_run(const struct settings *settings);

#endif
