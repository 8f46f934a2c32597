/* SPDX-License-Identifier: GPL-2.0 */
/* Where the tables of "rondo top" are drawn, line by line: the screen, or standard output. */
#ifndef RONDO_CANVAS_H
#define RONDO_CANVAS_H

#include "order.h"

#define CELL_WIDTH	7

enum style {
	STYLE_PLAIN,
	STYLE_TITLE,
	STYLE_HEADING,
	STYLE_SORTED,		/* the heading of the column that sorts */
	STYLE_SELECTED,
	STYLE_ALARM,
};

struct canvas {
	void (*write)(enum style style, const char *text);
	void (*end_line)(void);
	int width;
	int x;
};

void canvas_left(struct canvas *canvas, enum style style, int width, const char *text);
void canvas_right(struct canvas *canvas, enum style style, int width, const char *text);
void canvas_heading(struct canvas *canvas, const struct order *order, enum column column);
void canvas_end_line(struct canvas *canvas);
struct text cell_text(enum column column, double value);

#endif
