/* SPDX-License-Identifier: GPL-2.0 */
/* Gathers the lines of a CSV file into rows of trimmed cells, with libcsv. */
#ifndef RONDO_CSV_ROWS_H
#define RONDO_CSV_ROWS_H

#include <csv.h>

#include "lines.h"
#include "sizes.h"

struct csv_row {
	struct csv_parser parser;
	char separator;
	struct place place;	/* of the row's first line */
	const char *cell[COLUMNS_MAX];
	size_t count;		/* without the empty cells at the end */
	const char *error;	/* why the row cannot be read */
	bool is_open;		/* a quoted cell goes on in the next line */

	size_t cells_seen;
	size_t bytes_fed;
	size_t text_used;
	char text[LINE_BYTES_MAX + COLUMNS_MAX];	/* holds the cells */
};

struct csv_row *csv_row_new(char separator);
void csv_row_free(struct csv_row *row);
void csv_row_feed(struct csv_row *row, const struct lines *lines);

#endif
