// SPDX-License-Identifier: GPL-2.0
/*
 * The measured loops. They call a qdisc as __dev_xmit_skb() and __qdisc_run()
 * do, but keep its lock throughout and send nothing: a packet that leaves
 * comes back as a later arrival.
 */
#include <linux/netdevice.h>

#include "probe.h"

#define BATCH		32
#define TICK_NS		50000
#define PATIENCE	100000	/* empty dequeues, or ticks, that make a stall */

static __always_inline u64 call_begin(unsigned long *flags)
{
	local_irq_save(*flags);
	return ktime_get_ns();
}

/* The second reading measures what a reading itself takes. */
static __always_inline void call_end(u64 *worst, u64 begin, unsigned long flags)
{
	u64 end = ktime_get_ns();
	u64 reading = ktime_get_ns() - end;

	local_irq_restore(flags);
	if (end - begin > reading)
		*worst = max(*worst, end - begin - reading);
}

static __always_inline void put_spare(struct probe_target *t, struct sk_buff *skb)
{
	t->spare[t->spares++] = skb;
}

static __always_inline struct sk_buff *last_spare(struct probe_target *t)
{
	return t->spare[--t->spares];
}

static __always_inline struct sk_buff *any_spare(struct probe_target *t)
{
	u32 any = probe_random_below(t, t->spares);

	swap(t->spare[t->spares - 1], t->spare[any]);
	return last_spare(t);
}

static __always_inline void enqueue(struct probe_target *t, struct sk_buff *skb, bool each_call)
{
	struct sk_buff *dropped = NULL, *next;
	unsigned long flags;
	u64 begin;

	skb_mark_not_on_list(skb);
	qdisc_skb_cb(skb)->pkt_len = skb->len;
	if (each_call)
		begin = call_begin(&flags);
	t->q->enqueue(skb, t->q, &dropped);
	if (each_call)
		call_end(&t->result.worst_enqueue, begin, flags);
	skb_list_walk_safe(dropped, skb, next)
		put_spare(t, skb);
}

static __always_inline struct sk_buff *dequeue(struct probe_target *t, bool each_call)
{
	struct sk_buff *skb;
	unsigned long flags;
	u64 begin;

	if (each_call)
		begin = call_begin(&flags);
	skb = t->q->dequeue(t->q);
	if (each_call)
		call_end(&t->result.worst_dequeue, begin, flags);
	return skb;
}

/* Even a very fast shaper may ask for a few nanoseconds. NULL means a stall. */
static __always_inline struct sk_buff *send_one(struct probe_target *t, bool each_call)
{
	struct sk_buff *skb;

	qdisc_run_begin(t->q);
	while (unlikely(!(skb = dequeue(t, each_call))) && ++t->result.waits < PATIENCE)
		;
	qdisc_run_end(t->q);
	return skb;
}

/* A standing queue, and a driver with room for one packet after each arrival. */
static __always_inline int drive_paired(struct probe_target *t, u32 packets, bool each_call)
{
	struct sk_buff *skb = last_spare(t);

	while (packets--) {
		enqueue(t, skb, each_call);
		skb = send_one(t, each_call);
		if (!skb)
			return -ETIME;
	}
	put_spare(t, skb);
	return 0;
}

/* Packets arrive while the driver is full, and leave together when it has room. */
static __always_inline int drive_batch(struct probe_target *t, u32 packets, bool each_call)
{
	struct sk_buff *skb[BATCH];
	u32 i, done;

	for (i = 0; i < BATCH; i++)
		skb[i] = last_spare(t);
	for (done = 0; done < packets; done += BATCH) {
		netif_tx_stop_queue(t->q->dev_queue);
		for (i = 0; i < BATCH; i++)
			enqueue(t, skb[i], each_call);
		netif_tx_start_queue(t->q->dev_queue);
		for (i = 0; i < BATCH; i++) {
			skb[i] = send_one(t, each_call);
			if (!skb[i])
				return -ETIME;
		}
	}
	for (i = 0; i < BATCH; i++)
		put_spare(t, skb[i]);
	t->result.packets = done;
	return 0;
}

