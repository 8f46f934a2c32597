// SPDX-License-Identifier: GPL-2.0
/* The core of pdrr, srrplus, arr, hrr and wf: everything but the choice of the next class. */
#include <linux/module.h>

#include "classify/headers.h"
#include "config/mtu.h"
#include "config/qdisc_ops.h"
#include "config/watchers.h"
#include "main.h"

/* An idle class, with its kind's state and its two flows of the pool, must fit 1.25 KiB. */
static_assert(sizeof(struct rondo_class) <= 896);
static_assert(sizeof(struct rondo_flow) <= 96);

int rondo_register(struct rondo_ops *ops)
{
	const struct rondo_kind *kind = ops->kind;
	const char *id = ops->qdisc_ops.id;
	int err;

	err = rondo_schemas_init(&ops->qdisc_schema, &ops->class_schema, id, kind->qdisc_options,
				 kind->class_options);
	if (err)
		return err;

	snprintf(ops->cache_name, sizeof(ops->cache_name), "%s_class", id);
	ops->class_cache = kmem_cache_create(ops->cache_name,
					     offsetof(struct rondo_class, priv) + kind->class_size,
					     __alignof__(struct rondo_class), SLAB_ACCOUNT, NULL);
	if (!ops->class_cache)
		return -ENOMEM;

	rondo_fill_qdisc_ops(&ops->qdisc_ops);
	err = register_qdisc(&ops->qdisc_ops);
	if (err)
		kmem_cache_destroy(ops->class_cache);
	return err;
}
EXPORT_SYMBOL_GPL(rondo_register);

void rondo_unregister(struct rondo_ops *ops)
{
	unregister_qdisc(&ops->qdisc_ops);
	kmem_cache_destroy(ops->class_cache);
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
