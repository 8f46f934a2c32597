// SPDX-License-Identifier: GPL-2.0
/*
 * The core of pdrr, srrplus, arr, hrr and wf: everything but the choice of the
 * next class. This file registers a kind and follows the devices' MTUs.
 */
#include <linux/module.h>

#include "classify.h"
#include "core.h"

/* An idle class, with its part of the flow pool, must stay within 1 KiB. */
static_assert(sizeof(struct rondo_class) <= 640);
static_assert(sizeof(struct rondo_flow) <= 88);

static LIST_HEAD(rondo_instances);

int rondo_register(struct rondo_module *module)
{
	struct Qdisc_ops *ops = &module->ops;
	int err;

	snprintf(module->cache_name, sizeof(module->cache_name), "%s_class", ops->id);
	module->class_cache = kmem_cache_create(module->cache_name,
						offsetof(struct rondo_class, priv) +
						module->kind->class_size,
						__alignof__(struct rondo_class), SLAB_ACCOUNT,
						NULL);
	if (!module->class_cache)
		return -ENOMEM;

	ops->cl_ops = &rondo_class_ops;
	ops->peek = qdisc_peek_dequeued;
	ops->init = rondo_init;
	ops->change = rondo_change;
	ops->reset = rondo_reset;
	ops->destroy = rondo_destroy;
	ops->dump = rondo_dump;
	ops->dump_stats = rondo_dump_stats;
	err = register_qdisc(ops);
	if (err)
		kmem_cache_destroy(module->class_cache);
	return err;
}
EXPORT_SYMBOL_GPL(rondo_register);

void rondo_unregister(struct rondo_module *module)
{
	unregister_qdisc(&module->ops);
	kmem_cache_destroy(module->class_cache);
}
EXPORT_SYMBOL_GPL(rondo_unregister);

/* Follow the MTU of @q's device until q->instance is deleted. */
void rondo_track(struct rondo_sched *q)
{
	ASSERT_RTNL();
	list_add(&q->instance, &rondo_instances);
}

static int rondo_device_event(struct notifier_block *nb, unsigned long event, void *info)
{
	struct rondo_sched *q;

	if (event != NETDEV_CHANGEMTU)
		return NOTIFY_DONE;

	list_for_each_entry(q, &rondo_instances, instance) {
		if (qdisc_dev(rondo_qdisc(q)) == netdev_notifier_info_to_dev(info))
			rondo_mtu_changed(q);
	}
	return NOTIFY_DONE;
}

static struct notifier_block rondo_notifier = {
	.notifier_call = rondo_device_event,
};

static int __init rondo_core_init(void)
{
	rondo_classify_init();
	return register_netdevice_notifier(&rondo_notifier);
}

static void __exit rondo_core_exit(void)
{
	unregister_netdevice_notifier(&rondo_notifier);
	rondo_extack_exit();
}

module_init(rondo_core_init);
module_exit(rondo_core_exit);
MODULE_DESCRIPTION("Classes, flow queues and shaper of the Rondo qdiscs");
MODULE_VERSION(RONDO_VERSION);
MODULE_LICENSE("GPL");
