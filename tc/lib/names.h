/* SPDX-License-Identifier: GPL-2.0 */
/* The names of devices and classes, and handles, written safely for each kind of output. */
#ifndef RONDO_NAMES_H
#define RONDO_NAMES_H

#include <stdio.h>

#include "value.h"

bool name_is_printable(const char *name);
struct text name_printable(const char *name);
void name_write(FILE *file, const char *text);
struct text name_quoted(const char *name);
struct text name_for_shell(const char *name);
struct text name_for_tc(const char *name);
struct text handle_text(uint32_t handle);

#endif
