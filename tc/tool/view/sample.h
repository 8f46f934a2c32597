/* SPDX-License-Identifier: GPL-2.0 */
/*
 * One reading for "rondo top". Of each class it keeps only what is shown, which is a fifth of
 * what a snapshot would.
 */
#ifndef RONDO_SAMPLE_H
#define RONDO_SAMPLE_H

#include "order.h"
#include "snapshot.h"

enum counter {
	COUNTER_BYTES,
	COUNTER_PACKETS,
	COUNTER_DROPS,
	COUNTER_LOST,		/* drops, without those of the ACK filter */
	COUNTER_MARKS,
	COUNTER_COUNT
};

/* A qdisc, a class, or an unclassified queue, which has the handle of its qdisc. */
struct row {
	struct keys keys;
	const struct sheet *sheet;
	uint32_t handle, parent;
	double assured;		/* the share in bytes per second, or NO_VALUE */
	double time;		/* of the reading; a large dump takes a while */
	uint64_t counter[COUNTER_COUNT];
	char *name;		/* or NULL */
	struct tc_rondo_prefix *prefixes;
	uint16_t prefix_count;
	uint8_t depth;		/* in the listing; 0 for a qdisc */
};

/* The rows of one qdisc. */
struct sheet {
	const struct qdisc *q;
	struct text title;	/* its line, direction, kind and handle */
	struct row head;
	struct row *rows;	/* in order of handle, so the unclassified queue is the first */
	size_t count;
	double queue_rate[RONDO_QUEUE_BYTES_MAX];	/* as q->queue_bytes, or NO_VALUE */
};

struct sample {
	struct snapshot snap;	/* without classes */
	struct sheet *sheets;	/* one for each qdisc: by line, with down before up */
};

/* Is called again and again during a large reading, so that the screen need not wait for it. */
struct meanwhile {
	void (*run)(void *arg);	/* or NULL */
	void *arg;
};

bool sample_take(struct sample *sample, const char *dev, const struct sample *before,
		 struct meanwhile meanwhile);
void sample_free(struct sample *sample);
const struct sheet *sample_find(const struct sample *sample, const struct qdisc *like);
const struct row *sheet_find(const struct sheet *sheet, uint32_t handle);
const struct row *sheet_find_named(const struct sheet *sheet, const char *name);
struct text row_title(const struct row *row);

static inline bool row_is_head(const struct row *row)
{
	return row == &row->sheet->head;
}

#endif
