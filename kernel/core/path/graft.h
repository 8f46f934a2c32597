/* SPDX-License-Identifier: GPL-2.0 */
/* A qdisc grafted onto a class, in place of its built-in leaf. */
#ifndef RONDO_PATH_GRAFT_H
#define RONDO_PATH_GRAFT_H

#include "arrival.h"

void rondo_child_enqueue(struct rondo_sched *q, struct rondo_class *cl, struct sk_buff *skb,
			 struct rondo_arrival *arrival);
void rondo_child_notify(struct rondo_sched *q, struct rondo_class *cl);
struct Qdisc *rondo_child_replace(struct rondo_sched *q, struct rondo_class *cl,
				  struct Qdisc *new);

#endif
