// SPDX-License-Identifier: GPL-2.0
/*
 * Measures the root qdiscs of some devices, on the whole way out or through their
 * operations alone. Every qdisc is treated alike. The parameters describe the traffic, and
 * reading /proc/qdisc_probe runs it. The devices take turns in each round, so
 * that a busy host disturbs all of them alike. Each run prints:
 *
 *	run DEVICE PACKETS TIME IDLE WAITS WORST_ENQUEUE WORST_DEQUEUE BYTES
 *
 * With each_call, filling and warming up print such lines too. A stall or
 * an unexpected drop ends the rounds with "failed DEVICE ERRNO".
 *
 * Without cpus, it is for guests with one CPU only: it holds a qdisc's lock
 * for milliseconds.
 */
#include <linux/ip.h>
#include <linux/jhash.h>
#include <linux/module.h>
#include <linux/proc_fs.h>
#include <linux/rtnetlink.h>
#include <linux/sizes.h>
#include <linux/udp.h>

#include "probe.h"

#define HEADERS		(ETH_HLEN + sizeof(struct iphdr) + sizeof(struct udphdr))
#define TRUESIZE	2304	/* as from a driver with 2 KiB buffers */
#define SPARES		2048

static const char *const patterns[] = {
	[PROBE_PAIRED] = "paired",
	[PROBE_BATCH] = "batch",
	[PROBE_RANDOM] = "random",
	[PROBE_SINGLE] = "single",
	[PROBE_OVERLOAD] = "overload",
	[PROBE_THROTTLED] = "throttled",
	[PROBE_EGRESS] = "egress",
};

static char *devices[16], *pattern = "paired";
static uint sizes[16] = { ETH_FRAME_LEN }, n_sizes = 1, n_devices;
static uint classes = 8, flows = 400, hosts = 400, depth = 2;
static uint packets = 2048, runs = 1, rounds = 1, sample_ns, cpus;
static bool each_call, fine_clock;
static struct page *payload;

module_param_array(devices, charp, &n_devices, 0);
MODULE_PARM_DESC(devices, "Devices with a root qdisc 1:, and but for egress one transmit queue");
module_param(pattern, charp, 0);
MODULE_PARM_DESC(pattern, "paired, batch, random, single, overload, throttled or egress");
module_param_array(sizes, uint, &n_sizes, 0);
MODULE_PARM_DESC(sizes, "Each packet has one of these lengths, at random");
module_param(classes, uint, 0);
MODULE_PARM_DESC(classes, "Flows are dealt to this many classes; missing ones are copied");
module_param(flows, uint, 0);
MODULE_PARM_DESC(flows, "Number of flows");
module_param(hosts, uint, 0);
MODULE_PARM_DESC(hosts, "Flows are dealt to this many pairs of addresses");
module_param(depth, uint, 0);
MODULE_PARM_DESC(depth, "Packets queued per flow at the start");
module_param(packets, uint, 0);
MODULE_PARM_DESC(packets, "Packets in a run");
module_param(runs, uint, 0);
MODULE_PARM_DESC(runs, "Runs in a device's turn; as many go before them, to warm the caches");
module_param(rounds, uint, 0);
MODULE_PARM_DESC(rounds, "Turns per device");
module_param(cpus, uint, 0);
MODULE_PARM_DESC(cpus, "For egress: so many CPUs send at once, and keep no window");
module_param(each_call, bool, 0);
MODULE_PARM_DESC(each_call, "Time each call and report the worst");
module_param(fine_clock, bool, 0);
MODULE_PARM_DESC(fine_clock, "Run the kernel's clock on the time-stamp counter");
module_param(sample_ns, uint, 0);
MODULE_PARM_DESC(sample_ns, "Profile, with at least this time between samples");

/* No qdisc reads the payload, so all packets share one page for it. */
static struct sk_buff *make_packet(struct net_device *dev, u32 flow, u32 len)
{
	struct sk_buff *skb = alloc_skb(HEADERS, GFP_KERNEL);
	struct udphdr *udp;
	struct iphdr *ip;

	if (!skb)
		return NULL;
	skb_put_zero(skb, HEADERS);
	get_page(payload);
	skb_add_rx_frag(skb, 0, payload, 0, len - HEADERS, TRUESIZE - skb->truesize);
	skb_reset_mac_header(skb);
	skb_set_network_header(skb, ETH_HLEN);
	skb_set_transport_header(skb, ETH_HLEN + sizeof(*ip));
	skb->protocol = htons(ETH_P_IP);
	eth_hdr(skb)->h_proto = skb->protocol;

	ip = ip_hdr(skb);
	ip->version = 4;
	ip->ihl = sizeof(*ip) / 4;
	ip->ttl = 64;
	ip->protocol = IPPROTO_UDP;
	ip->tot_len = htons(len - ETH_HLEN);
	ip->saddr = htonl(0xc6120000 + flow % hosts);
	ip->daddr = htonl(0xc6130000 + flow % hosts);
	udp = udp_hdr(skb);
	udp->source = htons(1024 + flow);
	udp->dest = htons(443);

	skb->dev = dev;
	return skb;
}

/* A packet that is only forwarded: it brings along neither a class nor a hash. */
struct sk_buff *probe_random_packet(struct probe_target *t)
{
	u32 flow = probe_random_below(t, flows);

	return make_packet(qdisc_dev(t->q), flow, sizes[probe_random_below(t, n_sizes)]);
}

static u32 total_packets(void)
{
	return flows * depth + SPARES;
}

