// SPDX-License-Identifier: GPL-2.0
/*
 * Indentation is compared as text, so no width of a tab is assumed. A line is below another if
 * its indentation begins with the other's and is longer, and beside it if the two are equal.
 */
#include <string.h>

#include "conf.h"
#include "lines.h"
#include "pool.h"
#include "sizes.h"
#include "table.h"

/* A line that later ones can be below or beside */
struct level {
	const char *indent;
	struct shape_class *class;	/* NULL for the shape line and for a table */
};

struct reader {
	struct shapes *shapes;
	const char *only_dev;
	struct shape *shape;		/* the latest, or NULL */
	bool skips;			/* @shape is not for @only_dev */
	struct level levels[1 + RONDO_DEPTH_MAX];	/* from the shape to the latest line */
	unsigned int depth;		/* the index of the last of them */
};

struct statement {
	struct place place;
	const char *indent;
	struct words words;
};

static bool is_below(const char *indent, const struct level *level)
{
	size_t len = strlen(level->indent);

	return !strncmp(indent, level->indent, len) && indent[len];
}

/* Makes @line the last of the levels. */
static bool find_level(struct reader *r, const struct statement *line)
{
	const char *word = line->words.word[0];
	unsigned int up = r->depth;

	if (!r->shape || !is_below(line->indent, &r->levels[0]))
		return report_error(line->place, "\"%s\" must be indented below a \"shape\" line",
				    word);
	while (!is_below(line->indent, &r->levels[up]))
		up--;
	if (up < r->depth && strcmp(line->indent, r->levels[up + 1].indent))
		return report_error(line->place,
				    "the indentation matches no line above: use the same spaces or tabs as the siblings");
	if (up && !r->levels[up].class)
		return report_error(line->place, "nothing can be indented below a \"table\" line");
	if (up == RONDO_DEPTH_MAX)
		return report_error(line->place, "a tree has at most %d levels", RONDO_DEPTH_MAX);
	r->depth = up + 1;
	r->levels[r->depth] = (struct level){ line->indent, NULL };
	return true;
}

static struct words after(struct words words, int skipped)
{
	return (struct words){ words.word + skipped, words.count - skipped };
}

static bool take_shape(struct reader *r, const struct statement *line)
{
	r->shape = shape_add(r->shapes, line->place, after(line->words, 1));
	if (!r->shape)
		return false;
	r->skips = r->only_dev && strcmp(r->shape->dev, r->only_dev);
	r->shapes->count -= r->skips;
	r->levels[0].indent = line->indent;
	r->depth = 0;
	return true;
}

static bool take_class(struct reader *r, const struct statement *line)
{
	const char *name = line->words.count > 1 ? line->words.word[1] : "";
	struct level *level = &r->levels[r->depth];

	level->class = shape_add_class(r->shapes, r->shape, line->place, name, level[-1].class);
	if (level->class)
		level->class->words = after(line->words, 2);
	return level->class;
}

/* A relative @name starts from the directory of the file @conf. */
static const char *table_path(const char *conf, const char *name)
{
	const char *slash = strrchr(conf, '/');
	size_t dir = slash && *name != '/' ? slash + 1 - conf : 0;
	char *path = pool_alloc(dir + strlen(name) + 1, 1);

	strcpy(mempcpy(path, conf, dir), name);
	return path;
}

static bool take_table(struct reader *r, const struct statement *line)
{
	if (line->words.count != 2)
		return report_error(line->place,
				    "\"table\" takes one file; quote a name that has spaces");
	return table_read(r->shapes, r->shape, r->levels[r->depth - 1].class,
			  table_path(line->place.file, line->words.word[1]), line->place);
}

static bool take_statement(struct reader *r, const struct statement *line)
{
	const char *word = line->words.word[0];

	if (!strcmp(word, "shape"))
		return take_shape(r, line);
	if (r->skips)
		return true;
	if (!strcmp(word, "class"))
		return find_level(r, line) && take_class(r, line);
	if (!strcmp(word, "table"))
		return find_level(r, line) && take_table(r, line);
	return report_error(line->place,
			    "a line begins with shape, class or table, not \"%s\"; to continue the line above, end it with \\",
			    word);
}

/* Reads the current line and its continuations. */
static bool read_statement(struct lines *lines, struct statement *line)
{
	size_t bytes = 0;
	bool continues;

	*line = (struct statement){ .place = lines->place };
	do {
		bytes += strlen(lines->text);
		if (bytes > LINE_BYTES_MAX)
			return report_error(line->place,
					    "a line may have at most %d bytes, with its continuations",
					    LINE_BYTES_MAX);
		if (!words_split(&line->words, lines->text, lines->place, &continues))
			return false;
		if (line->words.count && !line->indent)
			line->indent = pool_string(lines->text, blank_length(lines->text));
	} while (continues && lines_next(lines));

	if (continues && !lines->failed)
		report_error(line->place, "the last line ends in a backslash");
	return !continues;
}

static bool read_file(struct shapes *shapes, const char *path, const char *only_dev)
{
	struct reader r = { .shapes = shapes, .only_dev = only_dev };
	struct lines lines;
	bool ok = true;

	if (!lines_open(&lines, path, COMMAND_LINE))
		return false;
	while (ok && lines_next(&lines)) {
		struct statement line;

		ok = read_statement(&lines, &line) &&
		     (!line.words.count || take_statement(&r, &line));
	}
	lines_close(&lines);
	return ok && !lines.failed;
}

/* Fills @shapes from the files or, with @only_dev, skips the lines of other devices. */
bool conf_read(struct shapes *shapes, struct words paths, const char *only_dev)
{
	bool ok = true;

	for (int i = 0; ok && i < paths.count; i++)
		ok = read_file(shapes, paths.word[i], only_dev);
	for (unsigned int i = 0; ok && i < shapes->count; i++)
		ok = shape_finish(shapes->shape[i]);
	return ok;
}
