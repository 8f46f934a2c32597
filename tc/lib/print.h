/* SPDX-License-Identifier: GPL-2.0 */
/* Options and statistics as text or JSON. */
#ifndef RONDO_PRINT_H
#define RONDO_PRINT_H

#include "options.h"

void print_options(struct scope scope, const struct attrs *config);
void print_stats(const struct attrs *own, const struct attrs *unclassified);

#endif
