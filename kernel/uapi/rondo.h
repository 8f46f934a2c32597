/* SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note */
/*
 * The netlink interface of pdrr, srrplus, arr, hrr and wf. pdrr_mq and hrr_mq have
 * that of pdrr and hrr.
 *
 * Numbers never change: new ones go at the end. Rates are bytes per second,
 * times microseconds and sizes bytes.
 */
#ifndef _UAPI_RONDO_H
#define _UAPI_RONDO_H

#include <linux/types.h>

#define RONDO_VERSION_MAJOR	1
#define RONDO_VERSION_MINOR	0
#define RONDO_VERSION		"1.0"

/*
 * Options, nested in TCA_OPTIONS with NLA_F_NESTED. Q marks those of a qdisc
 * and C those of a class. An absent attribute means "unchanged". A dump holds
 * what was configured, so a derived value is dumped as 0.
 */
enum {
	TCA_RONDO_UNSPEC,
	TCA_RONDO_PAD,
	TCA_RONDO_BANDWIDTH,	/* Q  u64, 0 is unlimited */
	TCA_RONDO_OVERHEAD,	/* Q  s32, or RONDO_OVERHEAD_RAW */
	TCA_RONDO_MPU,		/* Q  u32 */
	TCA_RONDO_FRAMING,	/* Q  u32, RONDO_FRAMING_* */
	TCA_RONDO_INGRESS,	/* Q  u32, 0 or 1 */
	TCA_RONDO_QUANTUM,	/* Q, and C of pdrr and hrr: u32, 0 is auto */
	TCA_RONDO_WEIGHTS,	/* Q  u32[], for minors 1 and up; not dumped */
	TCA_RONDO_DEFAULT,	/* Q, and C of hrr: u32 minor, 0 is none */
	TCA_RONDO_FWMARK,	/* Q  u32 mask without gaps, 0 is none */
	TCA_RONDO_LIMIT,	/* QC u32 packets, 0 is auto */
	TCA_RONDO_MEMORY_LIMIT,	/* Q  u32, 0 is auto */
	TCA_RONDO_TARGET,	/* Q  u32, 0 is auto */
	TCA_RONDO_INTERVAL,	/* Q  u32, 0 is auto */
	TCA_RONDO_ECN,		/* Q  u32, 0 or 1 */
	TCA_RONDO_SPLIT_GSO,	/* Q  u32, 0 or 1 */
	TCA_RONDO_NAT,		/* Q  u32, 0 or 1 */
	TCA_RONDO_FLOW_MODE,	/* QC u32, RONDO_FLOW_* */
	TCA_RONDO_AQM,		/* QC u32, RONDO_AQM_* */
	TCA_RONDO_WEIGHT,	/* C  u32; dumped unless a quantum or rate is */
	TCA_RONDO_CEIL,		/* C  u64, 0 is none */
	TCA_RONDO_DSCP,		/* C  u64, bit n for code point n */
	TCA_RONDO_RATE,		/* C  of arr, hrr and wf: u64, 0 is none */
	TCA_RONDO_DELAY,	/* C  of arr and wf: u32, 0 is none */
	TCA_RONDO_BURST,	/* C  of arr, hrr and wf: u32, 0 is auto */
	TCA_RONDO_MAXPKT,	/* C  of arr: u32, 0 is auto */
	TCA_RONDO_JITTER,	/* C  of wf: u32, 0 is auto */
	TCA_RONDO_LOSS,		/* C  of wf: u32 parts per 10^9, 0 is none */
	TCA_RONDO_PROFILE,	/* C  of wf: u32, RONDO_PROFILE_* */
	TCA_RONDO_Z,		/* Q  of pdrr: u32 */
	TCA_RONDO_ANCHOR,	/* Q  of pdrr: u32, RONDO_ANCHOR_* */
	TCA_RONDO_QUANTA,	/* Q  of pdrr: u32[], as TCA_RONDO_WEIGHTS */
	TCA_RONDO_MODE,		/* Q  of srrplus, arr and wf: u32, RONDO_MODE_* */
	TCA_RONDO_WMAX,		/* Q  of hrr: u32, 0 is none */
	TCA_RONDO_CEIL_PART,	/* C  u32, see below; not dumped */
	TCA_RONDO_RATE_PART,	/* C  of arr, hrr and wf: likewise */
	TCA_RONDO_CLASS,	/* Q  nest of TCA_RONDO_CLASS_*; repeats; not dumped */
	TCA_RONDO_DRY_RUN,	/* Q  flag: check the request and change nothing */
	TCA_RONDO_BATCH,	/* Q  nest of TCA_RONDO_BATCH_*; not dumped */
	TCA_RONDO_DIFFSERV,	/* Q  u32, RONDO_DIFFSERV_* */
	TCA_RONDO_WASH,		/* Q  u32, 0 or 1 */
	TCA_RONDO_ACK_FILTER,	/* QC u32, RONDO_ACK_* */
	TCA_RONDO_L4S,		/* QC u32, RONDO_L4S_* */
	TCA_RONDO_NAME,		/* C  string of UTF-8, ending in NUL; empty is none */
	TCA_RONDO_ADDRESS,	/* C  struct tc_rondo_prefix[]; empty is none */
	TCA_RONDO_MATCH,	/* Q  u32, RONDO_MATCH_* */
	TCA_RONDO_PRIO,		/* C  s32, the lower goes first */
	TCA_RONDO_CBURST,	/* C  u32, 0 is none */
	TCA_RONDO_PEAK,		/* C  u64, 0 is none */
	TCA_RONDO_PER_FLOW,	/* C  u32, 0 or 1 */
	TCA_RONDO_HOST_CEIL,	/* QC u64, 0 is none, or in a class the qdisc's */
	TCA_RONDO_COMPAT,	/* Q  of hrr: u32, RONDO_COMPAT_* */
	TCA_RONDO_R2Q,		/* Q  of hrr: u32, 0 is auto */
	TCA_RONDO_DIRECT_QLEN,	/* Q  of hrr: u32 packets, 0 is auto */
	TCA_RONDO_MTU,		/* C  of hrr: u32, 0 is auto */
	__TCA_RONDO_MAX
};

