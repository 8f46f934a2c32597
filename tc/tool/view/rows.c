// SPDX-License-Identifier: GPL-2.0
/* In a tree, a class that the search finds is listed with all above and below it. */
#include <linux/pkt_sched.h>

#include "array.h"
#include "rows.h"
#include "tool.h"

/* The rows of one qdisc, sorted by parent so that siblings are adjacent. */
struct siblings {
	struct row **row;
	size_t count;
};

static int compare_rows(const void *left, const void *right, void *arg)
{
	const struct row *a = *(struct row *const *)left, *b = *(struct row *const *)right;
	const struct listing *listing = arg;

	if (!listing->flat && a->parent != b->parent)
		return COMPARE(a->parent, b->parent);
	return order_compare(&listing->order, &a->keys, &b->keys) ?:
	       COMPARE(a->keys.cell[COLUMN_CLASS], b->keys.cell[COLUMN_CLASS]);
}

static size_t first_child(const struct siblings *sorted, uint32_t parent)
{
	size_t low = 0, high = sorted->count;

	while (low < high) {
		size_t middle = (low + high) / 2;

		if (sorted->row[middle]->parent < parent)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

static bool is_idle(const struct row *row)
{
	const double *cell = row->keys.cell;

	return cell[COLUMN_RATE] <= 0 && cell[COLUMN_BACKLOG] <= 0 && cell[COLUMN_DROPS] <= 0;
}

static const struct tc_rondo_prefix *found_address(const struct order *order, const struct row *row)
{
	for (size_t i = 0; i < row->prefix_count; i++)
		if (order_finds_address(order, &row->prefixes[i]))
			return &row->prefixes[i];
	return NULL;
}

static bool is_found(const struct order *order, const struct row *row)
{
	return !*order->search || found_address(order, row) ||
	       order_finds_text(order, row_title(row).s);
}

/* The prefix to show beside @row: the one that the search found, or that it is sorted by. */
const struct tc_rondo_prefix *listing_address(const struct listing *listing, const struct row *row)
{
	return found_address(&listing->order, row) ?:
	       listing->order.sort == BY_ADDRESS ? row->keys.address : NULL;
}

static void append(struct listing *listing, struct row *row, unsigned int depth)
{
	row->depth = depth;
	listing->row[listing->count++] = row;
}

static void append_subtree(struct listing *listing, const struct siblings *sorted, uint32_t parent,
			   unsigned int depth, bool found_above)
{
	for (size_t i = first_child(sorted, parent);
	     i < sorted->count && sorted->row[i]->parent == parent; i++) {
		struct row *row = sorted->row[i];
		bool found = found_above || is_found(&listing->order, row);
		size_t place = listing->count;

		append(listing, row, depth);
		if (TC_H_MIN(row->handle))
			append_subtree(listing, sorted, row->handle, depth + 1, found);
		if (!found && listing->count == place + 1)
			listing->count = place;
	}
}

static void append_sheet(struct listing *listing, struct sheet *sheet)
{
	struct siblings sorted = { .row = resize_array(NULL, sheet->count, sizeof(struct row *)) };

	for (struct row *row = sheet->rows; row < sheet->rows + sheet->count; row++)
		if (!(listing->hide_idle && is_idle(row)) &&
		    (!listing->flat || is_found(&listing->order, row)))
			sorted.row[sorted.count++] = row;
	qsort_r(sorted.row, sorted.count, sizeof(struct row *), compare_rows, listing);

	listing->row = resize_array(listing->row, listing->count + 1 + sorted.count,
				    sizeof(struct row *));
	append(listing, &sheet->head, 0);
	for (size_t i = 0; listing->flat && i < sorted.count; i++)
		append(listing, sorted.row[i], 1);
	if (!listing->flat)
		append_subtree(listing, &sorted, sheet->head.handle, 1, false);
	free(sorted.row);
}

void listing_build(struct listing *listing, struct sample *sample)
{
	listing->count = 0;
	for (size_t i = 0; i < sample->snap.count; i++)
		append_sheet(listing, &sample->sheets[i]);
}
