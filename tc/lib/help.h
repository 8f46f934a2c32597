/* SPDX-License-Identifier: GPL-2.0 */
/* Help text and parts of error messages, generated from the option table. */
#ifndef RONDO_HELP_H
#define RONDO_HELP_H

#include "options.h"

struct text help_accepted(const struct opt *opt);
struct text help_owners(const struct opt *opt);
void help_print(struct scope scope);

#endif
