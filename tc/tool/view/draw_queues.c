// SPDX-License-Identifier: GPL-2.0
/* The rate of each transmit queue of a multi-queue qdisc, in order, below the table of classes. */
#include "draw.h"

#define TITLE_WIDTH	32

static size_t cells_in_line(int width)
{
	return width > TITLE_WIDTH + CELL_WIDTH ? (width - TITLE_WIDTH) / CELL_WIDTH : 1;
}

/* How many lines draw_queues() takes at that @width. */
int queue_lines(const struct sample *sample, int width)
{
	size_t cells = cells_in_line(width), lines = 0;

	for (size_t i = 0; i < sample->snap.count; i++)
		lines += (sample->sheets[i].q->queue_count + cells - 1) / cells;
	return lines;
}

void draw_queues(struct canvas *canvas, const struct sample *sample)
{
	const struct sheet *end = sample->sheets + sample->snap.count;
	size_t cells = cells_in_line(canvas->width);

	for (const struct sheet *sheet = sample->sheets; sheet < end; sheet++) {
		for (size_t i = 0; i < sheet->q->queue_count; i++) {
			if (i % cells == 0)
				canvas_left(canvas, STYLE_TITLE, TITLE_WIDTH,
					    i ? "" : text_printf("%s queues", sheet->title.s).s);
			canvas_right(canvas, STYLE_PLAIN, CELL_WIDTH,
				     cell_text(COLUMN_RATE, sheet->queue_rate[i]).s);
			if ((i + 1) % cells == 0 || i + 1 == sheet->q->queue_count)
				canvas_end_line(canvas);
		}
	}
}
