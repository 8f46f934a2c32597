// SPDX-License-Identifier: GPL-2.0
#include <string.h>

#include "pool.h"
#include "words.h"

/* The bytes of white space that @text begins with. Text copied from a page has no-break spaces. */
size_t blank_length(const char *text)
{
	size_t len = 0;

	for (;;) {
		len += strspn(text + len, " \t\r\n");
		if (strncmp(text + len, NO_BREAK_SPACE, strlen(NO_BREAK_SPACE)))
			return len;
		len += strlen(NO_BREAK_SPACE);
	}
}

/* @word is not copied. */
void words_add(struct words *words, const char *word)
{
	words->word = pool_grow(words->word, words->count, sizeof(*words->word));
	words->word[words->count++] = (char *)word;
}

/*
 * Adds the words of @line to @words. As in "tc -batch", a word that begins with a quote runs to
 * the same quote, and a backslash at the end sets *@continues. A word that begins with # starts a
 * comment.
 */
bool words_split(struct words *words, char *line, struct place place, bool *continues)
{
	*continues = false;
	for (char *end;; line = end) {
		line += blank_length(line);
		if (!*line || *line == '#')
			return true;

		if (*line == '"' || *line == '\'') {
			end = strchr(line + 1, *line);
			if (!end)
				return report_error(place, "the quote %c is not closed", *line);
			words_add(words, pool_string(line + 1, end - line - 1));
			if (*++end && !blank_length(end))
				return report_error(place, "a space must follow the closing %c",
						    *line);
			continue;
		}

		for (end = line; *end && !blank_length(end);)
			end++;
		*continues = end[-1] == '\\' && !end[blank_length(end)];
		if (end - *continues > line)
			words_add(words, pool_string(line, end - *continues - line));
	}
}
