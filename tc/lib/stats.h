/* SPDX-License-Identifier: GPL-2.0 */
/* The statistics table, which drives text, JSON and metrics. */
#ifndef RONDO_STATS_H
#define RONDO_STATS_H

#include "attrs.h"
#include "value.h"

enum stat_flag {
	STAT_COUNTER	= BIT(0),	/* only ever grows */
	STAT_STANDARD	= BIT(1),	/* tc prints it itself for a qdisc or a class */
};

/**
 * struct statistic - one figure
 * @attr: its TCA_RONDO_STAT_* number, or STAT_REQUEUES
 * @line: if not NULL, a new line of text starts here, with this heading
 * @word: its name in text
 * @key: its name in JSON, which ends in the unit
 * @type: how the value is written
 * @flags: from &enum stat_flag
 * @help: a few words on what it measures
 */
struct statistic {
	unsigned int attr;
	const char *line;
	const char *word;
	const char *key;
	enum value_type type;
	unsigned int flags;
	const char *help;
};

/* Ends with an entry that has no key. */
extern const struct statistic statistics[];

void stats_decode(struct attrs *own, struct attrs *unclassified, unsigned int skip,
		  const void *data, size_t len);

#endif
