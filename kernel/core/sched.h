/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The state of a qdisc and of its classes.
 *
 * What the packet path reads changes only under the root qdisc's lock. The
 * configuration also changes only under RTNL, so either is enough to read it.
 */
#ifndef RONDO_SCHED_H
#define RONDO_SCHED_H

#include <linux/rbtree.h>

#include "../uapi/rondo.h"
#include "clock.h"
#include "codel.h"
#include "compat.h"
#include "delay.h"
#include "pool.h"

#define RONDO_LEN_MAX		((1U << 20) - 1)	/* charged for one packet */

/* A size table can make a packet count for 1 MiB, and backlog has 32 bits. */
#define RONDO_BACKLOG_MAX	0x40000000U

/* A qdisc's options, as configured. */
struct rondo_conf {
	u64 bandwidth;
	s32 overhead;
	u32 mpu;
	u32 quantum;
	u32 default_minor;
	u32 fwmark;
	u32 limit;
	u32 memory_limit;
	u32 target;
	u32 interval;
	u32 wmax;
	u8 framing;
	u8 ingress;
	u8 ecn;
	u8 split_gso;
	u8 nat;
	u8 flow_mode;
	u8 aqm;
	u8 z;
	u8 anchor;
	u8 mode;
};

/*
 * A class's options, as configured. At most one of weight, quantum and rate is
 * set. A plain class has none: it weighs 1, or the qdisc's quantum beside
 * classes with quanta.
 */
struct rondo_class_conf {
	u64 rate;
	u64 ceil;
	u64 dscp;
	u32 weight;
	u32 quantum;
	u32 limit;
	u32 delay;
	u32 burst;
	u32 maxpkt;
	u32 jitter;
	u32 loss;
	u8 profile;
	u8 flow_mode;
	u8 aqm;
};

/* How many siblings have each sort of share, and what those add up to. */
struct rondo_census {
	u32 plain, weights, quanta, rates;
	u64 share_sum;			/* of the weights or quanta */
	u64 rate_sum;
};

/* The children of the root, or of an inner class. */
struct rondo_family {
	struct rb_root members;		/* plain ones, then by share, then by rate */
	struct rondo_census census;
	/* Weights, quanta or, in a tree, rates. The unclassified queue is left out. */
	u64 lightest, heaviest;
	u32 plain;			/* the weight or quantum of a plain member */
	u32 busy;			/* in a tree: members that are not idle */
	u64 busy_claims[2];		/* sums over those members, by has_rate */
};

/* The flows of a host, or the flows and hosts of a class. */
struct rondo_group {
	struct rondo_member *fat;	/* fattest that eviction has seen, or NULL */
	struct even even;
};

struct rondo_host {
	struct rondo_member member;
	u32 flows;
	struct rondo_group group;
};

struct rondo_flow {
	struct rondo_member member;
	struct sk_buff *head, **tail;
	struct rondo_host *host;	/* NULL if it competes in its class directly */
	struct rondo_codel codel;
};

/*
 * A class is idle exactly when it has no packets, in its leaf or below it. The
 * picker holds every other leaf as active, and as blocked unless it is ready.
 */
enum rondo_state {
	RONDO_IDLE,
	RONDO_READY,
	RONDO_THROTTLED,		/* by its ceiling: in q->throttled */
	RONDO_STALLED,			/* its child yields nothing: in q->stalled */
};

enum rondo_cause {
	RONDO_DROP_CODEL,
	RONDO_DROP_LIMIT,
	RONDO_DROP_MEMORY,
	RONDO_DROP_OTHER,
	RONDO_CAUSES
};

/* What a class really gets, measured while its packets miss the CoDel target. */
struct rondo_pace {
	u32 start, last;		/* of the window, in ticks */
	u32 bytes;			/* sent before the window */
	u32 mtu_time;			/* ticks for a full-size packet; 0 if unknown */
};

struct rondo_class {
	/* Control path, and rare events */
	struct rondo_class_conf conf;
	struct rb_node sibling;
	struct net_rate_estimator __rcu *rate_est;
	u32 filters;			/* bound to it */
	u16 minor;			/* 0 for the unclassified queue */
	u8 depth;
	bool within_contract;		/* all that it holds; see rondo_contract_arrival() */
	u32 guard;			/* set by the kind: most backlog of its contract */
	u32 min_target;			/* set by the kind: ticks that it may hold packets */
	u64 drops[RONDO_CAUSES];
	u64 marks;
	struct rondo_pace pace;
	union {
		struct rb_node throttled;
		struct list_head stalled;
	};
	u64 overlimits;
	u32 child_drops;		/* those of the grafted child that drops[] has */

	/* Each packet */
	struct gnet_stats_basic_sync bstats;	/* with its subtree */
	struct rondo_delay delay;
	struct rondo_group group;
	struct rondo_clock ceil;
	struct rondo_class *parent;
	struct rondo_family *children;	/* NULL in a leaf */
	struct Qdisc *child;		/* grafted in place of the built-in leaf */
	u32 qlen, backlog, mem;		/* of the built-in leaf */
	u32 flows;
	u32 limit;
	u8 state;
	u8 mode;			/* RONDO_FLOW_* in force, and RONDO_MODE_NAT */
	bool codel;
	bool has_rate;
	u64 claim;			/* its rate, or else its weight or quantum */
	struct pick_link busy_link;	/* in q->busy, for a leaf that is not idle */
	u64 key;			/* the upper half of its keys in the pools */
	u64 priv[];			/* the kind's */
};

#define RONDO_MODE_NAT		0x80

