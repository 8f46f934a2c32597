/* SPDX-License-Identifier: GPL-2.0 */
/* Turns the words of a shape or a class into the options of each direction. */
#ifndef RONDO_SETTINGS_H
#define RONDO_SETTINGS_H

#include "shape.h"

#define DEFAULT_WORD	"default"

const struct opt *settings_value_of(const char *word);
bool settings_of_shape(struct shape *shape);
bool settings_of_class(const struct shape *shape, struct shape_class *class);

#endif
