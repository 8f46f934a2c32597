// SPDX-License-Identifier: GPL-2.0
/* Several CPUs send at once, as fast as they can, through a shaper that need not wait. */
#include <linux/netdevice.h>
#include <linux/workqueue.h>

#include "probe.h"

struct sender {
	struct work_struct work;
	struct probe_target target;
	u32 left;
};

static void send_all(struct work_struct *work)
{
	struct sender *s = container_of(work, struct sender, work);

	for (; s->left; s->left--) {
		struct sk_buff *skb = probe_random_packet(&s->target);

		if (!skb)
			break;
		dev_queue_xmit(skb);
		cond_resched();
	}
}

/* Each of the first @cpus sends so many @packets. */
int probe_parallel(struct probe_target *t, u32 packets, u32 cpus)
{
	struct sender *senders;
	u32 cpu, left = 0;
	u64 begin;

	if (cpus > num_online_cpus())
		return -ENXIO;
	senders = kcalloc(cpus, sizeof(*senders), GFP_KERNEL);
	if (!senders)
		return -ENOMEM;

	begin = ktime_get_ns();
	for (cpu = 0; cpu < cpus; cpu++) {
		senders[cpu].target = (struct probe_target){ .q = t->q, .random = cpu };
		senders[cpu].left = packets;
		INIT_WORK(&senders[cpu].work, send_all);
		queue_work_on(cpu, system_long_wq, &senders[cpu].work);
	}
	for (cpu = 0; cpu < cpus; cpu++) {
		flush_work(&senders[cpu].work);
		left += senders[cpu].left;
	}
	t->result = (struct probe_result){
		.time = ktime_get_ns() - begin,
		.packets = cpus * packets,
	};
	kfree(senders);
	return left ? -ENOMEM : 0;
}
