/* SPDX-License-Identifier: GPL-2.0 */
/* Warnings about a request that has been carried out. */
#ifndef RONDO_CONFIG_WARNINGS_H
#define RONDO_CONFIG_WARNINGS_H

#include "change.h"

void rondo_warn_no_queue(const struct rondo_sched *q, const struct rondo_class *cl,
			 struct rondo_report *report);
void rondo_warn_transaction(struct rondo_sched *q, struct rondo_transaction *tx);

#endif
