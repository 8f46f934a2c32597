/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A qdisc and its classes. They join the classifier, the flow queues and the shaper,
 * each of which keeps its own part.
 *
 * What the packet path reads changes only under the qdisc lock. Options and the
 * class tree also change only under RTNL, so either is enough to read them.
 */
#ifndef RONDO_PATH_SCHED_H
#define RONDO_PATH_SCHED_H

#include "../../lib/histogram.h"
#include "../classify/classifier.h"
#include "../fq/fq.h"
#include "../shaper/link.h"
#include "conf.h"
#include "picker.h"

/* A size table can make a packet count for 1 MiB, and the qdisc's backlog has 32 bits. */
#define RONDO_BACKLOG_MAX	0x40000000U

/* How many siblings have each sort of share, and what the shares add up to. */
struct rondo_sibling_counts {
	u32 plain, weights, quanta, rates;
	u64 share_sum;			/* of the weights or quanta */
	u64 rate_sum;
};

/* The children of the root, or of an inner class. The unclassified queue is not one. */
struct rondo_siblings {
	struct rb_root members;		/* plain ones, then by weight or quantum, then by rate */
	struct rondo_sibling_counts counts;
	u64 lightest, heaviest;		/* weights, quanta or, in a tree, rates */
	u32 plain;			/* the weight or quantum of a plain member */
	u32 busy;			/* below an inner class: members that are not idle */
	struct rondo_claim_sums claims;
};

/*
 * A class is idle exactly when it has no packets, in its leaf or below it. The
 * picker holds every other leaf as active, and as blocked unless it is ready.
 */
enum rondo_state {
	RONDO_IDLE,
	RONDO_READY,
	RONDO_THROTTLED,		/* by its ceiling */
	RONDO_STALLED,			/* its grafted qdisc has packets but yields none */
	RONDO_CAPPED,			/* each of its hosts is throttled by its own ceiling */
};

enum rondo_cause {
	RONDO_DROP_CODEL,
	RONDO_DROP_LIMIT,
	RONDO_DROP_MEMORY,
	RONDO_DROP_ACK,
	RONDO_DROP_OTHER,
	RONDO_CAUSES
};

/* Those of an inner class are the sum over its subtree, worked out when they are read. */
struct rondo_losses {
	u64 drops[RONDO_CAUSES];
	u64 marks, l4s_marks;
};

struct rondo_class {
	/* Read by the control path, and for rare events */
	struct rondo_class_conf conf;
	struct rondo_name *name;	/* or NULL; under RTNL alone */
	struct rondo_addresses *addresses;	/* likewise */
	struct rb_node sibling;
	struct net_rate_estimator __rcu *rate_est;
	struct rondo_losses losses;

	/* Read for each packet */
	struct gnet_stats_basic_sync bstats;	/* with its subtree */
	struct rondo_leaf leaf;
	struct rondo_histogram delay;
	struct rondo_ceil ceil;
	struct rondo_class *parent;
	struct rondo_siblings *children;	/* NULL in a leaf */
	struct Qdisc *child;		/* grafted in place of the built-in leaf */
	struct rondo_class_common common;
	u32 child_drops;		/* the grafted qdisc's, when last added to @losses */
	bool on_time;			/* counted in q->on_time_classes */
	u8 state;
	u8 ack_filter;			/* RONDO_ACK_* in force */
	bool general;			/* its packets take rondo_enqueue_general() */
	struct rondo_entity entity;
	u64 priv[];			/* the kind's */
};

static_assert(offsetofend(struct rondo_class, entity) == offsetof(struct rondo_class, priv));

/* Packets and bytes. */
struct rondo_tally {
	int packets;
	int bytes;
};

struct rondo_sched {
	bool dequeue_follows;		/* see rondo_dequeue_follows() */
	bool layered;			/* @picker is that of layers.c */
	u32 classes;			/* but for the unclassified queue */
	u64 clock;			/* its last reading, which that dequeue reuses */
	u64 release_at;			/* when a throttled or stalled class may be ready */
	struct sk_buff *lone;		/* see lone.h */
	struct rondo_class *lone_class;
	struct rondo_watch *watches;	/* see watch.h */
	struct rondo_lane *lane;	/* NULL unless it serves one queue of a root; see mq/ */
	struct rondo_fq fq;
	struct rondo_link link;

	const struct rondo_picker *picker;
	const struct rondo_picker *kind_picker;	/* in force, which @picker is or wraps */
	struct rondo_layers *layers;	/* allocated on first use */
	struct rondo_conf conf;
	struct rondo_sizes sizes;
	struct rondo_siblings root;
	struct rondo_class *unclassified;
	struct rondo_class *serving;	/* whose grafted qdisc is being dequeued from */
	struct list_head stalled;	/* classes, by their ceil.stalled */
	u64 drops;			/* those of qstats, in 64 bits */
	u32 charged_drop;		/* length of a dropped packet that the link was charged */

