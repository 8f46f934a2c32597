// SPDX-License-Identifier: GPL-2.0
#include "canvas.h"
#include "columns.h"

/* Cuts @text at the right edge, where a terminal would wrap it. */
static void put(struct canvas *canvas, enum style style, const char *text)
{
	struct text shown = columns_cut(text, canvas->width - canvas->x);

	canvas->write(style, shown.s);
	canvas->x += columns_of(shown.s);
}

static void pad(struct canvas *canvas, enum style style, int to)
{
	for (; canvas->x < to && canvas->x < canvas->width; canvas->x++)
		canvas->write(style, " ");
}

/* Fills the next @width columns, with as much of @text as fits at their start. */
void canvas_left(struct canvas *canvas, enum style style, int width, const char *text)
{
	int end = canvas->x + width;

	put(canvas, style, columns_cut(text, width).s);
	pad(canvas, style, end);
}

void canvas_right(struct canvas *canvas, enum style style, int width, const char *text)
{
	struct text shown = columns_cut(text, width);

	pad(canvas, style, canvas->x + width - columns_of(shown.s));
	put(canvas, style, shown.s);
}

void canvas_heading(struct canvas *canvas, const struct order *order, enum column column)
{
	canvas_right(canvas, column == order->sort ? STYLE_SORTED : STYLE_HEADING, CELL_WIDTH,
		     key_names[column]);
}

void canvas_end_line(struct canvas *canvas)
{
	canvas->end_line();
	canvas->x = 0;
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

/* Formats the @value that &struct keys has for @column. */
struct text cell_text(enum column column, double value)
{
	if (value < 0)
		return text_printf("-");
	switch (column) {
	case COLUMN_RATE:
	case COLUMN_CEIL:
		return compact(value * 8);
	case COLUMN_SHARE:
		return text_printf(value < PPB / 1000 ? "%.3f%%" : "%.3g%%", value * 100 / PPB);
	case COLUMN_LOSS:
		return value ? text_printf("%.*f%%", value < 0.1 ? 2 : 1, value * 100) :
			       text_printf("0");
	case COLUMN_P50:
	case COLUMN_P99:
	case COLUMN_MAX:
	case COLUMN_BOUND:
	case COLUMN_DELAY:
		return value_rounded(VALUE_TIME, value);
	default:
		return compact(value);
	}
}
