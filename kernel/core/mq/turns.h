/* SPDX-License-Identifier: GPL-2.0 */
/* The rare steps of a lane's dequeue: waiting for a ceiling's lease, and sending out of turn. */
#ifndef RONDO_MQ_TURNS_H
#define RONDO_MQ_TURNS_H

#include "state.h"

void rondo_ceil_renew(struct rondo_sched *q, struct rondo_class *cl, u64 now);
struct rondo_class *rondo_light_begin(struct rondo_sched *q, u64 now);
void rondo_light_end(struct rondo_sched *q, struct rondo_class *cl, u32 len, u64 now);

#endif
