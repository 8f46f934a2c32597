/* SPDX-License-Identifier: GPL-2.0 */
/* The rules of classes, in each step of a transaction. All under RTNL. */
#ifndef RONDO_CONFIG_SCOPES_H
#define RONDO_CONFIG_SCOPES_H

#include "change.h"

bool rondo_scope_changes(const struct rondo_change *change);
int rondo_scopes_plan(struct rondo_sched *q, struct rondo_transaction *tx);
int rondo_scopes_reserve(struct rondo_sched *q, struct rondo_transaction *tx);
void rondo_scopes_commit(struct rondo_sched *q, struct rondo_transaction *tx);

#endif
