/* SPDX-License-Identifier: GPL-2.0 */
/* Turns a table's cells, as people fill them in, into tc's words. */
#ifndef RONDO_CELLS_H
#define RONDO_CELLS_H

#include "options.h"

const char *cell_keyword(const char *cell);
const char *cell_value(const struct opt *opt, const char *cell);
bool cell_yes_or_no(const char *cell, bool *yes);
bool cell_may_group_thousands(const char *value);
bool cell_is_data(const char *cell);

#endif
