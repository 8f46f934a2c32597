// SPDX-License-Identifier: GPL-2.0
/* Splitting, handing to a grafted child, and telling our ancestors the outcome. */
#include "arrival.h"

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

/* Dispose of a packet that @cl cannot take or, without a class, that a filter has taken. */
int rondo_reject(struct rondo_sched *q, struct rondo_class *cl, struct sk_buff *skb,
		 struct sk_buff **to_free)
{
	rondo_fold_drops(q);
	if (cl) {
		cl->drops[RONDO_DROP_OTHER]++;
		return qdisc_drop(skb, rondo_qdisc(q), to_free);
	}
	if (q->verdict == TC_ACT_SHOT) {
		qdisc_drop(skb, rondo_qdisc(q), to_free);
		return NET_XMIT_SUCCESS | __NET_XMIT_BYPASS;
	}
	if (q->verdict != TC_ACT_CONSUMED)
		__qdisc_drop(skb, to_free);
	return NET_XMIT_SUCCESS | __NET_XMIT_STOLEN;
}
EXPORT_SYMBOL_GPL(rondo_reject);

/* The child reports whatever else it adds or drops, through us to our ancestors. */
void rondo_child_enqueue(struct rondo_class *cl, struct Qdisc *sch, struct sk_buff *skb,
			 struct rondo_arrival *arrival)
{
	u32 len = qdisc_pkt_len(skb);
	int code;

	rondo_fold_drops(qdisc_priv(sch));
	rondo_fold_child_drops(cl);
	skb_mark_not_on_list(skb);
	code = qdisc_enqueue(skb, cl->child, arrival->to_free);
	/* If that left us empty for a moment, our parent has been told so. */
	arrival->was_empty |= !sch->q.qlen;
	if (likely(code == NET_XMIT_SUCCESS)) {
		sch->q.qlen++;
		sch->qstats.backlog += len;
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
 * Choose the return code, and report to our ancestors what it does not tell them.
 *
 * On success they count one packet of the original length and activate us. So
 * it must be success if we have just ceased to be empty, and cannot be if we are
 * empty still.
 */
int rondo_settle(struct Qdisc *sch, const struct rondo_arrival *arrival)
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
EXPORT_SYMBOL_GPL(rondo_settle);
