/* SPDX-License-Identifier: GPL-2.0 */
/* Reports the kernel's answer to a plan, with names and lines in place of class ids. */
#ifndef RONDO_EXPLAIN_H
#define RONDO_EXPLAIN_H

#include "plan.h"

void explain_answer(const struct plan *plan, const struct answer *answer);

#endif
