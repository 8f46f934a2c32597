/* SPDX-License-Identifier: GPL-2.0 */
/* Carrying out a transaction that has passed the rules. */
#ifndef RONDO_CONFIG_COMMIT_H
#define RONDO_CONFIG_COMMIT_H

#include "change.h"

int rondo_reserve(struct rondo_sched *q, struct rondo_transaction *tx);
void rondo_commit(struct rondo_sched *q, struct rondo_transaction *tx);

#endif
