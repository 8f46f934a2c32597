/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A multi-queue qdisc is a root, which holds no packets, and a hidden lane for each
 * transmit queue. Each is a whole rondo_sched with the same options and classes. The
 * user configures and sees the root, and the lanes run its filters.
 *
 * What is added to a qdisc lies after its kind's state, and what is added to a class
 * before its struct rondo_class. A plain qdisc has neither.
 *
 * A lane's state changes under its own lock. Every fill_node, and the lists of reports,
 * also need the root's tick lock, which nests inside. Packets only try that lock.
 */
#ifndef RONDO_MQ_STATE_H
#define RONDO_MQ_STATE_H

#include <linux/spinlock.h>

#include "../../pick/fill.h"
#include "../config/ops.h"
#include "lease.h"

/* Fraction bits of the rates in a fill_node, which are in bytes per second. */
#define RONDO_FILL_SHIFT	8

static_assert(RONDO_RATE_MAX << RONDO_FILL_SHIFT < FILL_UNLIMITED);

/* Of the root. */
struct rondo_mq {
	atomic64_t clock;		/* of the link */

	spinlock_t lock ____cacheline_aligned;	/* the tick lock */
	struct fill fill;
	u64 filled_at;
	u64 fill_at;			/* when the shares are next worked out */
	u32 period;			/* ns between two ticks of a lane */
	u32 busy;			/* lanes that the last fill included */
	struct rondo_sched *root;
};

/* Of a class of the root. */
struct rondo_mq_class {
	atomic64_t clock;		/* of its ceiling */
	struct fill_node node;
	u64 sent;			/* bytes that the lanes have reported since the last fill */
	s64 excess;			/* of its rate over its offer, summed over recent fills */
} __aligned(8);

/* What one lane has of the link, or of a class. */
struct rondo_portion {
	struct rondo_lease lease;	/* of the link, or of the class's ceiling */
	s32 boost;			/* lengthens the leases; in RONDO_PART_ONEths */
	u64 due;			/* the rate of the last tick, if the lane was greedy */

	/* Summed over the leaves below, within one tick */
	u64 rate, claim, sent;
	bool greedy;			/* some leaf would use more, and no ceiling stops it */
	bool summed;
};

/* Of a class of a lane. */
struct rondo_lane_class {
	struct fill_node node;		/* its demand in this lane, below the root's class */
	struct rondo_mq_class *shared;
	struct rondo_class *next_summed;
	u64 mean;			/* of its rate, as in a fill_node */
	u32 part;			/* of its weight that it has here; 0 stands for all */
	u8 silent_ticks;

	/* Read for each packet */
	bool stayed_busy;		/* since the last tick */
	s32 light_credit;		/* bytes that may leave out of turn */
	u64 sent;			/* bytes, since the last tick */
	struct hlist_node seen;		/* in the lane's woken or reported, unless long idle */
	struct hlist_node light;	/* in the lane's list */
	struct rondo_portion portion;
} __aligned(8);

struct rondo_lane {
	struct Qdisc *root;		/* NULL once that is destroyed; no packet comes then */
	u64 tick_at;
	u32 ceilings;			/* classes that have one */
	struct hlist_head light;	/* leaves that may have a light flow waiting */
	struct hlist_head woken;	/* leaves that the next tick is the first to report */
	struct rondo_portion portion;	/* of the link */

	struct hlist_head reported;
	u64 reported_at;
};

/* What follows the kind's state in a qdisc whose size ends with @size bytes of it. */
static inline void *rondo_tail_of(const struct rondo_sched *q, size_t size)
{
	return (void *)q + rondo_qdisc(q)->ops->priv_size - size;
}

static inline struct rondo_mq *rondo_mq_of(const struct rondo_sched *root)
{
	return rondo_tail_of(root, sizeof(struct rondo_mq));
}

static inline struct rondo_mq_class *rondo_mq_class_of(const struct rondo_class *cl)
{
	return (struct rondo_mq_class *)cl - 1;
}

static __always_inline struct rondo_lane_class *rondo_lane_class_of(const struct rondo_class *cl)
{
	return (struct rondo_lane_class *)cl - 1;
}

/* The inverse of rondo_lane_class_of(). */
static inline struct rondo_class *rondo_class_after(struct rondo_lane_class *lc)
{
	return (struct rondo_class *)(lc + 1);
}

static __always_inline struct rondo_lease *rondo_ceil_lease(const struct rondo_class *cl)
{
	return &rondo_lane_class_of(cl)->portion.lease;
}

#endif
