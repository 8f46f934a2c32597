/* SPDX-License-Identifier: GPL-2.0 */
/* The option table put into words. */
#ifndef RONDO_HELP_H
#define RONDO_HELP_H

#include "options.h"

struct text help_accepted(const struct opt *opt);
struct text help_owners(const struct opt *opt);
void help_print(struct scope scope);

#endif