/*
 * Arrivals come from random flows, so flows empty and return. In overload two
 * arrive for each that leaves. If the qdisc is left empty, the stack finds
 * that out by one more dequeue.
 */
static __always_inline int drive_random(struct probe_target *t, u32 packets, bool each_call,
					enum probe_pattern pattern)
{
	u32 arrivals = pattern == PROBE_OVERLOAD ? 2 : 1;
	struct sk_buff *skb;
	u32 i, done;

	for (done = 0; done < packets; done += arrivals) {
		if (t->spares < arrivals)
			return -ENOBUFS;
		for (i = 0; i < arrivals; i++)
			enqueue(t, any_spare(t), each_call);
		skb = send_one(t, each_call);
		if (!skb)
			return -ETIME;
		put_spare(t, skb);
		if (pattern == PROBE_SINGLE && dequeue(t, each_call))
			return -EPROTO;
	}
	t->result.packets = done;
	return 0;
}

/* Every class waits for its ceiling. Each tick sends what is due, and replaces it. */
static __always_inline int drive_throttled(struct probe_target *t, u32 packets, bool each_call)
{
	u32 done = 0, ticks = 0, spares = t->spares;
	struct sk_buff *skb;
	u64 begin, now;

	while (done < packets) {
		if (++ticks > PATIENCE)
			return -ETIME;
		qdisc_run_begin(t->q);
		while ((skb = dequeue(t, each_call)))
			put_spare(t, skb);
		qdisc_run_end(t->q);
		for (; t->spares > spares; done++)
			enqueue(t, last_spare(t), each_call);

		probe_sampling = false;
		begin = ktime_get_ns();
		do
			now = ktime_get_ns();
		while (now - begin < TICK_NS);
		t->result.idle += now - begin;
		probe_sampling = true;
	}
	t->result.packets = done;
	return 0;
}

static __always_inline int drive(struct probe_target *t, enum probe_pattern pattern, u32 packets,
				 bool each_call)
{
	switch (pattern) {
	case PROBE_PAIRED:
		return drive_paired(t, packets, each_call);
	case PROBE_BATCH:
		return drive_batch(t, packets, each_call);
	case PROBE_RANDOM:
		return drive_random(t, packets, each_call, PROBE_RANDOM);
	case PROBE_SINGLE:
		return drive_random(t, packets, each_call, PROBE_SINGLE);
	case PROBE_OVERLOAD:
		return drive_random(t, packets, each_call, PROBE_OVERLOAD);
	case PROBE_THROTTLED:
		return drive_throttled(t, packets, each_call);
	default:
		return -EINVAL;
	}
}

/* Between runs the transmit queue is stopped, or a qdisc's timer would drain it. */
static void take_over(struct probe_target *t)
{
	spin_lock_bh(qdisc_lock(t->q));
	netif_tx_start_queue(t->q->dev_queue);
	memset(&t->result, 0, sizeof(t->result));
}

static void hand_back(struct probe_target *t)
{
	netif_tx_stop_queue(t->q->dev_queue);
	spin_unlock_bh(qdisc_lock(t->q));
}

void probe_fill(struct probe_target *t, u32 packets)
{
	take_over(t);
	while (packets--)
		enqueue(t, last_spare(t), true);
	hand_back(t);
}

/* With @each_call the worst calls are measured, and the total time means nothing. */
int probe_drive(struct probe_target *t, enum probe_pattern pattern, u32 packets, bool each_call)
{
	u64 begin;
	int err;

	take_over(t);
	t->result.packets = packets;
	probe_sampling = true;
	begin = ktime_get_ns();
	err = each_call ? drive(t, pattern, packets, true) : drive(t, pattern, packets, false);
	t->result.time = ktime_get_ns() - begin - t->result.idle;
	probe_sampling = false;
	hand_back(t);
	return err;
}
