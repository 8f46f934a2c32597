// SPDX-License-Identifier: GPL-2.0
#include <linux/pkt_sched.h>
#include <string.h>

#include "array.h"
#include "names.h"
#include "sample.h"
#include "tool.h"

#define UNCLASSIFIED		"unclassified"
/* Sort key of the unclassified queue: greater than any 32-bit handle */
#define UNCLASSIFIED_ORDER	0x1p32

/* So many classes are read between two looks at the clock and at the keyboard. */
#define CLASSES_PER_STEP	256

struct reader {
	struct sheet *sheet;
	struct meanwhile meanwhile;
	double time;
};

static double gauge(const struct attrs *stats, unsigned int attr)
{
	return attrs_has(stats, attr) ? stats->value[attr] : NO_VALUE;
}

/* Leaves the rates without a value. */
static struct row make_row(const struct sheet *sheet, uint32_t handle, const struct attrs *stats,
			   uint64_t ceil, double time)
{
	return (struct row){
		.sheet = sheet,
		.handle = handle,
		.parent = TC_H_MAJ(handle),
		.assured = gauge(stats, TCA_RONDO_STAT_ASSURED_RATE),
		.time = time,
		.counter = {
			[COUNTER_BYTES]		= STAT(stats, BYTES),
			[COUNTER_PACKETS]	= STAT(stats, PACKETS),
			[COUNTER_DROPS]		= STAT(stats, DROPS),
			[COUNTER_LOST]		= STAT(stats, DROPS) - STAT(stats, DROPS_ACK),
			[COUNTER_MARKS]		= STAT(stats, ECN_MARKS) + STAT(stats, L4S_MARKS),
		},
		.keys.name = "",
		.keys.cell = {
			[COLUMN_CLASS]		= TC_H_MIN(handle) ? handle : UNCLASSIFIED_ORDER,
			[COLUMN_RATE]		= NO_VALUE,
			[COLUMN_SHARE]		= gauge(stats, TCA_RONDO_STAT_SHARE),
			[COLUMN_CEIL]		= ceil ? ceil : NO_VALUE,
			[COLUMN_FLOWS]		= gauge(stats, TCA_RONDO_STAT_FLOWS),
			[COLUMN_BACKLOG]	= gauge(stats, TCA_RONDO_STAT_BACKLOG),
			[COLUMN_DROPS]		= NO_VALUE,
			[COLUMN_LOSS]		= NO_VALUE,
			[COLUMN_MARKS]		= HAS_STAT(stats, ECN_MARKS) ? 0 : NO_VALUE,
			[COLUMN_P50]		= gauge(stats, TCA_RONDO_STAT_DELAY_P50),
			[COLUMN_P99]		= gauge(stats, TCA_RONDO_STAT_DELAY_P99),
			[COLUMN_MAX]		= gauge(stats, TCA_RONDO_STAT_DELAY_MAX),
			[COLUMN_BOUND]		= gauge(stats, TCA_RONDO_STAT_DELAY_BOUND),
		},
	};
}

static void *copy_of(const void *data, size_t size)
{
	return memcpy(resize_array(NULL, size, 1), data, size);
}

static void add_class(const struct node *cl, void *arg)
{
	const struct attrs *config = &cl->config;
	struct reader *reader = arg;
	struct sheet *sheet = reader->sheet;
	struct row *row = ARRAY_ADD(sheet->rows, sheet->count);

	if (sheet->count % CLASSES_PER_STEP == 0) {
		if (reader->meanwhile.run)
			reader->meanwhile.run(reader->meanwhile.arg);
		reader->time = monotonic_seconds();
	}
	*row = make_row(sheet, cl->handle, &cl->stats, config->value[TCA_RONDO_CEIL], reader->time);
	row->parent = cl->parent;
	if (*config->text) {
		row->name = copy_of(config->text, strlen(config->text) + 1);
		row->keys.name = row->name;
	}
	row->prefix_count = config->value[TCA_RONDO_ADDRESS];
	if (row->prefix_count) {
		row->prefixes = copy_of(config->prefixes,
					row->prefix_count * sizeof(*row->prefixes));
		row->keys.address = row->prefixes;
	}
}

