// SPDX-License-Identifier: GPL-2.0
/*
 * The whole way out: dev_queue_xmit(), the qdisc's lock, a shaper that holds packets
 * back, its timer, the softirq and the driver.
 *
 * A window of packets is kept in flight, as TCP's acknowledgements would keep it. While
 * the window is full the CPU spins on the time-stamp counter. A step of that loop is idle
 * time, unless it was long enough to hold an interrupt. All other time is the cost.
 */
#include <linux/delay.h>
#include <linux/netdevice.h>

#include "probe.h"

#define WINDOW		64
#define WARM_UP		500	/* packets */
#define SPIN		100	/* between readings of the counter, which are slow in emulation */
#define STEP_MAX	1000	/* cycles: more than a spin takes, less than an interrupt */
#define PATIENCE	(5 * HZ)

static atomic_t in_flight;
static u64 bytes_sent;

static void packet_left(struct sk_buff *skb)
{
	bytes_sent += skb->len;
	atomic_dec(&in_flight);
}

/* Spin until the window has room, or until @deadline. Returns the idle cycles. */
static u64 wait_for_room(unsigned long deadline)
{
	u64 idle = 0, now = probe_cycles(), last;
	int i;

	probe_sampling = false;
	while (atomic_read(&in_flight) >= WINDOW && time_before(jiffies, deadline)) {
		for (i = 0; i < SPIN; i++)
			barrier();
		cond_resched();
		last = now;
		now = probe_cycles();
		if (now - last < STEP_MAX)
			idle += now - last;
	}
	probe_sampling = true;
	return idle;
}

static int send(struct probe_target *t, u32 packets, u64 *idle)
{
	struct sk_buff *skb;

	while (packets--) {
		if (atomic_read(&in_flight) >= WINDOW)
			*idle += wait_for_room(jiffies + PATIENCE);
		if (atomic_read(&in_flight) >= WINDOW)
			return -ETIME;
		skb = probe_random_packet(t);
		if (!skb)
			return -ENOMEM;
		skb->destructor = packet_left;
		atomic_inc(&in_flight);
		dev_queue_xmit(skb);
	}
	return 0;
}

static void drain(void)
{
	unsigned long deadline = jiffies + PATIENCE;

	while (atomic_read(&in_flight) && time_before(jiffies, deadline))
		msleep(20);
}

int probe_egress(struct probe_target *t, u32 packets)
{
	struct probe_result *r = &t->result;
	u64 begin, cycles, idle = 0;
	u32 drops = t->q->qstats.drops;
	int err;

	err = send(t, WARM_UP, &idle);
	if (err)
		return err;

	idle = 0;
	bytes_sent = 0;
	probe_sampling = true;
	begin = ktime_get_ns();
	cycles = probe_cycles();
	err = send(t, packets, &idle);
	cycles = probe_cycles() - cycles;
	*r = (struct probe_result){
		.time = ktime_get_ns() - begin,
		.packets = packets,
		.bytes = bytes_sent,
	};
	probe_sampling = false;
	r->idle = mul_u64_u64_div_u64(r->time, idle, cycles);
	r->time -= r->idle;

	drain();
	return err ?: t->q->qstats.drops != drops ? -ENODATA : 0;
}
