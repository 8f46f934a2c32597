// SPDX-License-Identifier: GPL-2.0
#include <string.h>

#include "names.h"
#include "rows.h"
#include "tool.h"

/* Sort key of the unclassified queue, which has no handle: greater than any 32-bit handle */
#define UNCLASSIFIED_ORDER	0x1p32

const char *const column_names[COLUMN_COUNT] = {
	[COLUMN_CLASS]		= "CLASS",
	[COLUMN_RATE]		= "RATE",
	[COLUMN_SHARE]		= "SHARE",
	[COLUMN_CEIL]		= "CEIL",
	[COLUMN_FLOWS]		= "FLOWS",
	[COLUMN_BACKLOG]	= "QUEUE",
	[COLUMN_DROPS]		= "DROPS",
	[COLUMN_MARKS]		= "MARKS",
	[COLUMN_P50]		= "P50",
	[COLUMN_P99]		= "P99",
	[COLUMN_MAX]		= "MAX",
	[COLUMN_BOUND]		= "BOUND",
};

static double gauge(const struct attrs *stats, unsigned int attr)
{
	return attrs_has(stats, attr) ? stats->value[attr] : NO_VALUE;
}

/*
 * Returns a counter's rate of increase, or NO_VALUE if the counter decreased: it has wrapped, or
 * its class was recreated with the same handle.
 */
static double per_second(const struct attrs *stats, const struct attrs *old, unsigned int attr,
			 double seconds)
{
	if (!old || !attrs_has(stats, attr) || stats->value[attr] < old->value[attr])
		return NO_VALUE;
	return (stats->value[attr] - old->value[attr]) / seconds;
}

/* Returns @row's statistics in the previous snapshot, or NULL if it was not there. */
static const struct attrs *old_stats(const struct row *row, const struct qdisc *old_q)
{
	const struct node *old;

	if (!old_q)
		return NULL;
	if (!row->node)
		return &old_q->unclassified;
	old = row->depth ? qdisc_find_class(old_q, row->node->handle) : &old_q->node;
	return old ? &old->stats : NULL;
}

static struct row make_row(const struct qdisc *q, const struct node *node,
			   const struct qdisc *old_q, double seconds)
{
	struct row row = {
		.q = q,
		.node = node,
		.parent = node ? node->parent : q->node.handle,
		.depth = node != &q->node,
	};
	const struct attrs *stats = node ? &node->stats : &q->unclassified;
	const struct attrs *old = old_stats(&row, old_q);
	double l4s_marks = per_second(stats, old, TCA_RONDO_STAT_L4S_MARKS, seconds);
	uint64_t ceil = 0;

	if (node)
		ceil = node->config.value[row.depth ? TCA_RONDO_CEIL : TCA_RONDO_BANDWIDTH];
	row.assured = gauge(stats, TCA_RONDO_STAT_ASSURED_RATE);
	row.cell[COLUMN_CLASS] = node ? node->handle : UNCLASSIFIED_ORDER;
	row.cell[COLUMN_RATE] = per_second(stats, old, TCA_RONDO_STAT_BYTES, seconds);
	row.cell[COLUMN_SHARE] = gauge(stats, TCA_RONDO_STAT_SHARE);
	row.cell[COLUMN_CEIL] = ceil ? ceil : NO_VALUE;
	row.cell[COLUMN_FLOWS] = gauge(stats, TCA_RONDO_STAT_FLOWS);
	row.cell[COLUMN_BACKLOG] = gauge(stats, TCA_RONDO_STAT_BACKLOG);
	row.cell[COLUMN_DROPS] = per_second(stats, old, TCA_RONDO_STAT_DROPS, seconds);
	row.cell[COLUMN_MARKS] = per_second(stats, old, TCA_RONDO_STAT_ECN_MARKS, seconds);
	if (row.cell[COLUMN_MARKS] >= 0 && l4s_marks > 0)
		row.cell[COLUMN_MARKS] += l4s_marks;
	row.cell[COLUMN_P50] = gauge(stats, TCA_RONDO_STAT_DELAY_P50);
	row.cell[COLUMN_P99] = gauge(stats, TCA_RONDO_STAT_DELAY_P99);
	row.cell[COLUMN_MAX] = gauge(stats, TCA_RONDO_STAT_DELAY_MAX);
	row.cell[COLUMN_BOUND] = gauge(stats, TCA_RONDO_STAT_DELAY_BOUND);
	return row;
}

/*
 * Sorts by parent, so that siblings are adjacent, then by the view's column. Unless the view is
 * reversed, handles ascend and all other columns descend.
 */
