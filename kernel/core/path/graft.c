// SPDX-License-Identifier: GPL-2.0
/* Handing packets to a grafted qdisc, hearing from it, and replacing it. */
#include "../lock.h"
#include "count.h"
#include "drop.h"
#include "graft.h"
#include "state.h"

/* The child itself reports whatever else it adds or drops, to every qdisc above it. */
void rondo_child_enqueue(struct rondo_sched *q, struct rondo_class *cl, struct sk_buff *skb,
			 struct rondo_arrival *arrival)
{
	struct Qdisc *sch = rondo_qdisc(q);
	u32 len = qdisc_pkt_len(skb);
	int code;

	rondo_assert_locked(sch);
	rondo_fold_drops(q);
	rondo_fold_child_drops(cl);
	skb_mark_not_on_list(skb);
	code = qdisc_enqueue(skb, cl->child, arrival->to_free);
	/* If the child's drops emptied this qdisc for a moment, its parent has been told so. */
	arrival->was_empty |= !sch->q.qlen;
	if (likely(code == NET_XMIT_SUCCESS)) {
		rondo_count_in(q, len);
		arrival->added.packets++;
		arrival->added.bytes += len;
		return;
	}
	if (net_xmit_drop_count(code))
		qdisc_qstats_drop(sch);
	arrival->code = code;
}
EXPORT_SYMBOL_GPL(rondo_child_enqueue);

/*
 * Linux says that the child of @cl may be empty. The notice can repeat, and can come
 * from a qdisc that is not grafted yet. Dequeue deals with the class that it serves.
 */
void rondo_child_notify(struct rondo_sched *q, struct rondo_class *cl)
{
	if (cl != q->serving && cl->child && !cl->child->q.qlen && cl->state != RONDO_IDLE)
		rondo_sleep(q->picker, q, cl);
}

/*
 * Drop and count all packets of the leaf class @cl, and give it the child @new, or with
 * NULL its built-in leaf. Returns the child that it had, for the caller to release.
 */
struct Qdisc *rondo_child_replace(struct rondo_sched *q, struct rondo_class *cl,
				  struct Qdisc *new)
{
	struct Qdisc *sch = rondo_qdisc(q), *old = cl->child;
	struct rondo_tally purged;

	rondo_assert_locked(sch);
	if (old) {
		rondo_fold_child_drops(cl);
		cl->losses.drops[RONDO_DROP_OTHER] += old->q.qlen;
		qdisc_purge_queue(old);
	}
	purged = rondo_purge(q, cl);
	if (purged.packets) {
		cl->losses.drops[RONDO_DROP_OTHER] += purged.packets;
		__qdisc_qstats_drop(sch, purged.packets);
		qdisc_tree_reduce_backlog(sch, purged.packets, purged.bytes);
	}
	cl->child = new;
	cl->child_drops = 0;
	rondo_choose_enqueue(q, cl);
	return old;
}
