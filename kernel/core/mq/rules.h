/* SPDX-License-Identifier: GPL-2.0 */
/* What a multi-queue qdisc refuses. */
#ifndef RONDO_MQ_RULES_H
#define RONDO_MQ_RULES_H

#include "../config/ops.h"

int rondo_mq_check_device(const struct rondo_sched *q, struct rondo_report *report);
int rondo_mq_check(struct rondo_sched *q, struct rondo_transaction *tx);

#endif
