/* SPDX-License-Identifier: GPL-2.0 */
/* Working out the final state that a request asks for. Nothing that packets see changes. */
#ifndef RONDO_CONFIG_PLAN_H
#define RONDO_CONFIG_PLAN_H

#include "request.h"

int rondo_plan(struct rondo_sched *q, const struct rondo_request *req,
	       struct rondo_transaction *tx, struct rondo_report *report);
void rondo_plan_free(struct rondo_sched *q, struct rondo_transaction *tx, bool committed);

#endif
