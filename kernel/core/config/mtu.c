// SPDX-License-Identifier: GPL-2.0
/*
 * Linux does not tell a qdisc of a new MTU, so a notifier looks for the device's qdiscs.
 * The change cannot be refused, and is therefore no transaction.
 */
#include "../path/audit.h"
#include "derive.h"
#include "mtu.h"

/* Under RTNL. */
static LIST_HEAD(rondo_instances);

void rondo_mtu_follow(struct rondo_sched *q)
{
	ASSERT_RTNL();
	list_add(&q->instance, &rondo_instances);
}

void rondo_mtu_unfollow(struct rondo_sched *q)
{
	ASSERT_RTNL();
	list_del(&q->instance);
}

static int rondo_device_event(struct notifier_block *nb, unsigned long event, void *info)
{
	struct rondo_sched *q;

	if (event != NETDEV_CHANGEMTU)
		return NOTIFY_DONE;

	list_for_each_entry(q, &rondo_instances, instance) {
		if (qdisc_dev(rondo_qdisc(q)) != netdev_notifier_info_to_dev(info))
			continue;
		rondo_set_conf(q, &q->conf, rondo_sizes_of(q, &q->conf));
		rondo_audit(q);
	}
	return NOTIFY_DONE;
}

static struct notifier_block rondo_notifier = {
	.notifier_call = rondo_device_event,
};

int rondo_mtu_init(void)
{
	return register_netdevice_notifier(&rondo_notifier);
}

void rondo_mtu_exit(void)
{
	unregister_netdevice_notifier(&rondo_notifier);
}
