// SPDX-License-Identifier: GPL-2.0
/* The table of hosts and flows: for each pane its total, then the first of each. */
#include <netinet/in.h>

#include "array.h"
#include "columns.h"
#include "draw.h"
#include "tool.h"

#define CLASS_WIDTH_MIN	8
#define GAP		2

static const enum column columns[] = { COLUMN_RATE, COLUMN_LOSS, COLUMN_MAX, COLUMN_DELAY };

struct entry {
	struct keys keys;
	const struct talker *talker;
	const struct row *class;	/* NULL if it has been deleted */
	bool is_flow;
};

/* The hosts or the flows of one pane that are shown. */
struct entries {
	struct entry *entry;
	size_t count;
};

struct widths {
	int label, class;
};

static struct keys keys_of(const struct talker *talker, double seconds)
{
	double offered = talker->packets + talker->drops;
	struct keys keys = { .name = "", .address = &talker->src };

	keys.cell[COLUMN_RATE] = seconds ? talker->bytes / seconds : NO_VALUE;
	keys.cell[COLUMN_LOSS] = offered ? talker->drops / offered : NO_VALUE;
	keys.cell[COLUMN_MAX] = talker->packets ? talker->delay_max : NO_VALUE;
	keys.cell[COLUMN_DELAY] = talker->packets ? talker->delay_sum / talker->packets : NO_VALUE;
	return keys;
}

static struct text end_text(const struct tc_rondo_prefix *address, uint16_t port)
{
	if (!port)
		return address_text(address);
	return text_printf(address->version == 6 ? "[%s]:%u" : "%s:%u", address_text(address).s,
			   port);
}

/* /etc/protocols is not asked, since it would be read for each line at each redraw. */
static struct text protocol_text(uint8_t protocol)
{
	static const char *const names[UINT8_MAX + 1] = {
		[IPPROTO_ICMP] = "icmp", [IPPROTO_TCP] = "tcp", [IPPROTO_UDP] = "udp",
		[IPPROTO_GRE] = "gre", [IPPROTO_ESP] = "esp", [IPPROTO_ICMPV6] = "icmp6",
		[IPPROTO_SCTP] = "sctp",
	};

	return names[protocol] ? text_printf("%s", names[protocol]) :
				 text_printf("ip%u", protocol);
}

static struct text label_of(const struct entry *entry)
{
	const struct talker *talker = entry->talker;

	if (!entry->is_flow || !talker->src.version)
		return text_printf("  %s", address_text(&talker->src).s);
	return text_printf("  %s %s > %s", protocol_text(talker->protocol).s,
			   end_text(&talker->src, talker->src_port).s,
			   end_text(&talker->dst, talker->dst_port).s);
}

static struct text class_of(const struct entry *entry)
{
	if (!entry->class)
		return text_printf("-");
	return entry->class->name ? text_printf("%s", entry->class->name) : row_title(entry->class);
}

/* A whole address is compared as one, so that 10.0.0.1 does not find 10.0.0.10. */
static bool is_found(const struct order *order, const struct entry *entry)
{
	if (order->wanted.version)
		return order_finds_address(order, &entry->talker->src) ||
		       order_finds_address(order, &entry->talker->dst);
	return !*order->search || order_finds_text(order, label_of(entry).s) ||
	       order_finds_text(order, class_of(entry).s);
}

static int compare_entries(const void *left, const void *right, void *order)
{
	const struct entry *a = left, *b = right;

	return order_compare(order, &a->keys, &b->keys) ?:
	       COMPARE(b->talker->bytes, a->talker->bytes) ?: COMPARE(a->talker, b->talker);
}

static struct entries choose(const struct pane *pane, const struct order *order, bool flows,
			     size_t most)
{
	const struct talkers *list = flows ? &pane->watch.flows : &pane->watch.hosts;
	struct entries chosen = { .entry = resize_array(NULL, list->count, sizeof(struct entry)) };
	const struct sheet *sheet = pane->row->sheet;

	for (const struct talker *t = list->talker; t < list->talker + list->count; t++) {
		struct entry entry = {
			.keys = keys_of(t, pane->watch.seconds),
			.talker = t,
			.class = sheet_find(sheet, sheet->head.handle | t->minor),
			.is_flow = flows,
		};

		if (entry.class)
			entry.keys.name = entry.class->keys.name;
		if (is_found(order, &entry))
			chosen.entry[chosen.count++] = entry;
	}
	qsort_r(chosen.entry, chosen.count, sizeof(struct entry), compare_entries, (void *)order);
	if (chosen.count > most)
		chosen.count = most;
	return chosen;
}

