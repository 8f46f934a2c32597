/* SPDX-License-Identifier: GPL-2.0 */
/* Requests that come in several messages. */
#ifndef RONDO_CONFIG_BATCH_H
#define RONDO_CONFIG_BATCH_H

#include "request.h"

int rondo_batch_add(struct rondo_sched *q, struct rondo_request *req, struct rondo_report *report);
void rondo_batch_abort(struct rondo_sched *q, u32 id);
void rondo_batch_discard(struct rondo_sched *q);

#endif
