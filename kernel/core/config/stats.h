/* SPDX-License-Identifier: GPL-2.0 */
/* Dumping the statistics of a qdisc and of its classes. */
#ifndef RONDO_CONFIG_STATS_H
#define RONDO_CONFIG_STATS_H

#include "../path/sched.h"

int rondo_dump_stats(struct Qdisc *sch, struct gnet_dump *d);
int rondo_class_dump_stats(struct rondo_sched *q, struct rondo_class *cl, struct gnet_dump *d);

#endif
