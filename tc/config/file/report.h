/* SPDX-License-Identifier: GPL-2.0 */
/* Errors and warnings on stderr, each with the place in a file that it is about. */
#ifndef RONDO_REPORT_H
#define RONDO_REPORT_H

#include "parse.h"

struct place {
	const char *file;	/* NULL for the command line */
	unsigned int line;	/* 0 for the whole file */
};

#define COMMAND_LINE	((struct place){})

/* Passes on what parse_request() says. */
struct placed_listener {
	struct listener listener;
	struct place place;
};

bool report_error(struct place place, const char *fmt, ...) PRINTF(2, 3);
void report_warning(struct place place, const char *fmt, ...) PRINTF(2, 3);
struct placed_listener report_listener(struct place place);

#endif
