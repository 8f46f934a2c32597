/* SPDX-License-Identifier: GPL-2.0 */
/* Prints what a plan changes. */
#ifndef RONDO_SUMMARY_H
#define RONDO_SUMMARY_H

#include "plan.h"

void summary_print(const struct plan *plan, const char *wiring);
void summary_print_steps(const struct plan *plan);

#endif
