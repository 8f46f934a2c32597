// SPDX-License-Identifier: GPL-2.0
/*
 * Units and number formats follow tc(8). tc's own parsers are not used because they turn "-1",
 * "nan" and "1e30" into arbitrary numbers, nor its printers, because they round.
 */
#include <ctype.h>
#include <errno.h>
#include <float.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "value.h"

#define KI	1024.0
#define MI	(KI * KI)
#define GI	(MI * KI)
#define TI	(GI * KI)

/* Limit of parse_scaled(): above every option's range, but below 2^53, where a double is exact. */
#define SCALED_MAX	1e15

struct unit {
	const char *name;
	double scale;
};

static const struct unit rate_units[] = {
	{ "", 1.0 / 8 }, { "bit", 1.0 / 8 }, { "bps", 1 },
	{ "kbit", 1e3 / 8 }, { "mbit", 1e6 / 8 }, { "gbit", 1e9 / 8 }, { "tbit", 1e12 / 8 },
	{ "kibit", KI / 8 }, { "mibit", MI / 8 }, { "gibit", GI / 8 }, { "tibit", TI / 8 },
	{ "kbps", 1e3 }, { "mbps", 1e6 }, { "gbps", 1e9 }, { "tbps", 1e12 },
	{ "kibps", KI }, { "mibps", MI }, { "gibps", GI }, { "tibps", TI },
	{}
};

static const struct unit time_units[] = {
	{ "", 1 }, { "us", 1 }, { "usec", 1 }, { "usecs", 1 },
	{ "ms", 1e3 }, { "msec", 1e3 }, { "msecs", 1e3 },
	{ "s", 1e6 }, { "sec", 1e6 }, { "secs", 1e6 },
	{}
};

static const struct unit size_units[] = {
	{ "", 1 }, { "b", 1 },
	{ "k", KI }, { "kb", KI }, { "kbit", KI / 8 },
	{ "m", MI }, { "mb", MI }, { "mbit", MI / 8 },
	{ "g", GI }, { "gb", GI }, { "gbit", GI / 8 },
	{}
};

static const struct unit ratio_units[] = { { "", PPB }, { "%", PPB / 100 }, {} };

/* The first name of a code point is the one that is printed. */
static const struct {
	const char *name;
	unsigned int point;
} dscp_names[] = {
	{ "CS0", 0 }, { "CS1", 8 }, { "CS2", 16 }, { "CS3", 24 },
	{ "CS4", 32 }, { "CS5", 40 }, { "CS6", 48 }, { "CS7", 56 },
	{ "AF11", 10 }, { "AF12", 12 }, { "AF13", 14 },
	{ "AF21", 18 }, { "AF22", 20 }, { "AF23", 22 },
	{ "AF31", 26 }, { "AF32", 28 }, { "AF33", 30 },
	{ "AF41", 34 }, { "AF42", 36 }, { "AF43", 38 },
	{ "LE", 1 }, { "VA", 44 }, { "NQB", 45 }, { "EF", 46 },
	{ "BE", 0 }, { "DF", 0 }, { "default", 0 }, { "VOICE-ADMIT", 44 },
};

static void text_vappend(struct text *text, const char *fmt, va_list args) PRINTF(2, 0);

static void text_vappend(struct text *text, const char *fmt, va_list args)
{
	size_t len = strlen(text->s);

	vsnprintf(text->s + len, sizeof(text->s) - len, fmt, args);
}

void text_append(struct text *text, const char *fmt, ...)
{
	va_list args;

	va_start(args, fmt);
	text_vappend(text, fmt, args);
	va_end(args);
}

struct text text_printf(const char *fmt, ...)
{
	struct text text = {};
	va_list args;

	va_start(args, fmt);
	text_vappend(&text, fmt, args);
	va_end(args);
	return text;
}

/* Parses a number with a unit suffix. The result is truncated to an integer, as in tc. */
static bool parse_scaled(const char *arg, const struct unit *unit, uint64_t *value)
{
	double number;
	char *end;

	arg += *arg == '+';
	if (!isdigit((unsigned char)*arg) && *arg != '.')
		return false;
	number = strtod(arg, &end);
	if (end == arg)
		return false;
	while (unit->name && strcasecmp(unit->name, end))
		unit++;
	if (!unit->name)
		return false;

	/* Round up slightly, or 1.001ms (1000.99...us as a double) would truncate to 1000. */
	number *= unit->scale * (1 + 4 * DBL_EPSILON);
	if (!(number < SCALED_MAX))
		return false;
	*value = number;
	return true;
}

static bool parse_uint(const char *arg, int base, uint64_t *value)
{
	char *end;

	arg += *arg == '+';
	if (!isxdigit((unsigned char)*arg))
		return false;
	errno = 0;
	*value = strtoull(arg, &end, base);
	return !errno && !*end && *value <= UINT32_MAX;
}

static bool parse_signed(const char *arg, uint64_t *value)
{
	if (*arg != '-')
		return parse_uint(arg, 10, value);
	if (arg[1] == '+' || !parse_uint(arg + 1, 10, value))
		return false;
	*value = -*value;
	return true;
}

static bool parse_code_point(const char *arg, uint64_t *point)
{
	for (size_t i = 0; i < ARRAY_SIZE(dscp_names); i++) {
		if (!strcasecmp(arg, dscp_names[i].name)) {
			*point = dscp_names[i].point;
			return true;
		}
	}
	return parse_uint(arg, 0, point) && *point < DSCP_COUNT;
}

