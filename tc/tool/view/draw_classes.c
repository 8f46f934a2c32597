// SPDX-License-Identifier: GPL-2.0
/* The table of classes. Only the rows in sight are measured, so their number costs nothing. */
#include "columns.h"
#include "draw.h"

#define NAME_WIDTH_MIN		16
#define BAR_WIDTH_MIN		8
#define BAR_WIDTH_MAX		32

/* Columns that are hidden, in this order, while the first is narrower than so many or its text */
static const struct {
	enum column column;
	int name_width;
} optional_columns[] = {
	{ COLUMN_FLOWS, 100 }, { COLUMN_P50, 100 }, { COLUMN_DROPS, 100 }, { COLUMN_MARKS, 40 },
	{ COLUMN_BACKLOG, 30 }, { COLUMN_BOUND, NAME_WIDTH_MIN }, { COLUMN_MAX, NAME_WIDTH_MIN },
};

struct layout {
	uint64_t shown;		/* bit n: column n, of those after the first */
	int name_width;
	int bar_width;
};

static struct text name_cell(const struct listing *listing, const struct row *row)
{
	const struct tc_rondo_prefix *address = listing_address(listing, row);

	return text_printf("%*s%s%s%s", 2 * row->depth, "", row_title(row).s, address ? " " : "",
			   address ? address_text(address).s : "");
}

static int clamp(int value, int least, int most)
{
	return value < least ? least : value < most ? value : most;
}

static struct layout lay_out(const struct listing *listing, size_t first, size_t count, int width)
{
	struct layout layout = { .shown = BIT(COLUMN_BOUND) - 1 - BIT(COLUMN_CLASS) };
	int wanted = NAME_WIDTH_MIN, room;

	for (size_t i = first; i < first + count; i++) {
		const struct row *row = listing->row[i];

		wanted = clamp(columns_of(name_cell(listing, row).s), wanted, sizeof(struct text));
		if (row->keys.cell[COLUMN_BOUND] > 0 || listing->order.sort == COLUMN_BOUND)
			layout.shown |= BIT(COLUMN_BOUND);
	}

	room = width - __builtin_popcountll(layout.shown) * CELL_WIDTH;
	for (size_t i = 0; i < ARRAY_SIZE(optional_columns); i++) {
		enum column column = optional_columns[i].column;

		if (room >= wanted || room >= optional_columns[i].name_width ||
		    column == listing->order.sort || !(layout.shown & BIT(column)))
			continue;
		layout.shown &= ~BIT(column);
		room += CELL_WIDTH;
	}
	layout.name_width = clamp(room, NAME_WIDTH_MIN, wanted);
	room -= layout.name_width + 2;
	layout.bar_width = room < BAR_WIDTH_MIN ? 0 : clamp(room, BAR_WIDTH_MIN, BAR_WIDTH_MAX);
	return layout;
}

/*
 * Returns the load bar. Its full width is the ceiling, or the link's bandwidth if there is no
 * ceiling. '#' shows the current rate and '|' marks the assured rate.
 */
static struct text bar(const struct row *row, int width)
{
	double full = row->keys.cell[COLUMN_CEIL];
	struct text text = {};

	if (full <= 0)
		full = row->sheet->head.keys.cell[COLUMN_CEIL];
	if (full <= 0)
		return text;
	for (int i = 0; i < width; i++)
		text.s[i] = (i + 0.5) * full / width < row->keys.cell[COLUMN_RATE] ? '#' : '.';
	if (row->assured > 0 && row->assured < full)
		text.s[(int)(row->assured * width / full)] = '|';
	return text;
}

static void draw_headings(struct canvas *canvas, const struct layout *layout,
			  const struct order *order)
{
	bool sorted = order->sort == COLUMN_CLASS || order->sort >= COLUMN_COUNT;

	canvas_left(canvas, sorted ? STYLE_SORTED : STYLE_HEADING, layout->name_width,
		    key_names[COLUMN_CLASS]);
	for (int column = 0; column < COLUMN_COUNT; column++)
		if (layout->shown & BIT(column))
			canvas_heading(canvas, order, column);
	if (layout->bar_width)
		canvas_left(canvas, STYLE_HEADING, 2 + layout->bar_width, "  LOAD");
	canvas_end_line(canvas);
}

static void draw_row(struct canvas *canvas, const struct layout *layout, const char *name,
		     const struct row *row, bool selected)
{
	enum style style = row_is_head(row) ? STYLE_TITLE : STYLE_PLAIN;
	const double *cell = row->keys.cell;
	bool late = cell[COLUMN_BOUND] > 0 && cell[COLUMN_MAX] > cell[COLUMN_BOUND];

	canvas_left(canvas, selected ? STYLE_SELECTED : style, layout->name_width, name);
	for (int column = 0; column < COLUMN_COUNT; column++) {
		struct text text = cell_text(column, cell[column]);

		if (column == COLUMN_SHARE && row->assured > 0)
			text = cell_text(COLUMN_RATE, row->assured);
		if (layout->shown & BIT(column))
			canvas_right(canvas, column == COLUMN_MAX && late ? STYLE_ALARM : style,
				     CELL_WIDTH, text.s);
	}
	if (layout->bar_width && *bar(row, layout->bar_width).s)
		canvas_right(canvas, STYLE_PLAIN, 2 + layout->bar_width,
			     bar(row, layout->bar_width).s);
	canvas_end_line(canvas);
}

/* Draws the headings and @count rows. @selected may be NULL. */
void draw_classes(struct canvas *canvas, const struct listing *listing, size_t first, size_t count,
		  const struct row *selected)
{
	struct layout layout = lay_out(listing, first, count, canvas->width);

	draw_headings(canvas, &layout, &listing->order);
	for (size_t i = first; i < first + count; i++) {
		const struct row *row = listing->row[i];

		draw_row(canvas, &layout, name_cell(listing, row).s, row, row == selected);
	}
}
