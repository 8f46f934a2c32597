/* SPDX-License-Identifier: GPL-2.0 */
/* The names of classes. Packets never read them, so all of this is under RTNL alone. */
#ifndef RONDO_CONFIG_NAMES_H
#define RONDO_CONFIG_NAMES_H

#include "change.h"

const char *rondo_name_of(const struct rondo_class *cl);
int rondo_names_plan(struct rondo_sched *q, struct rondo_transaction *tx);
void rondo_names_commit(struct rondo_transaction *tx);
void rondo_name_release(const struct rondo_sched *q, struct rondo_name *name);
void rondo_names_destroy(struct rondo_sched *q);

#endif
