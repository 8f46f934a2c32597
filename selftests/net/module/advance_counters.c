// SPDX-License-Identifier: GPL-2.0
/*
 * When loaded, add to the 32-bit drop counters of all qdiscs on d0 in the loader's
 * network namespace, as billions of drops would.
 */
#include <linux/module.h>
#include <linux/nsproxy.h>
#include <net/sch_generic.h>

static uint step;
module_param(step, uint, 0);

static void advance(struct Qdisc *sch)
{
	sch_tree_lock(sch);
	sch->qstats.drops += step;
	sch_tree_unlock(sch);
}

static int __init advance_counters_init(void)
{
	struct net_device *dev;
	struct Qdisc *sch;
	int bucket;

	rtnl_lock();
	dev = __dev_get_by_name(current->nsproxy->net_ns, "d0");
	if (dev) {
		advance(rtnl_dereference(dev->qdisc));
		hash_for_each(dev->qdisc_hash, bucket, sch, hash)
			advance(sch);
	}
	rtnl_unlock();
	return dev ? 0 : -ENODEV;
}

static void __exit advance_counters_exit(void)
{
}

module_init(advance_counters_init);
module_exit(advance_counters_exit);
MODULE_DESCRIPTION("Advances drop counters, for Rondo's tests");
MODULE_LICENSE("GPL");
