/* SPDX-License-Identifier: GPL-2.0 */
/* The children of one parent: their counts, and the lightest and heaviest of them. */
#ifndef RONDO_CONFIG_SIBLINGS_H
#define RONDO_CONFIG_SIBLINGS_H

#include "../path/sched.h"

void rondo_counts_add(struct rondo_sibling_counts *counts, const struct rondo_class_conf *conf,
		      int sign);
void rondo_siblings_join(struct rondo_sched *q, struct rondo_class *cl);
void rondo_siblings_leave(struct rondo_sched *q, struct rondo_class *cl);
void rondo_siblings_update(struct rondo_sched *q, const struct rondo_class *parent);

static inline u32 rondo_counts_total(const struct rondo_sibling_counts *counts)
{
	return counts->plain + counts->weights + counts->quanta + counts->rates;
}

#endif
