/* SPDX-License-Identifier: GPL-2.0 */
/* Merging the options that a request gives a class with those that it has. */
#ifndef RONDO_CONFIG_MERGE_H
#define RONDO_CONFIG_MERGE_H

#include "request.h"

int rondo_merge_options(const struct rondo_sched *q, struct rondo_transaction *tx,
			struct rondo_change *change);

#endif