#define TCA_RONDO_MAX (__TCA_RONDO_MAX - 1)

struct tc_rondo_prefix {
	__u8	version;	/* of IP: 4 or 6 */
	__u8	len;		/* in bits */
	__u16	reserved;	/* 0 */
	__u8	addr[16];	/* in network order, with all bits beyond len 0 */
};

/*
 * One class that a request to the qdisc adds, changes, moves or deletes. The
 * request is judged on its final state, and is carried out whole or not at all.
 */
enum {
	TCA_RONDO_CLASS_UNSPEC,
	TCA_RONDO_CLASS_MINOR,		/* u32, required */
	TCA_RONDO_CLASS_PARENT,		/* u32 minor, 0 is the root */
	TCA_RONDO_CLASS_OPTIONS,	/* nest, as TCA_OPTIONS of a class */
	TCA_RONDO_CLASS_DELETE,		/* flag */
	__TCA_RONDO_CLASS_MAX
};

#define TCA_RONDO_CLASS_MAX (__TCA_RONDO_CLASS_MAX - 1)

/*
 * An attribute holds at most 64 KiB, so a large request comes in parts. Those
 * before the last hold only classes, and change nothing by themselves.
 */
enum {
	TCA_RONDO_BATCH_UNSPEC,
	TCA_RONDO_BATCH_ID,		/* u32, the same in all parts; required */
	TCA_RONDO_BATCH_INDEX,		/* u32, counted from 0; required */
	TCA_RONDO_BATCH_MORE,		/* flag: this is not the last part */
	__TCA_RONDO_BATCH_MAX
};

#define TCA_RONDO_BATCH_MAX (__TCA_RONDO_BATCH_MAX - 1)

/*
 * A part sets the ceiling or rate once, to so many RONDO_PART_WHOLEths of the
 * parent's. Only where nothing limits the parent does the plain attribute count.
 */
#define RONDO_PART_WHOLE	1000000000

enum {
	RONDO_FRAMING_NONE,
	RONDO_FRAMING_ATM,
	RONDO_FRAMING_PTM,
};

enum {
	RONDO_FLOW_INHERIT,	/* classes only */
	RONDO_FLOW_FLOWS,
	RONDO_FLOW_SRCHOST,
	RONDO_FLOW_DSTHOST,
	RONDO_FLOW_BLIND,
};

