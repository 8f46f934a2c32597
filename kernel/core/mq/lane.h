/* SPDX-License-Identifier: GPL-2.0 */
/* The life of a lane, which only its root configures. */
#ifndef RONDO_MQ_LANE_H
#define RONDO_MQ_LANE_H

#include "state.h"

void rondo_fill_lane_ops(struct rondo_ops *ops);
int rondo_lane_create(struct rondo_sched *root, u32 queue, struct rondo_sched **lane,
		      struct netlink_ext_ack *extack);
void rondo_lane_release(struct rondo_sched *q);
void rondo_lane_restart(struct rondo_sched *q, struct rondo_class *cl);

#endif
