// SPDX-License-Identifier: GPL-2.0
/* The errors that end the program. */
#include <stdarg.h>
#include <stdio.h>

#include "tool.h"

void die(enum exit_status status, const char *fmt, ...)
{
	va_list args;

	fputs("rondo: ", stderr);
	va_start(args, fmt);
	vfprintf(stderr, fmt, args);
	va_end(args);
	fputs(status == EXIT_USAGE ? "\nTry \"rondo --help\".\n" : "\n", stderr);
	exit(status);
}

void *resize_array(void *array, size_t count, size_t size)
{
	array = reallocarray(array, count ?: 1, size);
	if (!array)
		die(EXIT_TROUBLE, "out of memory");
	return array;
}
