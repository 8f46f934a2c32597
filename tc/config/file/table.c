// SPDX-License-Identifier: GPL-2.0
/*
 * Each row becomes the words of a class line. The header is the first row with a cell "name"
 * beside others. It is looked for with all separators at once, and so decides between them.
 */
#include <string.h>
#include <strings.h>

#include "cells.h"
#include "csv_rows.h"
#include "pool.h"
#include "settings.h"
#include "table.h"

static const char separators[] = { ',', ';', '\t' };

struct column {
	enum { IGNORED, NAME, PARENT, FLAG, VALUE } role;
	const char *word;
};

struct table {
	struct lines lines;
	struct csv_row *row;
	struct column *columns;
	size_t column_count;
	size_t name_column;
};

static bool is_header(const struct csv_row *row)
{
	for (size_t i = 0; !row->error && !row->is_open && row->count > 1 && i < row->count; i++)
		if (!strcasecmp(row->cell[i], "name"))
			return true;
	return false;
}

/* A class that was sorted above the header must not pass for a title. */
static bool is_class(const struct csv_row *row)
{
	for (size_t i = 0; !row->error && !row->is_open && row->count > 1 && i < row->count; i++)
		if (cell_is_data(row->cell[i]))
			return true;
	return false;
}

/* Feeds @rows, one for each separator, until one has the header. That becomes @table->row. */
static bool find_header(struct table *table, struct csv_row **rows)
{
	struct lines *lines = &table->lines;

	while (lines->place.line < HEADER_LINE_MAX && lines_next(lines)) {
		bool has_class = false;

		for (size_t i = 0; i < ARRAY_SIZE(separators); i++) {
			csv_row_feed(rows[i], lines);
			has_class |= is_class(rows[i]);
			if (is_header(rows[i]) &&
			    (!table->row || rows[i]->count > table->row->count))
				table->row = rows[i];
		}
		if (table->row)
			return true;
		if (has_class)
			return report_error(lines->place,
					    "a class comes before any header, which is a row with a cell \"name\"");
	}
	return !lines->failed &&
	       report_error((struct place){ lines->place.file, 1 },
			    "no header in the first %d lines: it needs \"name\" and other columns, separated by commas, semicolons or tabs",
			    HEADER_LINE_MAX);
}

static struct column column_of(const char *title)
{
	const char *word = cell_keyword(title);
	const struct opt *opt = parse_find_option(word);

	if (!strcmp(word, "name"))
		return (struct column){ NAME, word };
	if (!strcmp(word, "parent"))
		return (struct column){ PARENT, word };
	if (!opt || !opt->classes)
		return (struct column){ IGNORED, word };
	if (!strcmp(word, DEFAULT_WORD) || !settings_value_of(word))
		return (struct column){ FLAG, word };
	return (struct column){ VALUE, word };
}

/* Several shapes may share a table, whose ignored columns are then named only once. */
static bool is_first_reading(struct shapes *shapes, const char *path)
{
	for (int i = 0; i < shapes->tables.count; i++)
		if (!strcmp(shapes->tables.word[i], path))
			return false;
	words_add(&shapes->tables, path);
	return true;
}

static bool take_header(struct table *table, struct shapes *shapes)
{
	const struct csv_row *row = table->row;
	char *ignored = pool_alloc(row->text_used + row->count * sizeof("\"\", "), 1);
	char *end = ignored;

	table->column_count = row->count;
	table->columns = pool_alloc(row->count, sizeof(*table->columns));
	for (size_t i = 0; i < row->count; i++) {
		struct column column = column_of(row->cell[i]);

		table->columns[i] = column;
		if (column.role == NAME)
			table->name_column = i;
		if (column.role == IGNORED && *column.word)
			end += sprintf(end, "%s\"%s\"", *ignored ? ", " : "", row->cell[i]);
		for (size_t n = 0; column.role != IGNORED && n < i; n++)
			if (!strcmp(column.word, table->columns[n].word))
				return report_error(row->place, "two columns are called \"%s\"",
						    column.word);
	}
	if (*ignored && is_first_reading(shapes, row->place.file))
		report_warning(row->place, "these columns are no class words, and are ignored: %s",
			       ignored);
	return true;
}

