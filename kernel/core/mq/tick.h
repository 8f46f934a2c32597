/* SPDX-License-Identifier: GPL-2.0 */
/* The tick, which makes the classes' shares hold across the lanes. */
#ifndef RONDO_MQ_TICK_H
#define RONDO_MQ_TICK_H

#include "state.h"

void rondo_tick(struct rondo_sched *q, u64 now);
void rondo_tick_forget(struct rondo_sched *q, struct rondo_class *cl);

#endif
