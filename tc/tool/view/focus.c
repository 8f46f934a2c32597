// SPDX-License-Identifier: GPL-2.0
/* A focus holds names and not numbers, so it survives a device or a class that is made anew. */
#include <linux/pkt_sched.h>
#include <string.h>

#include "array.h"
#include "focus.h"
#include "tool.h"

static const char *line_of(const struct sample *sample, const struct qdisc *q)
{
	return q->feeder ? wiring_link(&sample->snap.wiring, q->feeder)->name : q->dev;
}

/* The same name, or else the same handle, finds the class in the other direction too. */
void focus_on_row(struct focus *focus, const struct sample *sample, const struct row *row)
{
	memcpy(focus->line, line_of(sample, row->sheet->q), sizeof(focus->line));
	if (row_is_head(row))
		focus->class = (struct text){};
	else
		focus->class = row->name ? text_printf("%s", row->name) : row_title(row);
}

static struct pane *find_pane(const struct focus *focus, const struct qdisc *q)
{
	for (struct pane *pane = focus->panes; pane < focus->panes + focus->count; pane++)
		if (pane->watch.ifindex == q->ifindex && pane->watch.handle == q->node.handle)
			return pane;
	return NULL;
}

/* Where the options name no side, the users are behind the router: it sends for them. */
static unsigned int host_side(const struct focus *focus, const struct sample *sample,
			      const struct qdisc *q)
{
	unsigned int side = qdisc_user_side(q);

	for (size_t i = 0; side == RONDO_MATCH_AUTO && i < sample->snap.count; i++)
		if (sample->snap.qdiscs[i].feeder == q->ifindex)
			side = RONDO_MATCH_SRC;
	if (!focus->other_end)
		return side;
	return side == RONDO_MATCH_SRC ? RONDO_MATCH_DST : RONDO_MATCH_SRC;
}

/* Gives @focus a pane for each qdisc of @sample that has its class. Watches that stay go on. */
void focus_follow(struct focus *focus, const struct sample *sample)
{
	struct focus old = *focus;

	focus->panes = NULL;
	focus->count = 0;
	for (size_t i = 0; i < sample->snap.count; i++) {
		const struct sheet *sheet = &sample->sheets[i];
		const struct qdisc *q = sheet->q;
		struct pane *pane, *kept = find_pane(&old, q);
		const struct row *row;

		/* The kernel counts all of a device's qdiscs that have no handle as one. */
		if ((*focus->line && strcmp(focus->line, line_of(sample, q))) ||
		    find_pane(focus, q))
			continue;
		row = *focus->class.s ? sheet_find_named(sheet, focus->class.s) : &sheet->head;
		if (!row)
			continue;

		pane = ARRAY_ADD(focus->panes, focus->count);
		*pane = (struct pane){ row, { .ifindex = q->ifindex, .handle = q->node.handle } };
		if (kept) {
			pane->watch = kept->watch;
			kept->watch = (struct watch){};
		}
		pane->watch.minor = row_is_head(row) ? WATCH_ALL : (int)TC_H_MIN(row->handle);
		pane->watch.match = host_side(focus, sample, q);
	}
	focus_close(&old);
}

/* Returns the reason why a pane could not be read, or NULL. */
const char *focus_read(struct focus *focus)
{
	const char *error = NULL;

	for (struct pane *pane = focus->panes; pane < focus->panes + focus->count; pane++)
		if (!watch_read(&pane->watch))
			error = pane->watch.error.s;
	return error;
}

void focus_close(struct focus *focus)
{
	for (size_t i = 0; i < focus->count; i++)
		watch_close(&focus->panes[i].watch);
	free(focus->panes);
	focus->panes = NULL;
	focus->count = 0;
}