static struct text pane_title(const struct pane *pane)
{
	const struct row *row = pane->row;

	return row_is_head(row) ? row_title(row) :
				  text_printf("%s  %s", row->sheet->title.s, row_title(row).s);
}

static void widen(int *width, const char *text)
{
	if (columns_of(text) + GAP > *width)
		*width = columns_of(text) + GAP;
}

/* The class gives way to the addresses, and is left out if only a scrap would remain. */
static struct widths lay_out(const struct focus *focus, const struct entries *lists, int width)
{
	int room = width - (int)ARRAY_SIZE(columns) * CELL_WIDTH;
	struct widths widths = { .class = CLASS_WIDTH_MIN };

	for (size_t i = 0; i < 2 * focus->count; i++) {
		widen(&widths.label, pane_title(&focus->panes[i / 2]).s);
		for (size_t n = 0; n < lists[i].count; n++) {
			widen(&widths.label, label_of(&lists[i].entry[n]).s);
			widen(&widths.class, class_of(&lists[i].entry[n]).s);
		}
	}
	if (widths.label > room)
		widths.label = room > 0 ? room : 0;
	room -= widths.label;
	if (widths.class > room)
		widths.class = room < CLASS_WIDTH_MIN ? 0 : room;
	return widths;
}

static void draw_line(struct canvas *canvas, struct widths widths, enum style style,
		      const char *label, const char *class, const struct keys *keys)
{
	canvas_left(canvas, style, widths.label, label);
	canvas_left(canvas, style, widths.class, class);
	for (size_t i = 0; i < ARRAY_SIZE(columns); i++)
		canvas_right(canvas, style, CELL_WIDTH,
			     cell_text(columns[i], keys->cell[columns[i]]).s);
	canvas_end_line(canvas);
}

static void draw_entries(struct canvas *canvas, struct widths widths, const struct order *order,
			 const char *heading, const struct entries *list)
{
	canvas_left(canvas, order->sort == BY_ADDRESS ? STYLE_SORTED : STYLE_HEADING, widths.label,
		    heading);
	canvas_left(canvas, order->sort == BY_NAME ? STYLE_SORTED : STYLE_HEADING, widths.class,
		    key_names[COLUMN_CLASS]);
	for (size_t i = 0; i < ARRAY_SIZE(columns); i++)
		canvas_heading(canvas, order, columns[i]);
	canvas_end_line(canvas);
	for (const struct entry *entry = list->entry; entry < list->entry + list->count; entry++)
		draw_line(canvas, widths, STYLE_PLAIN, label_of(entry).s, class_of(entry).s,
			  &entry->keys);
}

/* Each pane gets up to @hosts hosts, and @both hosts and flows together. */
void draw_talkers(struct canvas *canvas, const struct focus *focus, size_t hosts, size_t both)
{
	struct entries *lists = resize_array(NULL, 2 * focus->count, sizeof(*lists));
	const struct order *order = &focus->order;
	struct widths widths;

	for (size_t i = 0; i < focus->count; i++) {
		lists[2 * i] = choose(&focus->panes[i], order, false, hosts);
		lists[2 * i + 1] = choose(&focus->panes[i], order, true, both - lists[2 * i].count);
	}
	widths = lay_out(focus, lists, canvas->width);

	for (size_t i = 0; i < focus->count; i++) {
		const struct pane *pane = &focus->panes[i];
		struct keys total = keys_of(&pane->watch.total, pane->watch.seconds);

		if (i)
			canvas_end_line(canvas);
		draw_line(canvas, widths, STYLE_TITLE, pane_title(pane).s, "", &total);
		draw_entries(canvas, widths, order, "HOST", &lists[2 * i]);
		draw_entries(canvas, widths, order, "FLOW", &lists[2 * i + 1]);
		free(lists[2 * i].entry);
		free(lists[2 * i + 1].entry);
	}
	free(lists);
}
