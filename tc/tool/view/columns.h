/* SPDX-License-Identifier: GPL-2.0 */
/* Measures and cuts text by the columns that it takes on the terminal. */
#ifndef RONDO_COLUMNS_H
#define RONDO_COLUMNS_H

#include "value.h"

int columns_of(const char *text);
struct text columns_cut(const char *text, int columns);

#endif
