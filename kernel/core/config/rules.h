/* SPDX-License-Identifier: GPL-2.0 */
/* Which final states are allowed. */
#ifndef RONDO_CONFIG_RULES_H
#define RONDO_CONFIG_RULES_H

#include "change.h"

int rondo_check_plan(struct rondo_sched *q, struct rondo_transaction *tx);

#endif
