// SPDX-License-Identifier: GPL-2.0
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "array.h"
#include "names.h"
#include "order.h"
#include "tool.h"

#define DIGITS	"0123456789"

const char *const key_names[SORT_KEYS] = {
	[COLUMN_CLASS]		= "CLASS",
	[COLUMN_RATE]		= "RATE",
	[COLUMN_SHARE]		= "SHARE",
	[COLUMN_CEIL]		= "CEIL",
	[COLUMN_FLOWS]		= "FLOWS",
	[COLUMN_BACKLOG]	= "QUEUE",
	[COLUMN_DROPS]		= "DROPS",
	[COLUMN_LOSS]		= "LOSS",
	[COLUMN_MARKS]		= "MARKS",
	[COLUMN_P50]		= "P50",
	[COLUMN_P99]		= "P99",
	[COLUMN_MAX]		= "MAX",
	[COLUMN_BOUND]		= "BOUND",
	[COLUMN_DELAY]		= "DELAY",
	[BY_NAME]		= "NAME",
	[BY_ADDRESS]		= "ADDRESS",
};

/* Takes the argument of --sort. */
void order_sort_by(struct order *order, const char *name)
{
	struct text known = {};

	for (int key = 0; key < SORT_KEYS; key++) {
		if (!(order->keys & BIT(key)))
			continue;
		if (!strcasecmp(name, key_names[key])) {
			order->sort = key;
			return;
		}
		text_append(&known, "%s%s", *known.s ? ", " : "", key_names[key]);
	}
	die(EXIT_USAGE, "--sort takes one of %s, not \"%s\"", known.s, name_printable(name).s);
}

/* Sorts by the next key, with a @step of 1, or by the one before, with -1. */
void order_step(struct order *order, int step)
{
	do
		order->sort = (order->sort + SORT_KEYS + step) % SORT_KEYS;
	while (!(order->keys & BIT(order->sort)));
}

/* Ignores case, and takes digits as numbers, so that tower-9 comes before tower-10. */
static int compare_names(const char *a, const char *b)
{
	if (!*a || !*b)
		return COMPARE(!*a, !*b);
	while (*a || *b) {
		size_t digits = strspn(a, DIGITS), others = strspn(b, DIGITS);
		size_t len = digits && others ? digits : 1;
		int result = digits && others && digits != others ? COMPARE(digits, others) :
								    strncasecmp(a, b, len);

		if (result)
			return result;
		a += len;
		b += len;
	}
	return 0;
}

/* Unless the order is reversed, handles, names and addresses ascend, and figures descend. */
int order_compare(const struct order *order, const struct keys *a, const struct keys *b)
{
	static const struct tc_rondo_prefix none;
	int result;

	if (order->sort == BY_NAME)
		result = compare_names(a->name, b->name);
	else if (order->sort == BY_ADDRESS)
		result = address_compare(a->address ?: &none, b->address ?: &none);
	else if (order->sort == COLUMN_CLASS)
		result = COMPARE(a->cell[COLUMN_CLASS], b->cell[COLUMN_CLASS]);
	else
		result = COMPARE(b->cell[order->sort], a->cell[order->sort]);
	return order->reverse ? -result : result;
}

/* @text has at most SEARCH_MAX bytes. An empty one finds everything. */
void order_search(struct order *order, const char *text)
{
	snprintf(order->search, sizeof(order->search), "%s", text);
	if (!prefix_parse(&order->wanted, text, strlen(text)))
		order->wanted.version = 0;
	order->partial = strpbrk(text, ".:") && !text[strspn(text, DIGITS "abcdefABCDEF.:/")];
}

bool order_finds_text(const struct order *order, const char *text)
{
	return strcasestr(text, order->search);
}

bool order_finds_address(const struct order *order, const struct tc_rondo_prefix *prefix)
{
	if (order->wanted.version)
		return address_overlaps(&order->wanted, prefix);
	return order->partial && prefix->version &&
	       !strncasecmp(prefix_text(prefix).s, order->search, strlen(order->search));
}
