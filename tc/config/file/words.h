/* SPDX-License-Identifier: GPL-2.0 */
/* Splits a line of a batch or of rondo.conf(5) into words. */
#ifndef RONDO_WORDS_H
#define RONDO_WORDS_H

#include "report.h"

#define NO_BREAK_SPACE	"\xc2\xa0"

struct words {
	char **word;
	int count;
};

size_t blank_length(const char *text);
void words_add(struct words *words, const char *word);
bool words_split(struct words *words, char *line, struct place place, bool *continues);

#endif
