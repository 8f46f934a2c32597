/* SPDX-License-Identifier: GPL-2.0 */
/* Builds and sorts the table of "rondo top". top.c draws it. */
#ifndef RONDO_ROWS_H
#define RONDO_ROWS_H

#include "snapshot.h"

enum column {
	COLUMN_CLASS,
	COLUMN_RATE,
	COLUMN_SHARE,
	COLUMN_CEIL,
	COLUMN_FLOWS,
	COLUMN_BACKLOG,
	COLUMN_DROPS,
	COLUMN_MARKS,
	COLUMN_P50,
	COLUMN_P99,
	COLUMN_MAX,
	COLUMN_BOUND,
	COLUMN_COUNT
};

#define NO_VALUE	(-1.0)

struct view {
	enum column sort;
	bool reverse;
	bool flat;	/* sort all of a qdisc's classes together, not within their parents */
	bool hide_idle;
};

/* A qdisc, a class, or an unclassified queue */
struct row {
	const struct qdisc *q;
	const struct node *node;	/* NULL for the unclassified queue */
	uint32_t parent;
	unsigned int depth;		/* 0 for a qdisc */
	double cell[COLUMN_COUNT];	/* rates are per second; NO_VALUE if there is none */
	double assured;			/* the share in bytes per second, or NO_VALUE */
};

struct rows {
	struct row *row;
	size_t count;
};

extern const char *const column_names[COLUMN_COUNT];

void rows_build(struct rows *rows, const struct snapshot *now, const struct snapshot *before,
		const struct view *view);
struct text row_cell(const struct row *row, enum column column);

#endif
