/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Included once by each scheduler's module, which defines rondo_picker and rondo_kind
 * and ends with RONDO_MODULE() or RONDO_MQ_MODULE(). The packet path is compiled here,
 * against that constant rondo_picker, so that it makes no indirect call.
 */
#ifndef RONDO_MODULE_H
#define RONDO_MODULE_H

#include <linux/module.h>

#include "main.h"

static const struct rondo_picker rondo_picker;

#include "mq/packets.h"
#include "path/dequeue.h"
#include "path/enqueue.h"
#include "path/layers.h"

static noinline struct sk_buff *rondo_dequeue_lone(struct rondo_sched *q)
{
	return rondo_lone_send(&rondo_picker, q, rondo_dequeue_time(q));
}

/* Every other dequeue finds the qdisc empty or the link waiting. That one reads no clock. */
static struct sk_buff *rondo_module_dequeue(struct Qdisc *sch)
{
	struct rondo_sched *q = qdisc_priv(sch);

	if (!sch->q.qlen || rondo_still_waits(q))
		return NULL;
	if (unlikely(q->layered))
		return rondo_layers_dequeue(sch);
	return q->lone ? rondo_dequeue_lone(q) : rondo_dequeue(sch);
}

#define __RONDO_MODULE(name, state, mq_ops)					\
	static struct rondo_ops rondo_ops __read_mostly = {			\
		.picker = &rondo_picker,					\
		.kind = &rondo_kind,						\
		.qdisc_ops = {							\
			.id		= #name,				\
			.priv_size	= sizeof(struct rondo_sched) + sizeof(state), \
			.enqueue	= rondo_enqueue,			\
			.dequeue	= rondo_module_dequeue,			\
			.owner		= THIS_MODULE,				\
		},								\
	};									\
	module_driver(rondo_ops, rondo_register, rondo_unregister, mq_ops);	\
	MODULE_ALIAS("net-sch-" #name);						\
	MODULE_VERSION(RONDO_VERSION);						\
	MODULE_LICENSE("GPL")

/* @state is the type at rondo_priv(). */
#define RONDO_MODULE(name, state)	__RONDO_MODULE(name, state, NULL)

/* The same, with NAME_mq. Linux 6.1 loads a qdisc by the first alias, and 6.12 by the second. */
#define RONDO_MQ_MODULE(name, state)						\
	static struct rondo_mq_ops rondo_mq_ops __read_mostly = {		\
		.lane.qdisc_ops = {						\
			.enqueue	= rondo_lane_enqueue,			\
			.dequeue	= rondo_lane_dequeue,			\
		},								\
	};									\
	MODULE_ALIAS("sch_" #name "_mq");					\
	MODULE_ALIAS("net-sch-" #name "_mq");					\
	__RONDO_MODULE(name, state, &rondo_mq_ops)

#endif