/* A counter that has decreased belongs to a class that was made anew, and gives no rate. */
static void set_rates(struct row *row, const struct row *old)
{
	double *cell = row->keys.cell, rate[COUNTER_COUNT], offered;

	for (int i = 0; i < COUNTER_COUNT; i++) {
		rate[i] = NO_VALUE;
		if (old && row->counter[i] >= old->counter[i] && row->time > old->time)
			rate[i] = (row->counter[i] - old->counter[i]) / (row->time - old->time);
	}
	cell[COLUMN_RATE] = rate[COUNTER_BYTES];
	cell[COLUMN_DROPS] = rate[COUNTER_DROPS];
	if (cell[COLUMN_MARKS] != NO_VALUE)
		cell[COLUMN_MARKS] = rate[COUNTER_MARKS];
	offered = rate[COUNTER_PACKETS] + rate[COUNTER_LOST];
	if (rate[COUNTER_PACKETS] >= 0 && rate[COUNTER_LOST] >= 0)
		cell[COLUMN_LOSS] = offered ? rate[COUNTER_LOST] / offered : 0;
}

static void set_queue_rates(struct sheet *sheet, const struct sheet *old)
{
	const uint64_t *bytes = sheet->q->queue_bytes;

	for (size_t i = 0; i < sheet->q->queue_count; i++) {
		sheet->queue_rate[i] = NO_VALUE;
		if (old && i < old->q->queue_count && bytes[i] >= old->q->queue_bytes[i] &&
		    sheet->head.time > old->head.time)
			sheet->queue_rate[i] = (bytes[i] - old->q->queue_bytes[i]) /
					       (sheet->head.time - old->head.time);
	}
}

static int compare_rows(const void *a, const void *b)
{
	return COMPARE(((const struct row *)a)->handle, ((const struct row *)b)->handle);
}

static bool read_sheet(struct sheet *sheet, const struct sheet *old, struct snapshot *snap,
		       struct meanwhile meanwhile)
{
	struct reader reader = { sheet, meanwhile, monotonic_seconds() };
	const struct qdisc *q = sheet->q;
	uint32_t handle = q->node.handle;

	sheet->head = make_row(sheet, handle, &q->node.stats,
			       q->node.config.value[TCA_RONDO_BANDWIDTH], snap->time);
	*ARRAY_ADD(sheet->rows, sheet->count) = make_row(sheet, handle, &q->unclassified, 0,
							 snap->time);
	if (!qdisc_read_classes(q, add_class, &reader, &snap->error))
		return false;
	sheet->count = array_sort_unique(sheet->rows, sheet->count, sizeof(struct row),
					 compare_rows);

	/* The qdisc does not say which of its drops were ACKs, but the classes below it do. */
	sheet->head.counter[COUNTER_LOST] = 0;
	for (struct row *row = sheet->rows; row < sheet->rows + sheet->count; row++) {
		set_rates(row, old ? sheet_find(old, row->handle) : NULL);
		if (row->parent == handle)
			sheet->head.counter[COUNTER_LOST] += row->counter[COUNTER_LOST];
	}
	set_rates(&sheet->head, old ? &old->head : NULL);
	set_queue_rates(sheet, old);
	return true;
}

/* Down and up are as the users see them. Where the options do not tell, it is in and out. */
static const char *direction_of(const struct snapshot *snap, const struct qdisc *q)
{
	unsigned int side = qdisc_user_side(q);

	if (side != RONDO_MATCH_AUTO)
		return side == RONDO_MATCH_SRC ? "up " : "down ";
	if (q->feeder)
		return "in ";
	for (size_t i = 0; i < snap->count; i++)
		if (snap->qdiscs[i].feeder == q->ifindex)
			return "out ";
	return "";
}