static void report(struct seq_file *out, const struct probe_target *t)
{
	const struct probe_result *r = &t->result;

	seq_printf(out, "run %s %u %llu %llu %u %llu %llu %llu\n", qdisc_dev(t->q)->name,
		   r->packets, r->time, r->idle, r->waits, r->worst_enqueue, r->worst_dequeue,
		   r->bytes);
}

static int target_open(struct probe_target *t, const char *name, enum probe_pattern how)
{
	struct net_device *dev = __dev_get_by_name(&init_net, name);
	struct sk_buff *skb;
	u32 flow;
	int err;

	if (!dev || (netif_is_multiqueue(dev) && how != PROBE_EGRESS) || !netif_running(dev))
		return -ENODEV;
	t->q = rtnl_dereference(dev->qdisc);
	if (how == PROBE_EGRESS)
		return 0;
	if (!t->q->enqueue)
		return -ENOENT;
	err = probe_clone_classes(t->q, classes);
	if (err)
		return err;

	t->spare = kvcalloc(total_packets(), sizeof(*t->spare), GFP_KERNEL);
	if (!t->spare)
		return -ENOMEM;
	while (t->spares < total_packets()) {
		flow = t->spares % flows;
		skb = make_packet(dev, flow, sizes[jhash_1word(t->spares, 2) % n_sizes]);
		if (!skb)
			return -ENOMEM;
		skb->priority = TC_H_MAKE(1 << 16, 1 + flow % classes);
		skb_set_hash(skb, jhash_1word(flow, 1) ?: 1, PKT_HASH_TYPE_L4);
		t->spare[t->spares++] = skb;
	}
	probe_fill(t, flows * depth);
	return 0;
}

static void target_close(struct probe_target *t)
{
	if (!t->q || !t->q->enqueue)
		return;
	spin_lock_bh(qdisc_lock(t->q));
	qdisc_reset(t->q);
	netif_tx_start_queue(t->q->dev_queue);
	spin_unlock_bh(qdisc_lock(t->q));
	while (t->spares)
		consume_skb(t->spare[--t->spares]);
	kvfree(t->spare);
}

/* A qdisc that drops where it should not would look cheaper than it is. */
static int take_turn(struct seq_file *out, struct probe_target *t, enum probe_pattern how)
{
	u32 run;
	int err;

	if (how == PROBE_EGRESS) {
		err = cpus ? probe_parallel(t, packets, cpus) : probe_egress(t, packets);
		if (!err)
			report(out, t);
		return err;
	}
	for (run = 0; run < 2 * runs; run++) {
		err = probe_drive(t, how, packets, each_call);
		if (err)
			return err;
		if (how != PROBE_OVERLOAD && t->q->q.qlen != flows * depth)
			return -ENODATA;
		if (run >= runs || each_call)
			report(out, t);
	}
	return 0;
}

static void run_rounds(struct seq_file *out, struct probe_target *targets, enum probe_pattern how)
{
	struct probe_target *t;
	u32 round;
	int err;

	for (round = 0; round < rounds; round++) {
		for (t = targets; t < targets + n_devices; t++) {
			err = take_turn(out, t, how);
			if (err) {
				seq_printf(out, "failed %s %d\n", qdisc_dev(t->q)->name, err);
				return;
			}
			cond_resched();
		}
	}
}

static int probe_show(struct seq_file *out, void *unused)
{
	int how = match_string(patterns, ARRAY_SIZE(patterns), pattern);
	struct probe_target *targets;
	int err = -ENOMEM;
	u32 i;

	targets = kcalloc(n_devices, sizeof(*targets), GFP_KERNEL);
	payload = alloc_page(GFP_KERNEL | __GFP_ZERO);
	if (!targets || !payload)
		goto free;

	rtnl_lock();
	for (i = 0; i < n_devices; i++) {
		err = target_open(&targets[i], devices[i], how);
		if (err)
			goto close;
		if (each_call)
			report(out, &targets[i]);
	}
	if (sample_ns) {
		err = probe_sample_start(sample_ns);
		if (err)
			goto close;
	}
	run_rounds(out, targets, how);
	if (sample_ns)
		probe_sample_finish(out);
close:
	for (i = 0; i < n_devices; i++)
		target_close(&targets[i]);
	rtnl_unlock();
free:
	if (payload)
		put_page(payload);
	kfree(targets);
	return err;
}

/* On a full buffer seq_file would measure again with a larger one. */
static int probe_open(struct inode *inode, struct file *file)
{
	return single_open_size(file, probe_show, NULL, SZ_2M);
}

static const struct proc_ops probe_ops = {
	.proc_open = probe_open,
	.proc_read = seq_read,
	.proc_release = single_release,
};

static int __init probe_init(void)
{
	int err;
	u32 i;

	if (!n_devices || !classes || !flows || !hosts ||
	    match_string(patterns, ARRAY_SIZE(patterns), pattern) < 0)
		return -EINVAL;
	for (i = 0; i < n_sizes; i++)
		if (sizes[i] < ETH_ZLEN || sizes[i] > ETH_FRAME_LEN)
			return -EINVAL;
	if (!proc_create(KBUILD_MODNAME, 0400, NULL, &probe_ops))
		return -ENOMEM;
	err = fine_clock ? probe_clock_register() : 0;
	if (err)
		remove_proc_entry(KBUILD_MODNAME, NULL);
	return err;
}

static void __exit probe_exit(void)
{
	if (fine_clock)
		probe_clock_unregister();
	remove_proc_entry(KBUILD_MODNAME, NULL);
}

module_init(probe_init);
module_exit(probe_exit);
MODULE_DESCRIPTION("Cost per packet of any qdisc");
MODULE_LICENSE("GPL");