enum {
	RONDO_AQM_INHERIT,	/* classes only */
	RONDO_AQM_CODEL,
	RONDO_AQM_NONE,
};

enum {
	RONDO_ACK_INHERIT,	/* classes only */
	RONDO_ACK_KEEP,
	RONDO_ACK_FILTER,
	RONDO_ACK_AGGRESSIVE,
};

enum {
	RONDO_L4S_INHERIT,	/* classes only */
	RONDO_L4S_OFF,
	RONDO_L4S_ON,
};

enum {
	RONDO_DIFFSERV_BESTEFFORT,
	RONDO_DIFFSERV_3,
	RONDO_DIFFSERV_4,
	RONDO_DIFFSERV_8,
	RONDO_DIFFSERV_PRECEDENCE,
};

enum {
	RONDO_MATCH_AUTO,
	RONDO_MATCH_SRC,
	RONDO_MATCH_DST,
};

enum {
	RONDO_COMPAT_NONE,
	RONDO_COMPAT_HTB,
};

enum {
	RONDO_PROFILE_AUTO,
	RONDO_PROFILE_CBR,
	RONDO_PROFILE_RTVBR,
	RONDO_PROFILE_NRTVBR,
	RONDO_PROFILE_ABR,
};

enum {
	RONDO_ANCHOR_ROUND,
	RONDO_ANCHOR_SLIDING,
};

enum {
	RONDO_MODE_SRR,		/* srrplus */
	RONDO_MODE_PLUS,
	RONDO_MODE_SHARP,
	RONDO_MODE_CYCLE,	/* arr */
	RONDO_MODE_DEADLINE,
	RONDO_MODE_CAPPED,	/* wf */
	RONDO_MODE_UNCAPPED,
};

/* Ranges, both ends included. Where 0 has a meaning above, it is valid too. */
#define RONDO_RATE_MIN		125ULL			/* 1 kbit/s */
#define RONDO_RATE_MAX		125000000000ULL		/* 1 Tbit/s */
#define RONDO_OVERHEAD_MIN	(-64)
#define RONDO_OVERHEAD_MAX	256
#define RONDO_OVERHEAD_RAW	(-32768)	/* lengths as Linux counts them */
#define RONDO_MPU_MAX		256
#define RONDO_QUANTUM_MIN	64
#define RONDO_QUANTUM_MAX	(1 << 24)
#define RONDO_WEIGHT_MAX	65535
#define RONDO_LIST_MAX		4096		/* entries in weights or quanta */
#define RONDO_MINOR_MAX		0xffff
#define RONDO_LIMIT_MAX		(1 << 24)
#define RONDO_MEMORY_MIN	1024
#define RONDO_MEMORY_MAX	(1 << 30)
#define RONDO_CODEL_TIME_MAX	1000000000	/* target and interval, from 1 */
#define RONDO_DELAY_MAX		2000000		/* delay and jitter, from 1 */
#define RONDO_BURST_MIN		64
#define RONDO_BURST_MAX		(1 << 28)
#define RONDO_MAXPKT_MIN	64
#define RONDO_MAXPKT_MAX	(1 << 17)
#define RONDO_LOSS_MIN		100		/* 1e-7 */
#define RONDO_LOSS_MAX		100000000	/* 0.1 */
#define RONDO_CBURST_MAX	(1 << 30)
#define RONDO_PRIO_MIN		(-8)
#define RONDO_PRIO_MAX		7
#define RONDO_R2Q_MAX		(1 << 30)
#define RONDO_Z_MAX		64
#define RONDO_WMAX_MAX		(1 << 30)
#define RONDO_NAME_MAX		63		/* bytes, without the NUL */
#define RONDO_ADDRESS_MAX	128		/* of a class, whose dump must fit a page */
#define RONDO_QUEUES_MAX	256		/* of a device, for pdrr_mq and hrr_mq */
#define RONDO_QUEUE_BYTES_MAX	64		/* in that statistic, as a dump must fit a page */
#define RONDO_DEPTH_MAX		8		/* hrr; the other kinds are flat */

/*
 * Statistics, nested in TCA_STATS_APP. Each is a u64 unless it says otherwise,
 * and is left out where it does not apply.
 */
enum {
	TCA_RONDO_STAT_UNSPEC,
	TCA_RONDO_STAT_PAD,

