/* SPDX-License-Identifier: GPL-2.0 */
/* The root of a multi-queue qdisc. */
#ifndef RONDO_MQ_ROOT_H
#define RONDO_MQ_ROOT_H

#include "../config/ops.h"

void rondo_fill_root_ops(struct rondo_ops *ops, struct rondo_ops *lane_ops);

#endif
