// SPDX-License-Identifier: GPL-2.0
/* The core of pdrr, srrplus, arr, hrr and wf: everything but the choice of the next class. */
#include <linux/module.h>

#include "classify/headers.h"
#include "config/mtu.h"
#include "config/qdisc_ops.h"
#include "config/watchers.h"
#include "main.h"
#include "mq/lane.h"
#include "mq/root.h"

/* An idle class, with its kind's state and its two flows of the pool, must fit 1.25 KiB. */
static_assert(sizeof(struct rondo_class) <= 896);
static_assert(sizeof(struct rondo_flow) <= 96);

/* Give @ops its schemas and its cache of classes. */
static int rondo_ops_init(struct rondo_ops *ops)
{
	size_t size = ops->class_head + offsetof(struct rondo_class, priv) + ops->kind->class_size;
	const struct rondo_kind *kind = ops->kind;
	const char *id = ops->qdisc_ops.id;
	int err;

	err = rondo_schemas_init(&ops->qdisc_schema, &ops->class_schema, id, kind->qdisc_options,
				 kind->class_options);
	if (err)
		return err;

	snprintf(ops->cache_name, sizeof(ops->cache_name), "%s_class", id);
	ops->class_cache = kmem_cache_create(ops->cache_name, size, __alignof__(struct rondo_class),
					     SLAB_ACCOUNT, NULL);
	return ops->class_cache ? 0 : -ENOMEM;
}

static void rondo_ops_exit(struct rondo_ops *ops)
{
	kmem_cache_destroy(ops->class_cache);
	if (ops->lane_ops)
		kmem_cache_destroy(ops->lane_ops->class_cache);
}

static int rondo_register_name(struct rondo_ops *ops)
{
	int err = ops->lane_ops ? rondo_ops_init(ops->lane_ops) : 0;

	err = err ?: rondo_ops_init(ops) ?: register_qdisc(&ops->qdisc_ops);
	if (err)
		rondo_ops_exit(ops);
	return err;
}

static void rondo_unregister_name(struct rondo_ops *ops)
{
	unregister_qdisc(&ops->qdisc_ops);
	rondo_ops_exit(ops);
}

/* Make @ops those of the @plain kind, with a @suffix to its name and room for more state. */
static void rondo_ops_inherit(struct rondo_ops *ops, const struct rondo_ops *plain,
			      const char *suffix)
{
	struct Qdisc_ops *own = &ops->qdisc_ops;

	ops->picker = plain->picker;
	ops->kind = plain->kind;
	ops->plain_id = plain->plain_id;
	scnprintf(own->id, sizeof(own->id), "%s_%s", plain->plain_id, suffix);
	own->priv_size = ALIGN(plain->qdisc_ops.priv_size, SMP_CACHE_BYTES);
	own->owner = plain->qdisc_ops.owner;
}

/* Register a kind under its own name and, if it has a multi-queue form, under that one's. */
int rondo_register(struct rondo_ops *ops, struct rondo_mq_ops *mq_ops)
{
	int err;

	ops->plain_id = ops->qdisc_ops.id;
	rondo_fill_qdisc_ops(&ops->qdisc_ops);
	err = rondo_register_name(ops);
	if (err || !mq_ops)
		return err;

	rondo_ops_inherit(&mq_ops->lane, ops, "lane");
	rondo_fill_lane_ops(&mq_ops->lane);
	rondo_ops_inherit(&mq_ops->root, ops, "mq");
	rondo_fill_root_ops(&mq_ops->root, &mq_ops->lane);
	err = rondo_register_name(&mq_ops->root);
	if (err)
		rondo_unregister_name(ops);
	return err;
}
EXPORT_SYMBOL_GPL(rondo_register);

void rondo_unregister(struct rondo_ops *ops, struct rondo_mq_ops *mq_ops)
{
	if (mq_ops)
		rondo_unregister_name(&mq_ops->root);
	rondo_unregister_name(ops);
}
EXPORT_SYMBOL_GPL(rondo_unregister);

static int __init rondo_core_init(void)
{
	int err;

	rondo_headers_init();
	err = rondo_mtu_init();
	if (err)
		return err;
	err = rondo_watchers_init();
	if (err)
		rondo_mtu_exit();
	return err;
}

static void __exit rondo_core_exit(void)
{
	rondo_watchers_exit();
	rondo_mtu_exit();
	rondo_report_exit();
}

module_init(rondo_core_init);
module_exit(rondo_core_exit);
MODULE_DESCRIPTION("Classes, flow queues and shaper of the Rondo qdiscs");
MODULE_VERSION(RONDO_VERSION);
MODULE_LICENSE("GPL");
