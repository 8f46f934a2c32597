/* SPDX-License-Identifier: GPL-2.0 */
/* The `address` of classes, in each step of a transaction. All under RTNL. */
#ifndef RONDO_CONFIG_ADDRESSES_H
#define RONDO_CONFIG_ADDRESSES_H

#include "change.h"

int rondo_addresses_plan(struct rondo_sched *q, struct rondo_transaction *tx);
int rondo_addresses_reserve(struct rondo_sched *q, struct rondo_transaction *tx);
void rondo_addresses_commit(struct rondo_sched *q, struct rondo_transaction *tx);
void rondo_addresses_release(struct rondo_sched *q, struct rondo_change *change);

#endif
