/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Included once by each scheduler's module, which defines rondo_kind and ends
 * with RONDO_MODULE(). The packet path is compiled here, against that constant
 * table, so that it makes no indirect call.
 */
#ifndef RONDO_MODULE_H
#define RONDO_MODULE_H

#include <linux/module.h>

#include "core.h"

static const struct rondo_kind rondo_kind;

#include "dequeue.h"
#include "enqueue.h"

/* @state is the type at rondo_priv(). */
#define RONDO_MODULE(name, state)						\
	static struct rondo_module rondo_module __read_mostly = {		\
		.kind = &rondo_kind,						\
		.ops = {							\
			.id		= #name,				\
			.priv_size	= sizeof(struct rondo_sched) + sizeof(state), \
			.enqueue	= rondo_enqueue,			\
			.dequeue	= rondo_dequeue,			\
			.owner		= THIS_MODULE,				\
		},								\
	};									\
	module_driver(rondo_module, rondo_register, rondo_unregister);		\
	MODULE_ALIAS("net-sch-" #name);						\
	MODULE_VERSION(RONDO_VERSION);						\
	MODULE_LICENSE("GPL")

#endif
