/* SPDX-License-Identifier: GPL-2.0 */
/* What depends on several classes: defaults, percentages, addresses and siblings. */
#ifndef RONDO_RULES_H
#define RONDO_RULES_H

#include "shape.h"

bool rules_apply(struct shape *shape);

#endif
