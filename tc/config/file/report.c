// SPDX-License-Identifier: GPL-2.0
/* Messages quote the user's text, so control characters are escaped in all of them. */
#include <stdarg.h>
#include <stdio.h>

#include "names.h"
#include "report.h"

#define MESSAGE_MAX	4096

static void report(struct place place, const char *level, const char *fmt, va_list args)
	PRINTF(3, 0);

static void report(struct place place, const char *level, const char *fmt, va_list args)
{
	char text[MESSAGE_MAX];

	vsnprintf(text, sizeof(text), fmt, args);
	name_write(stderr, place.file ?: "rondo");
	if (place.line)
		fprintf(stderr, ":%u", place.line);
	fprintf(stderr, ": %s", level);
	name_write(stderr, text);
	fputc('\n', stderr);
}

/* Returns false, for the caller to pass on. */
bool report_error(struct place place, const char *fmt, ...)
{
	va_list args;

	va_start(args, fmt);
	report(place, "", fmt, args);
	va_end(args);
	return false;
}

void report_warning(struct place place, const char *fmt, ...)
{
	va_list args;

	va_start(args, fmt);
	report(place, "warning: ", fmt, args);
	va_end(args);
}

/* The parser's warnings begin with that word already. */
static void hear(const struct listener *listener, const char *text)
{
	report_error(((const struct placed_listener *)listener)->place, "%s", text);
}

struct placed_listener report_listener(struct place place)
{
	return (struct placed_listener){ { hear }, place };
}
