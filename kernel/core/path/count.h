/* SPDX-License-Identifier: GPL-2.0 */
/* The counters of the qdisc and its classes: what is held, sent and dropped. */
#ifndef RONDO_PATH_COUNT_H
#define RONDO_PATH_COUNT_H

#include "watch.h"

static inline u16 rondo_segs(const struct sk_buff *skb)
{
	return skb_is_gso(skb) ? skb_shinfo(skb)->gso_segs : 1;
}

/* A packet whose qdisc_pkt_len() is @len has entered the qdisc. */
static __always_inline void rondo_count_in(struct rondo_sched *q, u32 len)
{
	rondo_qdisc(q)->q.qlen++;
	rondo_qdisc(q)->qstats.backlog += len;
}

static __always_inline void rondo_count_out(struct rondo_sched *q, u32 packets, u32 bytes)
{
	rondo_qdisc(q)->q.qlen -= packets;
	rondo_qdisc(q)->qstats.backlog -= bytes;
}

static __always_inline void rondo_count_sent(const struct rondo_picker *picker,
					     struct rondo_sched *q, struct rondo_class *cl,
					     u32 len, u32 segs)
{
	_bstats_update(&rondo_qdisc(q)->bstats, len, segs);
	do {
		_bstats_update(&cl->bstats, len, segs);
		cl = rondo_parent(picker, cl);
	} while (cl);
}

/*
 * Linux and grafted qdiscs count drops in 32 bits. These two add what such a counter
 * has gained to one of 64 bits, and must be called before it has wrapped once more.
 */
static inline void rondo_fold_drops(struct rondo_sched *q)
{
	q->drops += rondo_qdisc(q)->qstats.drops - (u32)q->drops;
}

static inline void rondo_fold_child_drops(struct rondo_class *cl)
{
	u32 drops = cl->child->qstats.drops;

	cl->losses.drops[RONDO_DROP_OTHER] += drops - cl->child_drops;
	cl->child_drops = drops;
}

/* Count @skb, which has been taken from the built-in leaf of @cl, as dropped. */
static __always_inline void rondo_count_drop(const struct rondo_picker *picker,
					     struct rondo_sched *q, struct rondo_class *cl,
					     const struct sk_buff *skb, enum rondo_cause cause)
{
	cl->losses.drops[cause]++;
	qdisc_qstats_drop(rondo_qdisc(q));
	rondo_fold_drops(q);
	if (unlikely(q->watches) && cause != RONDO_DROP_ACK)
		rondo_watch_count_drop(q, cl, skb);
	if (cl->entity.tell_drops && picker->drop)
		picker->drop(q->priv, cl->priv, rondo_skb_cb(skb)->len);
}

/* Add @losses to @sum, with a @sign of 1, or subtract them, with -1. */
static inline void rondo_losses_add(struct rondo_losses *sum, const struct rondo_losses *losses,
				    int sign)
{
	int cause;

	for (cause = 0; cause < RONDO_CAUSES; cause++)
		sum->drops[cause] += sign * losses->drops[cause];
	sum->marks += sign * losses->marks;
	sum->l4s_marks += sign * losses->l4s_marks;
}

#endif
