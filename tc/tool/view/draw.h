/* SPDX-License-Identifier: GPL-2.0 */
/* The tables of "rondo top". */
#ifndef RONDO_DRAW_H
#define RONDO_DRAW_H

#include "canvas.h"
#include "focus.h"
#include "rows.h"

/* Lines of a pane besides its hosts and flows: a title, two headings and a gap */
#define PANE_LINES	4

void draw_classes(struct canvas *canvas, const struct listing *listing, size_t first, size_t count,
		  const struct row *selected);
int queue_lines(const struct sample *sample, int width);
void draw_queues(struct canvas *canvas, const struct sample *sample);
void draw_talkers(struct canvas *canvas, const struct focus *focus, size_t hosts, size_t both);

#endif
