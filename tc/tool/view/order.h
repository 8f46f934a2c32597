/* SPDX-License-Identifier: GPL-2.0 */
/* The columns of "rondo top", and how the user has asked to sort and narrow its rows. */
#ifndef RONDO_ORDER_H
#define RONDO_ORDER_H

#include "address.h"

/* After the columns come the keys that sort by a part of the first. */
enum column {
	COLUMN_CLASS,
	COLUMN_RATE,
	COLUMN_SHARE,
	COLUMN_CEIL,
	COLUMN_FLOWS,
	COLUMN_BACKLOG,
	COLUMN_DROPS,
	COLUMN_LOSS,
	COLUMN_MARKS,
	COLUMN_P50,
	COLUMN_P99,
	COLUMN_MAX,
	COLUMN_BOUND,
	COLUMN_DELAY,		/* of hosts and flows only */
	COLUMN_COUNT,
	BY_NAME = COLUMN_COUNT,
	BY_ADDRESS,
	SORT_KEYS
};

#define CLASS_KEYS	((BIT(SORT_KEYS) - 1) & ~BIT(COLUMN_DELAY))
#define TALKER_COLUMNS	(BIT(COLUMN_RATE) | BIT(COLUMN_LOSS) | BIT(COLUMN_MAX) | BIT(COLUMN_DELAY))
#define TALKER_KEYS	(TALKER_COLUMNS | BIT(BY_NAME) | BIT(BY_ADDRESS))

#define NO_VALUE	(-1.0)
#define SEARCH_MAX	RONDO_NAME_MAX

/* What a row is sorted by. Rates are per second, and a cell without a value has NO_VALUE. */
struct keys {
	double cell[COLUMN_COUNT];
	const char *name;
	const struct tc_rondo_prefix *address;	/* or NULL */
};

struct order {
	uint64_t keys;		/* bit n: it can sort by key n */
	enum column sort;
	bool reverse;
	char search[SEARCH_MAX + 1];
	struct tc_rondo_prefix wanted;	/* the search, if that is an address or a prefix */
	bool partial;			/* the search could be the start of an address */
};

extern const char *const key_names[SORT_KEYS];

void order_sort_by(struct order *order, const char *name);
void order_step(struct order *order, int step);
int order_compare(const struct order *order, const struct keys *a, const struct keys *b);
void order_search(struct order *order, const char *text);
bool order_finds_text(const struct order *order, const char *text);
bool order_finds_address(const struct order *order, const struct tc_rondo_prefix *prefix);

#endif
