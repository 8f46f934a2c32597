// SPDX-License-Identifier: GPL-2.0
/* fq/evict.c chooses the packets. This file counts them, and keeps their classes' states. */
#include "../fq/evict.h"
#include "../fq/leaf.h"
#include "drop.h"
#include "lone.h"

/* Packets that a trim evicts in one hold of the lock. */
#define RONDO_TRIM_BATCH	256

static __always_inline void rondo_drop_evicted(struct rondo_sched *q, struct sk_buff *skb,
					       const struct rondo_evicted *from,
					       struct rondo_tally *tally, struct sk_buff **to_free)
{
	struct rondo_class *cl = container_of(from->leaf, struct rondo_class, leaf);

	rondo_count_out(q, 1, qdisc_pkt_len(skb));
	rondo_count_drop(q->picker, q, cl, skb,
			 from->over_memory ? RONDO_DROP_MEMORY : RONDO_DROP_LIMIT);
	if (!cl->leaf.qlen)
		rondo_sleep(q->picker, q, cl);

	tally->packets++;
	tally->bytes += qdisc_pkt_len(skb);
	rondo_set_drop_reason(skb, RONDO_REASON_OVERLIMIT);
	__qdisc_drop(skb, to_free);
}

/*
 * A packet of @mem has joined @flow, and a limit may have been passed. Evict no more
 * than makes room for it, so that a derived limit which has shrunk is reached
 * gradually. If @flow itself loses a packet, its sender is told of congestion.
 */
void rondo_make_room(struct rondo_sched *q, struct rondo_class *cl, struct rondo_flow *flow,
		     u32 mem, struct rondo_arrival *arrival)
{
	struct rondo_limits limits = { .leaf = &cl->leaf, .packets = true, .memory = true };
	struct rondo_evicted from;
	struct sk_buff *skb;
	u32 freed = 0;

	rondo_flow_nominate(&cl->leaf, flow);
	while ((skb = rondo_evict(&q->fq, limits, &from))) {
		freed += rondo_skb_cb(skb)->mem;
		limits.packets = false;
		limits.memory = freed < mem;
		if (from.flow == flow)
			arrival->code = NET_XMIT_CN;
		rondo_drop_evicted(q, skb, &from, &arrival->evicted, arrival->to_free);
	}
	rondo_fq_note_peak(&q->fq);
}
EXPORT_SYMBOL_GPL(rondo_make_room);

/* The same for an enqueue that has queued @skb alone. Returns the code of that enqueue. */
int rondo_overflow(struct rondo_sched *q, struct rondo_class *cl, struct rondo_flow *flow,
		   struct sk_buff *skb, struct sk_buff **to_free)
{
	struct rondo_arrival arrival = {
		.to_free = to_free,
		.added = { 1, qdisc_pkt_len(skb) },
		.len = qdisc_pkt_len(skb),
		.was_empty = rondo_qdisc(q)->q.qlen == 1,
	};

	rondo_make_room(q, cl, flow, rondo_skb_cb(skb)->mem, &arrival);
	return rondo_arrival_end(rondo_qdisc(q), &arrival);
}
EXPORT_SYMBOL_GPL(rondo_overflow);

/*
 * Evict down to the limit of @cl or, without a class, to the limits that the qdisc was
 * given. Takes the lock. Arrivals cannot keep this going, since each makes its own room.
 */
void rondo_trim(struct rondo_sched *q, struct rondo_class *cl)
{
	struct rondo_limits limits = {
		.leaf = cl ? &cl->leaf : NULL,
		.packets = !cl && q->conf.limit,
		.memory = !cl && q->conf.memory_limit,
	};
	struct Qdisc *sch = rondo_qdisc(q);
	struct rondo_tally tally;

	ASSERT_RTNL();
	do {
		struct sk_buff *skb, *to_free = NULL;
		struct rondo_evicted from;

		tally = (struct rondo_tally){};
		sch_tree_lock(sch);
		while (tally.packets < RONDO_TRIM_BATCH &&
		       (skb = rondo_evict(&q->fq, limits, &from)))
			rondo_drop_evicted(q, skb, &from, &tally, &to_free);
		if (tally.packets)
			qdisc_tree_reduce_backlog(sch, tally.packets, tally.bytes);
		sch_tree_unlock(sch);

		rondo_free_dropped(sch, to_free, RONDO_REASON_OVERLIMIT);
		cond_resched();
	} while (tally.packets == RONDO_TRIM_BATCH);
}

/*
 * Free the packets in the built-in leaf of @cl, and return how many they were. A grafted
 * qdisc must have been emptied already, since the class is idle afterwards.
 */
struct rondo_tally rondo_purge(struct rondo_sched *q, struct rondo_class *cl)
{
	struct rondo_tally purged = { cl->leaf.qlen, cl->leaf.backlog };

	rondo_count_out(q, purged.packets, purged.bytes);
	rondo_leaf_purge(&q->fq, &cl->leaf);
	if (q->lone && q->lone_class == cl) {
		struct sk_buff *skb = rondo_lone_take(q);

		purged.packets++;
		purged.bytes += qdisc_pkt_len(skb);
		rtnl_kfree_skbs(skb, skb);
	}
	if (cl->state != RONDO_IDLE)
		rondo_sleep(q->picker, q, cl);
	return purged;
}
