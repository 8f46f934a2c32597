/* SPDX-License-Identifier: GPL-2.0 */
/* The statistics table, which drives text, JSON and metrics. */
#ifndef RONDO_STATS_H
#define RONDO_STATS_H

#include "attrs.h"
#include "value.h"

enum stat_flag {
	STAT_COUNTER	= BIT(0),	/* a monotonic counter, not a gauge */
	STAT_STANDARD	= BIT(1),	/* a generic qdisc statistic, which tc prints itself */
};

/**
 * struct statistic - one row of the statistics table
 * @attr: its TCA_RONDO_STAT_* number, or STAT_REQUEUES
 * @heading: if not NULL, this row starts a new line of text output, with this heading
 * @word: its name in text
 * @key: its name in JSON, which ends in the unit
 * @type: how the value is printed
 * @flags: from &enum stat_flag
 * @help: its description in Prometheus metrics
 */
struct statistic {
	unsigned int attr;
	const char *heading;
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
