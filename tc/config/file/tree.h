/* SPDX-License-Identifier: GPL-2.0 */
/* Finds classes by name, and links each to its parent. */
#ifndef RONDO_TREE_H
#define RONDO_TREE_H

#include "shape.h"

bool tree_link(struct shape *shape);
struct shape_class *tree_find(const struct shape *shape, const char *name);

#endif