static bool parse_dscp(const char *arg, uint64_t *set)
{
	*set = 0;
	do {
		size_t len = strcspn(arg, ",");
		uint64_t point;

		if (len >= sizeof(struct text) ||
		    !parse_code_point(text_printf("%.*s", (int)len, arg).s, &point))
			return false;
		*set |= BIT(point);
		arg += len;
	} while (*arg++);
	return true;
}

static bool has_gaps(uint64_t mask)
{
	/* Adding the lowest bit carries through, and so clears, the lowest run of ones. */
	return (mask + (mask & -mask)) & mask;
}

bool value_parse(enum value_type type, const char *arg, uint64_t *value)
{
	switch (type) {
	case VALUE_COUNT:
		return parse_uint(arg, 0, value);
	case VALUE_INT:
		return parse_signed(arg, value);
	case VALUE_RATE:
		return parse_scaled(arg, rate_units, value);
	case VALUE_TIME:
		return parse_scaled(arg, time_units, value);
	case VALUE_SIZE:
		return parse_scaled(arg, size_units, value);
	case VALUE_RATIO:
		return parse_scaled(arg, ratio_units, value);
	case VALUE_MINOR:
		return parse_uint(arg, 16, value);
	case VALUE_MASK:
		return parse_uint(arg, 0, value) && !has_gaps(*value);
	case VALUE_DSCP:
		return parse_dscp(arg, value);
	default:
		return false;
	}
}

/* Parses "N%" as N percent of @whole. Fails if the result exceeds @whole. */
bool value_parse_percent(const char *arg, uint64_t whole, uint64_t *value)
{
	const struct unit percent[] = { { "%", whole / 100.0 }, {} };

	return parse_scaled(arg, percent, value) && *value <= whole;
}

/* Formats @value / 10^@digits without trailing zeros. */
static struct text decimal(uint64_t value, int digits, const char *unit)
{
	uint64_t one = 1;

	for (; digits && value % 10 == 0; digits--)
		value /= 10;
	if (!digits)
		return text_printf("%" PRIu64 "%s", value, unit);
	for (int i = 0; i < digits; i++)
		one *= 10;
	return text_printf("%" PRIu64 ".%0*" PRIu64 "%s", value / one, digits, value % one, unit);
}

/*
 * Formats @value exactly, in the largest unit that needs at most three decimals. Each of @units is
 * 1000 times the one before.
 */
static struct text exact_metric(uint64_t value, const char *const *units)
{
	for (; units[1] && value >= 1000; units++, value /= 1000)
		if (value % 1000)
			return decimal(value, 3, units[1]);
	return decimal(value, 0, units[0]);
}

static struct text exact_size(uint64_t value, const char *const *units)
{
	for (; units[1] && value && value % 1024 == 0; units++)
		value /= 1024;
	return decimal(value, 0, units[0]);
}

static struct text exact_dscp(uint64_t set)
{
	struct text text = {};

	for (unsigned int point = 0; point < DSCP_COUNT; point++) {
		size_t i = 0;

		if (!(set & BIT(point)))
			continue;
		while (i < ARRAY_SIZE(dscp_names) && dscp_names[i].point != point)
			i++;
		if (*text.s)
			text_append(&text, ",");
		if (i < ARRAY_SIZE(dscp_names))
			text_append(&text, "%s", dscp_names[i].name);
		else
			text_append(&text, "%u", point);
	}
	return text;
}

static const char *const rate_names[] = { "bit", "Kbit", "Mbit", "Gbit", "Tbit", NULL };
static const char *const time_names[] = { "us", "ms", "s", NULL };
static const char *const size_names[] = { "b", "Kb", "Mb", "Gb", NULL };

/* Formats an option without rounding, so that value_parse() returns the same @value. */
struct text value_exact(enum value_type type, uint64_t value)
{
	switch (type) {
	case VALUE_INT:
		return text_printf("%" PRId64, (int64_t)value);
	case VALUE_RATE:
		return exact_metric(value * 8, rate_names);
	case VALUE_TIME:
		return exact_metric(value, time_names);
	case VALUE_SIZE:
		return exact_size(value, size_names);
	case VALUE_RATIO:
		return decimal(value, 7, "%");
	case VALUE_MINOR:
	case VALUE_MASK:
		return text_printf("%#" PRIx64, value);
	case VALUE_DSCP:
		return exact_dscp(value);
	case VALUE_VERSION:
		return text_printf("%" PRIu64 ".%" PRIu64, value >> 16, value & 0xffff);
	default:
		return decimal(value, 0, "");
	}
}

static struct text three_digits(double value, double step, const char *const *units)
{
	for (; units[1] && value >= step - 0.5; units++)
		value /= step;
	if (value >= 100)
		return text_printf("%.0f%s", value, *units);
	return text_printf("%.3g%s", value, *units);
}

/* Formats a statistic to three significant digits. Counts and small sizes stay exact. */
struct text value_rounded(enum value_type type, uint64_t value)
{
	static const char *const percent[] = { "%", NULL };

	switch (type) {
	case VALUE_RATE:
		return three_digits(value * 8.0, 1000, rate_names);
	case VALUE_TIME:
		return three_digits(value, 1000, time_names);
	case VALUE_SIZE:
		return value < 100000 ? value_exact(type, value) :
					three_digits(value, 1024, size_names);
	case VALUE_RATIO:
		return three_digits(value * 100.0 / PPB, 0, percent);
	default:
		return value_exact(type, value);
	}
}
