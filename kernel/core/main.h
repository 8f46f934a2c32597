/* SPDX-License-Identifier: GPL-2.0 */
/* Registering a kind of scheduler with the core and with Linux. */
#ifndef RONDO_MAIN_H
#define RONDO_MAIN_H

#include "config/ops.h"

/* A module gives only the lanes' enqueue and dequeue. The rest follows from its plain kind. */
struct rondo_mq_ops {
	struct rondo_ops root, lane;
};

int rondo_register(struct rondo_ops *ops, struct rondo_mq_ops *mq_ops);
void rondo_unregister(struct rondo_ops *ops, struct rondo_mq_ops *mq_ops);

#endif
