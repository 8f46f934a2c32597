/* SPDX-License-Identifier: GPL-2.0 */
/* Where a class is scheduled: in which picker, at which level, and whether through gates. */
#ifndef RONDO_CONFIG_PLACEMENT_H
#define RONDO_CONFIG_PLACEMENT_H

#include "change.h"

int rondo_placement_reserve(struct rondo_sched *q, struct rondo_transaction *tx, u32 flows);
void rondo_placement_destroy(struct rondo_sched *q);
u32 rondo_capped_hosts(struct rondo_sched *q, const struct rondo_transaction *tx);
bool rondo_needs_layers(const struct rondo_sched *q);
u64 rondo_host_ceil(const struct rondo_sched *q, const struct rondo_class *cl);
void rondo_configure_levels(struct rondo_sched *q);
void rondo_weigh_proxy(struct rondo_sched *q);
void rondo_withdraw(struct rondo_sched *q, struct rondo_class *cl);
void rondo_place(struct rondo_sched *q, struct rondo_class *cl);

#endif