	/* Of a class, with its subtree, or of the unclassified queue */
	TCA_RONDO_STAT_DROPS_CODEL,
	TCA_RONDO_STAT_DROPS_LIMIT,	/* evicted over a packet limit */
	TCA_RONDO_STAT_DROPS_MEMORY,	/* evicted over memory_limit */
	TCA_RONDO_STAT_DROPS_OTHER,	/* flushed, unsplittable, or by a graft */
	TCA_RONDO_STAT_ECN_MARKS,
	TCA_RONDO_STAT_FLOWS,		/* flow queues with packets; also Q */
	TCA_RONDO_STAT_SHARE,		/* assured part of the link, per 10^9 */
	TCA_RONDO_STAT_ASSURED_RATE,	/* that part of bandwidth */
	TCA_RONDO_STAT_DELAY_P50,
	TCA_RONDO_STAT_DELAY_P99,
	TCA_RONDO_STAT_DELAY_MAX,
	TCA_RONDO_STAT_DELAY_BOUND,	/* arr */
	TCA_RONDO_STAT_TARGET,		/* CoDel target in force */
	TCA_RONDO_STAT_BURST,		/* arr, wf: burst in force */
	TCA_RONDO_STAT_BEYOND_CONTRACT,	/* arr, wf: packets over rate and burst */
	TCA_RONDO_STAT_OVER_MAXPKT,	/* arr: packets sent to the unclassified */
	TCA_RONDO_STAT_PENDING,		/* arr: 1 until the reservation starts */

	/* Of the unclassified queue alone; a class has tc's own counters */
	TCA_RONDO_STAT_BYTES,
	TCA_RONDO_STAT_PACKETS,
	TCA_RONDO_STAT_DROPS,		/* also Q and C, as tc's has 32 bits */
	TCA_RONDO_STAT_BACKLOG,
	TCA_RONDO_STAT_QLEN,

	/* Of the qdisc */
	TCA_RONDO_STAT_UNCLASSIFIED,	/* a nest of the attributes above */
	TCA_RONDO_STAT_VERSION,		/* major << 16 | minor */
	TCA_RONDO_STAT_CLASSES,
	TCA_RONDO_STAT_LATE_MAX,	/* worst lateness of the shaper */
	TCA_RONDO_STAT_MEMORY_USED,
	TCA_RONDO_STAT_MEMORY_PEAK,
	TCA_RONDO_STAT_MEMORY_LIMIT,	/* in force */
	TCA_RONDO_STAT_LIMIT,		/* in force */
	TCA_RONDO_STAT_QUANTUM,		/* in force */
	TCA_RONDO_STAT_FLOW_POOL,	/* flow queues in the pool */
	TCA_RONDO_STAT_FLOW_COLLISIONS,	/* packets put in another flow's queue */

	/* Of the qdisc, or of an inner class, whose children have rates */
	TCA_RONDO_STAT_RATE_NEEDED,	/* least rate that keeps them all */
	TCA_RONDO_STAT_RATE_SCALE,	/* part of them that is kept, per 10^9 */

	/* Of the qdisc or a class: tc's own counter, in 64 bits */
	TCA_RONDO_STAT_OVERLIMITS,

	/* Of a class, with its subtree, or of the unclassified queue */
	TCA_RONDO_STAT_DROPS_ACK,	/* by the ACK filter */
	TCA_RONDO_STAT_L4S_MARKS,	/* not counted in ECN_MARKS */
	TCA_RONDO_STAT_LIGHT_P50,	/* delay of flows that send less than their share */
	TCA_RONDO_STAT_LIGHT_P99,
	TCA_RONDO_STAT_BULK_P50,	/* delay of the others */
	TCA_RONDO_STAT_BULK_P99,
	TCA_RONDO_STAT_LATENCY_BOUND,	/* pdrr, srrplus */

	/* Of pdrr_mq and hrr_mq, whose other statistics are sums over the queues */
	TCA_RONDO_STAT_QUEUES,		/* transmit queues in use */
	TCA_RONDO_STAT_QUEUE_BYTES,	/* u64[], not aligned: sent by each, from the first on */
	__TCA_RONDO_STAT_MAX
};

#define TCA_RONDO_STAT_MAX (__TCA_RONDO_STAT_MAX - 1)

#endif