	/* Kept by config/, under RTNL */
	u32 rate_classes;		/* that have a rate, at any depth */
	u32 prio_classes;		/* whose prio is not 0 */
	u32 per_flow_classes;
	u32 host_ceil_classes;
	u64 least_host_ceil;		/* that the pools were sized for, or 0 */
	u32 on_time_classes;		/* for which the shaper may not send early */
	bool classes_stale;		/* something that they derive from has changed */
	u16 queues;			/* in use, for a multi-queue root and its lanes; else 0 */
	struct rondo_sched *next_lane;	/* the root's first, or the one after this */
	struct rondo_batch *batch;	/* the parts of a request that have come so far */
	struct rhashtable *names;	/* of the classes; NULL until one has a name */
	struct list_head instance;	/* among all Rondo qdiscs */

	struct rondo_classifier classifier;
	u64 priv[] ____cacheline_aligned;	/* the kind's */
};

/* The inverse of qdisc_priv(). */
static __always_inline struct Qdisc *rondo_qdisc(const struct rondo_sched *q)
{
	return (void *)q - offsetof(struct Qdisc, privdata);
}

static inline bool rondo_is_mq_root(const struct rondo_sched *q)
{
	return q->queues && !q->lane;
}

/* The packets of a qdisc are held by its lanes, or else by itself. next_lane leads to the rest. */
static inline struct rondo_sched *rondo_first_holder(struct rondo_sched *q)
{
	return q->next_lane ?: q;
}

/* The major of the qdisc's handle, as tc prints it. */
static inline u32 rondo_major(const struct rondo_sched *q)
{
	return TC_H_MAJ(rondo_qdisc(q)->handle) >> 16;
}

static __always_inline void *rondo_priv(const struct rondo_sched *q)
{
	return (void *)q->priv;
}

static __always_inline void *rondo_class_priv(const struct rondo_class *cl)
{
	return (void *)cl->priv;
}

/* The inverse of rondo_class_priv(). */
static __always_inline struct rondo_class *rondo_class_of(void *priv)
{
	return priv - offsetof(struct rondo_class, priv);
}

static inline struct rondo_class *rondo_class_or_null(struct rondo_class_common *common)
{
	return common ? container_of(common, struct rondo_class, common) : NULL;
}

static inline struct rondo_class *rondo_class_find(const struct rondo_sched *q, u16 minor)
{
	return rondo_class_or_null(rondo_classifier_find(&q->classifier, minor));
}

/* The class of @holder that stands for @cl. */
static inline struct rondo_class *rondo_class_in(const struct rondo_sched *holder,
						 const struct rondo_class *cl)
{
	return cl->common.minor ? rondo_class_find(holder, cl->common.minor) : holder->unclassified;
}

/* The class with the next higher minor, or NULL. A walk begins at q->unclassified. */
static inline struct rondo_class *rondo_class_next(const struct rondo_sched *q,
						   const struct rondo_class *cl)
{
	return rondo_class_or_null(rondo_classifier_next(&q->classifier, cl->common.minor));
}

static inline struct rondo_class *rondo_first_child(const struct rondo_class *cl)
{
	struct rb_node *first = cl->children ? rb_first(&cl->children->members) : NULL;

	return rb_entry_safe(first, struct rondo_class, sibling);
}

static inline struct rondo_class *rondo_next_sibling(const struct rondo_class *cl)
{
	return rb_entry_safe(rb_next(&cl->sibling), struct rondo_class, sibling);
}

/* The children of @parent, or with NULL those of the root. */
static inline struct rondo_siblings *rondo_children_of(struct rondo_sched *q,
						       const struct rondo_class *parent)
{
	return parent ? parent->children : &q->root;
}

/* Call this when a graft, an ACK filter, the gating, the picker or wash has changed. */
static inline void rondo_choose_enqueue(const struct rondo_sched *q, struct rondo_class *cl)
{
	cl->general = cl->child || q->conf.wash || cl->ack_filter != RONDO_ACK_KEEP ||
		      cl->entity.gating || q->kind_picker->due;
}

/* cl->parent, but known to be NULL at compile time in a kind without a tree. */
static __always_inline struct rondo_class *rondo_parent(const struct rondo_picker *picker,
							const struct rondo_class *cl)
{
	return picker->tree ? cl->parent : NULL;
}

#endif
