/* SPDX-License-Identifier: GPL-2.0 */
/* Reads a text file by lines, which may end in LF, CR LF or CR. A byte order mark is skipped. */
#ifndef RONDO_LINES_H
#define RONDO_LINES_H

#include <stdio.h>

#include "report.h"

struct lines {
	FILE *file;
	struct place place;	/* of @text */
	char *text;		/* without its end */
	size_t bytes;		/* read so far */
	bool failed;		/* the reason has been reported */
};

bool lines_open(struct lines *lines, const char *path, struct place named_at);
bool lines_next(struct lines *lines);
void lines_close(struct lines *lines);

#endif
