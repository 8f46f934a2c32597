// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <string.h>
#include <strings.h>

#include "cells.h"
#include "pool.h"
#include "prefix.h"
#include "words.h"

#define DIGITS		"0123456789"
#define LIST_MARKS	",;|"

/* "Host Ceil" and "HOST_CEIL" give "host-ceil". */
const char *cell_keyword(const char *cell)
{
	char *word = pool_string(cell, strlen(cell));

	for (char *at = word; *at; at++)
		*at = *at == ' ' || *at == '_' ? '-' : tolower((unsigned char)*at);
	return word;
}

/* Any run of blanks and marks between two items becomes one comma. */
static const char *tidy_list(const char *cell)
{
	char *list = pool_alloc(strlen(cell) + 1, 1), *end = list;
	bool apart = false;

	while (*cell) {
		size_t gap = blank_length(cell) ?: strspn(cell, LIST_MARKS);

		if (gap) {
			apart = end > list;
			cell += gap;
			continue;
		}
		if (apart)
			*end++ = ',';
		apart = false;
		*end++ = *cell++;
	}
	return list;
}

/* Removes the blanks before a unit and around a slash. Others stay, for the parser to refuse. */
static const char *tidy_number(const char *cell)
{
	char *value = pool_alloc(strlen(cell) + 1, 1), *end = value;

	while (*cell) {
		const char *next = cell + blank_length(cell);

		if (next > cell && end > value &&
		    (end[-1] == '/' || *next == '/' ||
		     (isdigit((unsigned char)end[-1]) && !isdigit((unsigned char)*next))))
			cell = next;
		else
			*end++ = *cell++;
	}
	return value;
}

const char *cell_value(const struct opt *opt, const char *cell)
{
	if (opt->names || (opt->unset && !strcasecmp(cell, opt->unset)))
		return cell_keyword(cell);
	if (opt->type == VALUE_PREFIXES || opt->type == VALUE_DSCP)
		return tidy_list(cell);
	return tidy_number(cell);
}

bool cell_yes_or_no(const char *cell, bool *yes)
{
	static const char *const answers[] = { "no", "yes", "false", "true", "0", "1", "n", "y" };

	for (size_t i = 0; i < ARRAY_SIZE(answers); i++) {
		*yes = i % 2;
		if (!strcasecmp(cell, answers[i]))
			return true;
	}
	return false;
}

/* Whether a number in @value looks like 1.500, which is 1500 where the decimal mark is a comma. */
bool cell_may_group_thousands(const char *value)
{
	for (const char *at = value; at; at = strchr(at, '/')) {
		size_t whole;

		at += *at == '/';
		whole = strspn(at, DIGITS);
		if (whole >= 1 && whole <= 3 && *at != '0' && at[whole] == '.' &&
		    strspn(at + whole + 1, DIGITS) == 3 && at[whole + 4] != '.')
			return true;
	}
	return false;
}

/* Whether @cell begins with a rate or an address, as no title does. */
bool cell_is_data(const char *cell)
{
	const char *unit = cell + strspn(cell, DIGITS ". ");
	struct tc_rondo_prefix prefix;

	return prefix_parse(&prefix, cell, strcspn(cell, LIST_MARKS " ")) ||
	       (unit > cell && *unit && !strncasecmp(unit + 1, "bit", strlen("bit")));
}
