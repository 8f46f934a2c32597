// SPDX-License-Identifier: GPL-2.0
/* A character takes up to two columns. A byte that the locale cannot show is written as \xNN. */
#include <limits.h>
#include <string.h>
#include <wchar.h>

#include "columns.h"

/* Appends to @out as much of @text as fits in @most columns. Returns the columns used. */
static int fit(struct text *out, const char *text, int most)
{
	int used = 0;

	while (*text) {
		mbstate_t state = {};
		struct text shown;
		wchar_t wide;
		size_t len = mbrtowc(&wide, text, strlen(text), &state);
		int width = len > MB_LEN_MAX ? -1 : wcwidth(wide);

		if (width < 0) {
			shown = text_printf("\\x%02x", (unsigned char)*text);
			width = strlen(shown.s);
			len = 1;
		} else {
			shown = text_printf("%.*s", (int)len, text);
		}
		if (used + width > most || strlen(out->s) + strlen(shown.s) >= sizeof(out->s))
			break;
		text_append(out, "%s", shown.s);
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
