/* SPDX-License-Identifier: GPL-2.0 */
/* The one way in which a request changes a qdisc or its classes. */
#ifndef RONDO_CONFIG_TRANSACTION_H
#define RONDO_CONFIG_TRANSACTION_H

#include "request.h"

int rondo_transact(struct rondo_sched *q, const struct rondo_request *req,
		   struct rondo_report *report);

#endif
