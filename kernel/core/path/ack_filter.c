// SPDX-License-Identifier: GPL-2.0
/*
 * An arriving ACK is compared with the last packets of its connection in its queue. If it
 * supersedes the one before it, the aggressive filter drops that one. The normal filter
 * keeps that as a spare, and drops the one before if the spare supersedes it in turn.
 *
 * The ACKs that stay each move up into the place of their predecessor. In a queue that
 * is shared, they would otherwise be replaced for ever before they had reached its head.
 * Only neighbours within a connection are compared, so it is never reordered.
 *
 * The search runs back from the tail, so ACKs are thinned however much waits ahead of them.
 * It follows skb->prev, which is valid in every packet of a flow but the first.
 */
#include "../classify/headers.h"
#include "../fq/leaf.h"
#include "../lock.h"
#include "ack_filter.h"
#include "count.h"

/* Queued packets that are read for one arrival. */
#define RONDO_ACK_SEARCH	8

struct rondo_ack_search {
	const struct rondo_flow *flow;
	struct sk_buff *skb;		/* that was read last */
	int budget;
};

/* Step back to the packet before @ack in its connection, and read that into @previous. */
static bool rondo_ack_find_previous(struct rondo_ack_search *search, const struct rondo_ack *ack,
				    struct rondo_ack *previous)
{
	while (search->skb != search->flow->head && search->budget-- > 0) {
		search->skb = search->skb->prev;
		rondo_read_ack(search->skb, previous);
		if (rondo_ack_may_share_connection(ack, previous))
			return true;
	}
	return false;
}

/* Fill @run with the last @count ACKs, newest first. Returns whether the oldest may go. */
static bool rondo_ack_find_run(const struct rondo_flow *flow, struct sk_buff **run, int count)
{
	struct rondo_ack_search search = { flow, rondo_flow_last(flow), RONDO_ACK_SEARCH };
	struct rondo_ack acks[2], *ack = &acks[0], *previous = &acks[1];
	int i;

	run[0] = search.skb;
	rondo_read_ack(search.skb, ack);
	if (ack->kind != RONDO_PLAIN_ACK)
		return false;

	for (i = 1; i < count; i++) {
		if (!rondo_ack_find_previous(&search, ack, previous) ||
		    !rondo_ack_supersedes(ack, previous))
			return false;
		run[i] = search.skb;
		swap(ack, previous);
	}
	return !rondo_ack_find_previous(&search, ack, previous) ||
	       !rondo_ack_is_duplicate(ack, previous);
}

/* Move @skb up to just behind @older. It takes that one's age, which CoDel judges the queue by. */
static void rondo_move_up(struct rondo_flow *flow, struct sk_buff *skb, struct sk_buff *older)
{
	rondo_skb_cb(skb)->enqueued = rondo_skb_cb(older)->enqueued;
	if (older->next == skb)
		return;

	skb->prev->next = skb->next;
	if (skb->next)
		skb->next->prev = skb->prev;
	else
		flow->tail = &skb->prev->next;

	skb->prev = older;
	skb->next = older->next;
	older->next->prev = skb;
	older->next = skb;
}

/*
 * Under ingress a dropped ACK has used the link already, so @heir pays for it when it leaves.
 * It pays for a full-size packet at most, or a flood of ACKs could stop the link.
 */
static void rondo_pass_charge(const struct rondo_sched *q, const struct sk_buff *skb,
			      struct sk_buff *heir)
{
	u32 own = rondo_skb_cb(heir)->len;

	rondo_skb_cb(heir)->len = max(own, min(own + rondo_skb_cb(skb)->len, q->sizes.max_len));
}

/* A packet has joined @flow, of @cl. Drop at most one other, unless a guard forbids any loss. */
void rondo_ack_filter(struct rondo_sched *q, struct rondo_class *cl, struct rondo_flow *flow,
		      struct rondo_arrival *arrival)
{
	int count = cl->ack_filter == RONDO_ACK_AGGRESSIVE ? 2 : 3, i;
	struct sk_buff *run[3], *skb, *heir;

	rondo_assert_locked(rondo_qdisc(q));
	if (!flow->head->next || rondo_is_guarded(&q->fq, &cl->leaf) ||
	    !rondo_ack_find_run(flow, run, count))
		return;
	for (i = 1; i < count; i++)
		rondo_move_up(flow, run[i - 1], run[i]);

	skb = run[count - 1];
	heir = skb->next;
	heir->prev = skb->prev;
	rondo_leaf_take(&q->fq, &cl->leaf, flow->host, flow,
			skb == flow->head ? &flow->head : &skb->prev->next);
	if (q->conf.ingress)
		rondo_pass_charge(q, skb, heir);

	rondo_count_out(q, 1, qdisc_pkt_len(skb));
	rondo_count_drop(q->picker, q, cl, skb, RONDO_DROP_ACK);
	arrival->evicted.packets++;
	arrival->evicted.bytes += qdisc_pkt_len(skb);
	rondo_set_drop_reason(skb, RONDO_REASON_CONGESTED);
	__qdisc_drop(skb, arrival->to_free);
}
EXPORT_SYMBOL_GPL(rondo_ack_filter);
