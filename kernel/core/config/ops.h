/* SPDX-License-Identifier: GPL-2.0 */
/* A kind of scheduler, as it is registered with Linux. */
#ifndef RONDO_CONFIG_OPS_H
#define RONDO_CONFIG_OPS_H

#include "kind.h"

/**
 * struct rondo_role - what a multi-queue root, or one of its lanes, adds to a transaction
 * @check: refuse @tx of a root, before any other rule does
 * @follow: a lane has reserved @tx, and its root @model
 * @configure: under the lock. q->conf or q->sizes may have changed.
 * @derive: under the lock. @cl has been brought up to date.
 * @remove: under the lock. @cl is empty, and being deleted.
 * @finish: the root and all its lanes have committed
 *
 * All run under RTNL, and all are optional.
 */
struct rondo_role {
	int (*check)(struct rondo_sched *q, struct rondo_transaction *tx);
	void (*follow)(struct rondo_transaction *tx, struct rondo_transaction *model);
	void (*configure)(struct rondo_sched *q);
	void (*derive)(struct rondo_sched *q, struct rondo_class *cl);
	void (*remove)(struct rondo_sched *q, struct rondo_class *cl);
	void (*finish)(struct rondo_sched *q, struct rondo_transaction *tx);
};

struct rondo_ops {
	struct Qdisc_ops qdisc_ops;
	const struct rondo_picker *picker;
	const struct rondo_kind *kind;

	/* Filled in when it is registered */
	const char *plain_id;		/* the kind's name, without _mq */
	struct rondo_ops *lane_ops;	/* of a multi-queue root */
	struct rondo_role role;
	u32 class_head;			/* bytes that the role keeps before each class */
	struct rondo_schema qdisc_schema, class_schema;
	struct kmem_cache *class_cache;
	char cache_name[32];
};

static inline const struct rondo_ops *rondo_ops_of(const struct rondo_sched *q)
{
	return container_of(rondo_qdisc(q)->ops, struct rondo_ops, qdisc_ops);
}

static inline const struct rondo_kind *rondo_kind_of(const struct rondo_sched *q)
{
	return rondo_ops_of(q)->kind;
}

static inline const struct rondo_role *rondo_role_of(const struct rondo_sched *q)
{
	return &rondo_ops_of(q)->role;
}

static inline bool rondo_is_tree(const struct rondo_sched *q)
{
	return rondo_ops_of(q)->picker->tree;
}

static inline const struct rondo_schema *rondo_qdisc_schema(const struct rondo_sched *q)
{
	return &rondo_ops_of(q)->qdisc_schema;
}

static inline const struct rondo_schema *rondo_class_schema(const struct rondo_sched *q)
{
	return &rondo_ops_of(q)->class_schema;
}

static inline struct rondo_needs rondo_needs_of(const struct rondo_sched *q,
						const struct rondo_class *cl)
{
	struct rondo_needs needs = {};

	if (rondo_kind_of(q)->needs)
		rondo_kind_of(q)->needs(q, cl, &needs);
	return needs;
}

#endif
