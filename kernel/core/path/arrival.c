// SPDX-License-Identifier: GPL-2.0
/* Splitting GSO packets, refusing packets, and the return code of enqueue. */
#include "../lock.h"
#include "arrival.h"
#include "count.h"

/* Returns the segments of @skb, which is consumed; or NULL, and @skb is kept. */
struct sk_buff *rondo_split(struct sk_buff *skb)
{
	struct sk_buff *segs, *seg;

	segs = skb_gso_segment(skb, netif_skb_features(skb) & ~NETIF_F_GSO_MASK);
	if (IS_ERR_OR_NULL(segs))
		return NULL;

	for (seg = segs; seg; seg = seg->next)
		rondo_set_segment_len(seg);
	consume_skb(skb);
	return segs;
}
EXPORT_SYMBOL_GPL(rondo_split);

/* Drop a packet that @cl cannot take. */
int rondo_reject(struct rondo_sched *q, struct rondo_class *cl, struct sk_buff *skb,
		 struct sk_buff **to_free)
{
	rondo_assert_locked(rondo_qdisc(q));
	rondo_fold_drops(q);
	cl->losses.drops[RONDO_DROP_OTHER]++;
	return qdisc_drop(skb, rondo_qdisc(q), to_free);
}
EXPORT_SYMBOL_GPL(rondo_reject);

/* Dispose of a packet that a filter has dropped or taken, with the TC_ACT_* @verdict. */
int rondo_filtered(struct rondo_sched *q, int verdict, struct sk_buff *skb,
		   struct sk_buff **to_free)
{
	rondo_assert_locked(rondo_qdisc(q));
	if (verdict == TC_ACT_SHOT) {
		rondo_fold_drops(q);
		qdisc_drop(skb, rondo_qdisc(q), to_free);
		return NET_XMIT_SUCCESS | __NET_XMIT_BYPASS;
	}
	if (verdict != TC_ACT_CONSUMED)
		__qdisc_drop(skb, to_free);
	return NET_XMIT_SUCCESS | __NET_XMIT_STOLEN;
}
EXPORT_SYMBOL_GPL(rondo_filtered);

/*
 * Choose the return code, and report to the qdiscs above what it does not tell them.
 *
 * On success they count one packet of the original length and activate this qdisc.
 * So the code must be success if the qdisc has just ceased to be empty, and cannot
 * be if it is empty still.
 */
int rondo_arrival_end(struct Qdisc *sch, const struct rondo_arrival *arrival)
{
	struct rondo_tally grown = arrival->added, evicted = arrival->evicted;
	int code = arrival->code;

	if (!sch->q.qlen)
		code = code ?: NET_XMIT_CN;
	else if (arrival->was_empty)
		code = NET_XMIT_SUCCESS;
	else if (code && grown.packets && !evicted.packets)
		code = NET_XMIT_CN;

	if (code == NET_XMIT_SUCCESS) {
		grown.packets--;
		grown.bytes -= arrival->len;
	} else if (evicted.packets) {
		/* They count one drop for the code itself. */
		grown.packets--;
		evicted.packets--;
	}
	grown.bytes -= evicted.bytes;

	if (grown.packets || grown.bytes)
		qdisc_tree_reduce_backlog(sch, -grown.packets, -grown.bytes);
	if (evicted.packets)
		qdisc_tree_reduce_backlog(sch, evicted.packets, 0);
	return code;
}
EXPORT_SYMBOL_GPL(rondo_arrival_end);
