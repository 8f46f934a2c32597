// SPDX-License-Identifier: GPL-2.0
#include <string.h>

#include "csv_rows.h"
#include "tool.h"
#include "words.h"

#define QUOTED(x)	#x
#define TEXT_OF(x)	QUOTED(x)

static void start_parser(struct csv_row *row)
{
	csv_init(&row->parser, CSV_STRICT | CSV_REPALL_NL | CSV_APPEND_NULL);
	csv_set_delim(&row->parser, row->separator);
}

struct csv_row *csv_row_new(char separator)
{
	struct csv_row *row = memset(resize_array(NULL, 1, sizeof(*row)), 0, sizeof(*row));

	row->separator = separator;
	start_parser(row);
	return row;
}

void csv_row_free(struct csv_row *row)
{
	csv_free(&row->parser);
	free(row);
}

static void end_cell(void *data, size_t size, void *arg)
{
	const char *text = (const char *)data + blank_length(data);
	struct csv_row *row = arg;
	char *cell = row->text + row->text_used;
	size_t len = 0;

	for (size_t at = 0; text[at]; at += blank_length(text + at))
		len = ++at;
	if (row->cells_seen >= COLUMNS_MAX) {
		if (len)
			row->error = "a row may have at most " TEXT_OF(COLUMNS_MAX) " cells";
		return;
	}

	*(char *)mempcpy(cell, text, len) = '\0';
	row->text_used += len + 1;
	row->cell[row->cells_seen++] = cell;
	if (len)
		row->count = row->cells_seen;
}

static void end_row(int terminator, void *arg)
{
	((struct csv_row *)arg)->is_open = false;
}

static bool parse(struct csv_row *row, const char *text, size_t len)
{
	if (csv_parse(&row->parser, text, len, end_cell, end_row, row) == len)
		return true;
	if (csv_error(&row->parser) != CSV_EPARSE)
		die(EXIT_TROUBLE, "out of memory");
	row->error = "a stray quote: put the whole cell in quotes, and double each quote within it";
	return false;
}

/* Adds the current line to the open row, or begins the next row with it. */
void csv_row_feed(struct csv_row *row, const struct lines *lines)
{
	size_t len = strlen(lines->text);

	if (!row->is_open) {
		row->place = lines->place;
		row->error = NULL;
		row->count = 0;
		row->cells_seen = 0;
		row->bytes_fed = 0;
		row->text_used = 0;
	}
	row->bytes_fed += len + row->is_open;
	row->is_open = true;

	if (row->bytes_fed > LINE_BYTES_MAX)
		row->error = "a quote is not closed within " TEXT_OF(LINE_BYTES_MAX) " bytes";
	else if (parse(row, lines->text, len))
		parse(row, "\n", 1);
	if (row->error) {
		csv_free(&row->parser);
		start_parser(row);
		row->is_open = false;
	}
}
