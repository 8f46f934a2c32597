// SPDX-License-Identifier: GPL-2.0
/* A character takes up to two columns. A byte that the locale cannot show is written as \xNN. */
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <wchar.h>

#include "columns.h"

/* Fills the zeroed @out with as much of @text as fits in @most columns. Returns its columns. */
static int fit(struct text *out, const char *text, int most)
{
	size_t filled = 0;
	int used = 0;

	while (*text) {
		mbstate_t state = {};
		char escaped[sizeof("\\xff")];
		const char *shown = text;
		wchar_t wide;
		size_t len = mbrtowc(&wide, text, strlen(text), &state);
		int width = len > MB_LEN_MAX ? -1 : wcwidth(wide);
		size_t size = len;

		if (width < 0) {
			width = sprintf(escaped, "\\x%02x", (unsigned char)*text);
			shown = escaped;
			size = width;
			len = 1;
		}
		if (used + width > most || filled + size >= sizeof(out->s))
			break;
		memcpy(out->s + filled, shown, size);
		filled += size;
		used += width;
		text += len;
	}
	return used;
}

int columns_of(const char *text)
{
	struct text unused = {};

	return fit(&unused, text, INT_MAX);
}

/* Returns @text, without the characters that would end beyond @columns. */
struct text columns_cut(const char *text, int columns)
{
	struct text out = {};

	fit(&out, text, columns);
	return out;
}
