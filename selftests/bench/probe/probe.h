/* SPDX-License-Identifier: GPL-2.0 */
#ifndef QDISC_PROBE_H
#define QDISC_PROBE_H

#include <linux/seq_file.h>
#include <net/sch_generic.h>

/* The order of the calls; drive.c and egress.c describe each. */
enum probe_pattern {
	PROBE_PAIRED,
	PROBE_BATCH,
	PROBE_RANDOM,
	PROBE_SINGLE,
	PROBE_OVERLOAD,
	PROBE_THROTTLED,
	PROBE_EGRESS,
};

/* Times are in nanoseconds. */
struct probe_result {
	u64 time;
	u64 idle;		/* spent waiting for a shaper, and no part of time */
	u64 worst_enqueue;
	u64 worst_dequeue;
	u64 bytes;		/* that left the device, on the whole way out */
	u32 packets;
	u32 waits;		/* dequeues that yielded nothing and were repeated */
};

/* The spares are the packets that are not in the qdisc: sent, evicted or not yet offered. */
struct probe_target {
	struct Qdisc *q;
	struct sk_buff **spare;
	u32 spares;
	u32 random;
	struct probe_result result;
};

static __always_inline u32 probe_random_below(struct probe_target *t, u32 n)
{
	t->random = t->random * 1664525 + 1013904223;
	return (u64)n * t->random >> 32;
}

/* User-Mode Linux has no rdtsc(). */
static __always_inline u64 probe_cycles(void)
{
	u32 low, high;

	asm volatile("lfence; rdtsc" : "=a" (low), "=d" (high));
	return (u64)high << 32 | low;
}

struct sk_buff *probe_random_packet(struct probe_target *t);
int probe_egress(struct probe_target *t, u32 packets);
int probe_parallel(struct probe_target *t, u32 packets, u32 cpus);

void probe_fill(struct probe_target *t, u32 packets);
int probe_drive(struct probe_target *t, enum probe_pattern pattern, u32 packets, bool each_call);

int probe_clock_register(void);
void probe_clock_unregister(void);

int probe_clone_classes(struct Qdisc *q, u32 classes);

extern bool probe_sampling;
int probe_sample_start(u32 period_ns);
void probe_sample_finish(struct seq_file *out);

#endif