static struct text sheet_title(const struct snapshot *snap, const struct qdisc *q)
{
	const char *line = q->feeder ? wiring_link(&snap->wiring, q->feeder)->name : q->dev;

	return text_printf("%s %s%s %s", name_printable(line).s, direction_of(snap, q),
			   q->type->name, handle_text(q->node.handle).s);
}

static int compare_sheets(const void *left, const void *right)
{
	const struct qdisc *a = ((const struct sheet *)left)->q;
	const struct qdisc *b = ((const struct sheet *)right)->q;

	return COMPARE(qdisc_line(a), qdisc_line(b)) ?:
	       COMPARE(qdisc_user_side(a) == RONDO_MATCH_SRC,
		       qdisc_user_side(b) == RONDO_MATCH_SRC) ?:
	       COMPARE(!a->feeder, !b->feeder) ?: COMPARE(a, b);
}

/* Rates cover the time since @before. After a failure @sample is empty, but for its error. */
bool sample_take(struct sample *sample, const char *dev, const struct sample *before,
		 struct meanwhile meanwhile)
{
	struct snapshot *snap = &sample->snap;
	bool good = snapshot_take_parts(snap, dev, SNAPSHOT_WIRING);

	sample->sheets = resize_array(NULL, snap->count, sizeof(struct sheet));
	for (size_t i = 0; i < snap->count; i++)
		sample->sheets[i] = (struct sheet){
			.q = &snap->qdiscs[i],
			.title = sheet_title(snap, &snap->qdiscs[i]),
		};
	qsort(sample->sheets, snap->count, sizeof(struct sheet), compare_sheets);

	for (size_t i = 0; good && i < snap->count; i++)
		good = read_sheet(&sample->sheets[i], sample_find(before, sample->sheets[i].q),
				  snap, meanwhile);
	if (!good) {
		sample_free(sample);
		*sample = (struct sample){ .snap.error = snap->error };
	}
	return good;
}

void sample_free(struct sample *sample)
{
	for (size_t i = 0; i < sample->snap.count; i++) {
		struct sheet *sheet = &sample->sheets[i];

		for (struct row *row = sheet->rows; row < sheet->rows + sheet->count; row++) {
			free(row->name);
			free(row->prefixes);
		}
		free(sheet->rows);
	}
	free(sample->sheets);
	snapshot_free(&sample->snap);
}

/* The sheet of the qdisc that has the device, handle and parent of @like, or NULL. */
const struct sheet *sample_find(const struct sample *sample, const struct qdisc *like)
{
	const struct qdisc *q = snapshot_find(&sample->snap, like);

	for (size_t i = 0; q && i < sample->snap.count; i++)
		if (sample->sheets[i].q == q)
			return &sample->sheets[i];
	return NULL;
}

const struct row *sheet_find(const struct sheet *sheet, uint32_t handle)
{
	struct row key = { .handle = handle };

	return array_find(&key, sheet->rows, sheet->count, sizeof(key), compare_rows);
}

/* The class that has @name or, failing that, is shown as @name for lack of one. */
const struct row *sheet_find_named(const struct sheet *sheet, const char *name)
{
	char *rest;
	unsigned long major = strtoul(name, &rest, 16), minor;

	for (const struct row *row = sheet->rows; row < sheet->rows + sheet->count; row++)
		if (row->name && !strcmp(row->name, name))
			return row;
	if (!strcmp(name, UNCLASSIFIED))
		return sheet->rows;
	if (*rest != ':' || major != sheet->head.handle >> 16)
		return NULL;
	minor = strtoul(rest + 1, &rest, 16);
	if (*rest || minor > RONDO_MINOR_MAX)
		return NULL;
	return minor ? sheet_find(sheet, sheet->head.handle | minor) : &sheet->head;
}

struct text row_title(const struct row *row)
{
	if (row_is_head(row))
		return row->sheet->title;
	return TC_H_MIN(row->handle) ? class_title(row->handle, row->keys.name) :
				       text_printf(UNCLASSIFIED);
}
