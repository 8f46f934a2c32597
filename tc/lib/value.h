/* SPDX-License-Identifier: GPL-2.0 */
/* Parsing and formatting of single values: rates, times, sizes and so on. */
#ifndef RONDO_VALUE_H
#define RONDO_VALUE_H

#include <stdbool.h>
#include <stdint.h>

#define ARRAY_SIZE(a)	(sizeof(a) / sizeof((a)[0]))
#define BIT(n)		(1ULL << (n))
#define PRINTF(f, a)	__attribute__((__format__(__printf__, f, a)))

#define PPB		1000000000	/* a ratio of 1 */
#define DSCP_COUNT	64

/* Every value is held in a uint64_t, in the kernel's unit. */
enum value_type {
	VALUE_COUNT,
	VALUE_INT,	/* signed bytes */
	VALUE_RATE,	/* bytes per second */
	VALUE_TIME,	/* microseconds */
	VALUE_SIZE,	/* bytes */
	VALUE_RATIO,	/* parts per billion */
	VALUE_MINOR,
	VALUE_MASK,
	VALUE_DSCP,	/* bit n for code point n */
	VALUE_VERSION,	/* major << 16 | minor */
	VALUE_BOOL,
	VALUE_CHOICE,	/* index into a list of names */
	VALUE_TEXT,	/* the length of a string, which &struct attrs holds */
	VALUE_PREFIXES,	/* the length of a list, which &struct attrs points to */
	VALUE_TYPES
};

/*
 * A string that is returned by value, so that one printf() can take several. The buffer is sized
 * for the longest value, a list of all 64 DSCPs.
 */
struct text {
	char s[256];
};

bool value_parse(enum value_type type, const char *arg, uint64_t *value);
bool value_parse_percent(const char *arg, uint64_t whole, uint64_t *value);
struct text value_exact(enum value_type type, uint64_t value);
struct text value_rounded(enum value_type type, uint64_t value);
struct text text_printf(const char *fmt, ...) PRINTF(1, 2);
void text_append(struct text *text, const char *fmt, ...) PRINTF(2, 3);

#endif
