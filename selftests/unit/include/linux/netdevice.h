/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RONDO_TEST_LINUX_NETDEVICE_H
#define RONDO_TEST_LINUX_NETDEVICE_H

#include <linux/skbuff.h>

#define NET_XMIT_SUCCESS	0
#define NET_XMIT_DROP		1
#define NET_XMIT_CN		2
#define NETIF_F_GSO_MASK	1

enum { NOTIFY_DONE, NETDEV_CHANGEMTU };

struct net_device {
	u32 mtu;
	u16 hard_header_len;
	u32 num_tx_queues, real_num_tx_queues;
	struct netdev_queue *_tx;
};

struct netdev_queue {
	struct net_device *dev;
	struct Qdisc *qdisc;
	bool stopped;
};

struct notifier_block {
	int (*notifier_call)(struct notifier_block *nb, unsigned long event, void *info);
};

#define netdev_get_tx_queue(dev, index)		(&(dev)->_tx[index])
#define netif_skb_features(skb)			0
#define netif_xmit_frozen_or_stopped(txq)	((txq)->stopped)
#define netdev_notifier_info_to_dev(info)	((struct net_device *)(info))
#define unregister_netdevice_notifier(nb)	((void)(nb))

int register_netdevice_notifier(struct notifier_block *nb);
void stand_in_set_mtu(struct net_device *dev, u32 mtu);

#endif
