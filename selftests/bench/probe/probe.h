/* SPDX-License-Identifier: GPL-2.0 */
#ifndef QDISC_PROBE_H
#define QDISC_PROBE_H

#include <linux/seq_file.h>
#include <net/sch_generic.h>

/* The order of the calls; drive.c describes each. */
enum probe_pattern {
	PROBE_PAIRED,
	PROBE_BATCH,
	PROBE_RANDOM,
	PROBE_SINGLE,
	PROBE_OVERLOAD,
	PROBE_THROTTLED,
};

/* Times are in nanoseconds. */
struct probe_result {
	u64 time;
	u64 idle;		/* spent waiting for a ceiling, and no part of time */
	u64 worst_enqueue;
	u64 worst_dequeue;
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

void probe_fill(struct probe_target *t, u32 packets);
int probe_drive(struct probe_target *t, enum probe_pattern pattern, u32 packets, bool each_call);

int probe_clock_register(void);
void probe_clock_unregister(void);

int probe_clone_classes(struct Qdisc *q, u32 classes);

extern bool probe_sampling;
int probe_sample_start(u32 period_ns);
void probe_sample_finish(struct seq_file *out);

#endif
