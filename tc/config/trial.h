/* SPDX-License-Identifier: GPL-2.0 */
/* Tries out what has no dry run in the kernel, on an ifb that carries no traffic. */
#ifndef RONDO_TRIAL_H
#define RONDO_TRIAL_H

#include "kernel/link.h"
#include "plan.h"

void trial_clear(void);
bool trial_of_plan(const struct plan *plan, const struct link *like);
bool trial_of_redirect(struct place place, const struct link *like);

#endif