/* What "no" means in the column @word, such as nocodel for codel. NULL if it is to omit @word. */
static const char *opposite_of(const char *word)
{
	const struct opt *opt = parse_find_option(word);

	if (opt->word || opt->attr == TCA_RONDO_FLOW_MODE)
		return NULL;
	return opt->names[opt->min + !strcmp(word, opt->names[opt->min])];
}

static bool take_cell(struct table *table, struct shape_class *class, size_t index)
{
	struct column *column = &table->columns[index];
	const char *cell = table->row->cell[index], *value;
	bool yes;

	switch (column->role) {
	case PARENT:
		class->parent_name = pool_string(cell, strlen(cell));
		break;
	case FLAG:
		if (!cell_yes_or_no(cell, &yes))
			return report_error(class->place, "\"%s\" takes yes or no, not \"%s\"",
					    column->word, cell);
		value = yes ? column->word : opposite_of(column->word);
		if (value)
			words_add(&class->words, value);
		break;
	case VALUE:
		value = cell_value(settings_value_of(column->word), cell);
		if (table->row->separator != ',' && cell_may_group_thousands(value))
			return report_error(class->place,
					    "the point in \"%s %s\" could mark decimals or thousands: write a whole number, in a smaller unit if need be",
					    column->word, cell);
		words_add(&class->words, column->word);
		words_add(&class->words, value);
		break;
	case IGNORED:
		if (!*column->word) {
			report_warning(class->place, "column %zu has no title, and is ignored",
				       index + 1);
			column->word = "untitled";
		}
		break;
	case NAME:
		break;
	}
	return true;
}

static bool take_row(struct table *table, struct shapes *shapes, struct shape *shape,
		     struct shape_class *parent)
{
	const struct csv_row *row = table->row;
	const char *name = table->name_column < row->count ? row->cell[table->name_column] : "";
	struct shape_class *class;

	if (row->count > table->column_count)
		return report_error(row->place,
				    "the row has %zu cells and the header %zu: a cell with \"%c\" in it needs quotes",
				    row->count, table->column_count, row->separator);
	class = shape_add_class(shapes, shape, row->place, pool_string(name, strlen(name)), parent);
	for (size_t i = 0; class && i < row->count; i++)
		if (*row->cell[i] && !take_cell(table, class, i))
			return false;
	return class;
}

static bool take_rows(struct table *table, struct shapes *shapes, struct shape *shape,
		      struct shape_class *parent)
{
	unsigned int before = shape->class_count;
	struct csv_row *row = table->row;
	struct place header = row->place;

	while (lines_next(&table->lines)) {
		csv_row_feed(row, &table->lines);
		if (row->error)
			return report_error(row->place, "%s", row->error);
		if (!row->is_open && row->count && !take_row(table, shapes, shape, parent))
			return false;
	}
	if (table->lines.failed)
		return false;
	if (row->is_open)
		return report_error(row->place, "a quote is not closed");
	if (shape->class_count == before)
		report_warning(header, "the table has no rows");
	return true;
}

/* Rows that name no parent go below @parent, which is NULL for the top. */
bool table_read(struct shapes *shapes, struct shape *shape, struct shape_class *parent,
		const char *path, struct place named_at)
{
	struct csv_row *rows[ARRAY_SIZE(separators)];
	struct table table = {};
	bool ok;

	if (!lines_open(&table.lines, path, named_at))
		return false;
	for (size_t i = 0; i < ARRAY_SIZE(rows); i++)
		rows[i] = csv_row_new(separators[i]);
	ok = find_header(&table, rows) && take_header(&table, shapes) &&
	     take_rows(&table, shapes, shape, parent);
	for (size_t i = 0; i < ARRAY_SIZE(rows); i++)
		csv_row_free(rows[i]);
	lines_close(&table.lines);
	return ok;
}