static int compare_rows(const void *left, const void *right, void *arg)
{
	const struct row *a = left, *b = right;
	const struct view *view = arg;
	double x = a->cell[view->sort], y = b->cell[view->sort];

	if (a->parent != b->parent)
		return a->parent < b->parent ? -1 : 1;
	if (x == y)
		return a->cell[COLUMN_CLASS] < b->cell[COLUMN_CLASS] ? -1 : 1;
	return (x < y) == ((view->sort == COLUMN_CLASS) != view->reverse) ? -1 : 1;
}

static size_t first_child(const struct rows *sorted, uint32_t parent)
{
	size_t low = 0, high = sorted->count;

	while (low < high) {
		size_t middle = (low + high) / 2;

		if (sorted->row[middle].parent < parent)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

static bool is_idle(const struct row *row)
{
	return row->cell[COLUMN_RATE] <= 0 && row->cell[COLUMN_BACKLOG] <= 0 &&
	       row->cell[COLUMN_DROPS] <= 0;
}

static void append_subtree(struct rows *rows, const struct rows *sorted, uint32_t parent,
			   unsigned int depth, const struct view *view)
{
	for (size_t i = first_child(sorted, parent);
	     i < sorted->count && sorted->row[i].parent == parent; i++) {
		const struct row *row = &sorted->row[i];

		if (view->hide_idle && is_idle(row))
			continue;
		rows->row[rows->count] = *row;
		rows->row[rows->count++].depth = depth;
		if (row->node)
			append_subtree(rows, sorted, row->node->handle, depth + 1, view);
	}
}

static void append_qdisc(struct rows *rows, const struct qdisc *q, const struct qdisc *old_q,
			 double seconds, const struct view *view)
{
	struct rows sorted = { .row = resize_array(NULL, q->class_count + 1, sizeof(struct row)) };

	for (const struct node *cl = q->classes; cl < q->classes + q->class_count; cl++)
		sorted.row[sorted.count++] = make_row(q, cl, old_q, seconds);
	sorted.row[sorted.count++] = make_row(q, NULL, old_q, seconds);
	for (size_t i = 0; view->flat && i < sorted.count; i++)
		sorted.row[i].parent = q->node.handle;
	qsort_r(sorted.row, sorted.count, sizeof(struct row), compare_rows, (void *)view);

	rows->row = resize_array(rows->row, rows->count + 1 + sorted.count, sizeof(struct row));
	rows->row[rows->count++] = make_row(q, &q->node, old_q, seconds);
	append_subtree(rows, &sorted, q->node.handle, 1, view);
	free(sorted.row);
}

/* Refills @rows, which then point into @now. Rates cover the time since @before. */
void rows_build(struct rows *rows, const struct snapshot *now, const struct snapshot *before,
		const struct view *view)
{
	rows->count = 0;
	for (const struct qdisc *q = now->qdiscs; q < now->qdiscs + now->count; q++)
		append_qdisc(rows, q, snapshot_find(before, q), now->time - before->time, view);
}

/* Formats @value with an SI prefix in at most five characters, such as 9.98M. */
static struct text compact(double value)
{
	const char *prefix = " kMGT";

	for (; value >= 999.5 && prefix[1]; prefix++)
		value /= 1000;
	if (*prefix == ' ')
		return text_printf("%.*f", value > 0 && value < 0.95, value);
	return text_printf("%.3g%c", value, *prefix);
}

static struct text row_name(const struct row *row)
{
	if (!row->depth)
		return text_printf("%s %s %s", name_printable(row->q->dev).s,
				   kind_names[row->q->kind], handle_text(row->node->handle).s);
	return text_printf("%*s%s", 2 * row->depth, "",
			   row->node ? node_title(row->node).s : "unclassified");
}

struct text row_cell(const struct row *row, enum column column)
{
	double value = row->cell[column];

	if (value < 0)
		return text_printf("-");
	switch (column) {
	case COLUMN_CLASS:
		return row_name(row);
	case COLUMN_RATE:
	case COLUMN_CEIL:
		return compact(value * 8);
	case COLUMN_SHARE:
		if (row->assured > 0)
			return compact(row->assured * 8);
		return text_printf(value < PPB / 1000 ? "%.3f%%" : "%.3g%%", value * 100 / PPB);
	case COLUMN_P50:
	case COLUMN_P99:
	case COLUMN_MAX:
	case COLUMN_BOUND:
		return value_rounded(VALUE_TIME, value);
	default:
		return compact(value);
	}
}