static inline bool rondo_has_hosts(u8 mode)
{
	return mode > RONDO_FLOW_FLOWS && mode != RONDO_FLOW_BLIND;
}

/* Packets and bytes. */
struct rondo_tally {
	int packets;
	int bytes;
};

struct rondo_sched {
	/* Each packet */
	struct rondo_clock link;
	u64 enqueued;			/* the time, if a dequeue follows at once; or 0 */
	u64 early;			/* how far ahead of time a packet may leave */
	u64 release_at;			/* when a blocked class may be ready */
	u64 late_max;
	u32 qlen, mem;			/* of the built-in leaves */
	u32 limit;
	u32 mem_mark;			/* the lesser of mem_peak and memory_limit */
	u32 target;			/* ticks; no class has a lower one */
	u32 raw_max;			/* lengths up to this are charged as they are */
	bool by_header;			/* fwmark or dscp classifies */
	struct sk_buff *direct;		/* see direct.h */
	struct rondo_class *direct_class;
	struct tcf_proto __rcu *filter_list;
	struct rondo_class *fallback;	/* the default class, or the unclassified */
	struct rondo_pool flow_pool;

	/* Some packets */
	const struct rondo_kind *kind;
	struct rondo_conf conf;
	u32 quantum;			/* in force */
	u32 mtu;			/* with the link header */
	u32 max_len;			/* what a packet of that size is charged */
	u32 memory_limit, mem_peak;
	u32 interval;			/* ticks, before a slow class stretches it */
	u32 flows;			/* with packets */
	u32 busy_leaves;		/* built-in leaves with packets */
	u32 plenty;			/* flow queues that are lent to any class */
	u64 collisions;
	u64 drops, overlimits;		/* those of qstats, in 64 bits */
	u64 drop_time;			/* of the last dequeue that met a standing queue */
	u32 drop_count;			/* packets that it has judged */
	struct rondo_pool host_pool;
	struct rondo_class *unclassified;
	struct rondo_class *serving;	/* whose child we are dequeuing from */
	int verdict;			/* TC_ACT_* of the filters on the last packet */
	struct rb_root_cached throttled;
	struct list_head stalled;
	struct qdisc_watchdog watchdog;

	/* Eviction */
	struct pick_queue busy;		/* leaves that are not idle, in the order of search */
	u16 victim;			/* minor of the class that last lost a packet */

	/* Classes */
	struct rondo_family root;
	u32 classes;
	u32 rates;			/* classes with a rate, at any depth */
	u32 promises;			/* classes whose delay is guaranteed */
	bool classes_stale;		/* what they inherit has changed */
	u64 dscp_taken;
	u16 dscp_minor[64];
	struct tcf_block *block;
	struct list_head instance;	/* among all qdiscs of ours, under RTNL */
	struct rondo_class **table[256];	/* by the two bytes of the minor */

	u64 priv[] ____cacheline_aligned;	/* the kind's */
};

/* Ours while the packet is in a built-in leaf. */
struct rondo_skb_cb {
	u64 enqueued;			/* ns */
	u32 len;			/* charged */
	u32 mem;
	u16 segs;			/* here, it costs dequeue no cache miss */
} __packed __aligned(4);

static inline struct rondo_skb_cb *rondo_skb_cb(const struct sk_buff *skb)
{
	qdisc_cb_private_validate(skb, sizeof(struct rondo_skb_cb));
	return (struct rondo_skb_cb *)qdisc_skb_cb(skb)->data;
}

static inline u16 rondo_segs(const struct sk_buff *skb)
{
	return skb_is_gso(skb) ? skb_shinfo(skb)->gso_segs : 1;
}

/* How long @skb has waited, in ticks. */
static __always_inline u64 rondo_sojourn(const struct sk_buff *skb, u64 now)
{
	return (now - rondo_skb_cb(skb)->enqueued) >> RONDO_TICK_SHIFT;
}

/* The inverse of qdisc_priv(). */
static __always_inline struct Qdisc *rondo_qdisc(const struct rondo_sched *q)
{
	return (void *)q - offsetof(struct Qdisc, privdata);
}

/*
 * Linux and our children count drops in 32 bits. These add what such a counter has
 * gained to one of 64, and must be called before it has gone round once more.
 */
static inline void rondo_fold_drops(struct rondo_sched *q)
{
	q->drops += rondo_qdisc(q)->qstats.drops - (u32)q->drops;
}

static inline void rondo_fold_child_drops(struct rondo_class *cl)
{
	u32 drops = cl->child->qstats.drops;

	cl->drops[RONDO_DROP_OTHER] += drops - cl->child_drops;
	cl->child_drops = drops;
}

static __always_inline struct sk_buff *rondo_direct_take(struct rondo_sched *q)
{
	struct sk_buff *skb = q->direct;

	q->direct = NULL;
	rondo_qdisc(q)->q.qlen--;
	return skb;
}

static __always_inline struct rondo_class *rondo_class_find(const struct rondo_sched *q, u16 minor)
{
	struct rondo_class **page = q->table[minor >> 8];

	return page ? page[minor & 0xff] : NULL;
}

static inline struct rondo_family *rondo_family_of(struct rondo_sched *q,
						   const struct rondo_class *parent)
{
	return parent ? parent->children : &q->root;
}

static inline u32 rondo_weight(const struct rondo_class_conf *conf)
{
	return conf->weight ?: 1;
}

/* The next class by minor, or NULL. A walk begins at q->unclassified. */
struct rondo_class *rondo_class_next(const struct rondo_sched *q, const struct rondo_class *cl);

#endif
