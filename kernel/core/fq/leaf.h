/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Putting packets into the flows of a leaf, and taking them out in round robin.
 * A flowblind leaf has one flow.
 *
 * Packets are counted in by rondo_leaf_push() and out by rondo_leaf_uncount(),
 * and nowhere else. The qdisc's own qlen and backlog are the caller's to keep.
 */
#ifndef RONDO_FQ_LEAF_H
#define RONDO_FQ_LEAF_H

#include "fq.h"

/* A flow becomes a candidate for eviction each time its memory passes a multiple of this. */
#define RONDO_CANDIDATE_STEP	16384U

struct rondo_flow *rondo_flow_open(struct rondo_fq *fq, struct rondo_leaf *leaf,
				   struct rondo_member *found, u64 key, u32 host_hash, u32 hint);
void rondo_flow_close(struct rondo_fq *fq, struct rondo_leaf *leaf, struct rondo_flow *flow);
void rondo_flow_nominate(struct rondo_leaf *leaf, struct rondo_flow *flow);
void rondo_member_park(struct rondo_leaf *leaf, struct rondo_member *m);
void rondo_member_unpark(struct rondo_leaf *leaf, struct rondo_member *m, u32 hint);
void rondo_leaf_purge(struct rondo_fq *fq, struct rondo_leaf *leaf);

/* Set up a zeroed @leaf. @id tells its flows from those of other leaves. */
static inline void rondo_leaf_init(struct rondo_leaf *leaf, u16 id)
{
	leaf->key = (id + 1ULL) << 32;
}

/* The key in a pool of the flow or host of @leaf that has @hash. */
static __always_inline u64 rondo_leaf_key(const struct rondo_leaf *leaf, u32 hash)
{
	return leaf->key | hash;
}

/* Whether @found, the result of a look-up, is a flow of @leaf to which packets can be added. */
static __always_inline bool rondo_flow_is_open(const struct rondo_leaf *leaf,
					       const struct rondo_member *found)
{
	return found && found->flow_mode == leaf->flow_mode;
}

/* Whether @found is an idle flow that needs nothing but rondo_flow_start(). */
static __always_inline bool rondo_flow_can_restart(const struct rondo_fq *fq,
						   const struct rondo_leaf *leaf,
						   const struct rondo_member *found)
{
	return found && !found->flow_mode && !rondo_has_hosts(leaf->flow_mode) && !leaf->watched &&
	       rondo_flows_borrowed(fq) < fq->flow_soft_limit;
}

static __always_inline void rondo_member_join(struct rondo_pool *pool, struct rondo_group *group,
					      struct rondo_member *m, u32 hint)
{
	pick_queue_remove(&pool->idle, &m->rr.link);
	flow_rr_activate(&group->rr, &m->rr, hint);
}

/* The last step of opening @flow. Its @host, if it has one, has joined the leaf. */
static __always_inline struct rondo_flow *rondo_flow_start(struct rondo_fq *fq,
							   struct rondo_leaf *leaf,
							   struct rondo_host *host,
							   struct rondo_flow *flow, u32 hint)
{
	if (likely(!flow->head))
		flow->tail = &flow->head;
	flow->host = host;
	flow->member.flow_mode = leaf->flow_mode;
	rondo_member_join(&fq->flow_pool, host ? &host->group : &leaf->group, &flow->member, hint);

	fq->flows++;
	if (!leaf->flows++) {
		fq->active_leaves++;
		pick_queue_append(&fq->active, &leaf->active_link);
	}
	return flow;
}

/* Add @skb, whose qdisc_pkt_len() is @len, to a flow that is open. */
static __always_inline void rondo_leaf_push(struct rondo_fq *fq, struct rondo_leaf *leaf,
					    struct rondo_flow *flow, struct sk_buff *skb, u32 len)
{
	u32 mem = max(skb->truesize, RONDO_MEM_MIN);

	skb->next = NULL;
	*flow->tail = skb;
	flow->tail = &skb->next;

	rondo_skb_cb(skb)->mem = mem;
	flow->member.mem += mem;
	if (flow->host)
		flow->host->member.mem += mem;
	leaf->mem += mem;
	leaf->qlen++;
	leaf->backlog += len;
	fq->mem += mem;
	fq->qlen++;

	if (unlikely(flow->member.mem % RONDO_CANDIDATE_STEP < mem))
		rondo_flow_nominate(leaf, flow);
}

static __always_inline void rondo_leaf_uncount(struct rondo_fq *fq, struct rondo_leaf *leaf,
					       u32 packets, u32 bytes, u32 mem)
{
	leaf->mem -= mem;
	leaf->qlen -= packets;
	leaf->backlog -= bytes;
	fq->mem -= mem;
	fq->qlen -= packets;
}

/* Take the packet at @link out of @flow, of @host. It is the flow's first, or not its last. */
static __always_inline struct sk_buff *rondo_leaf_take(struct rondo_fq *fq, struct rondo_leaf *leaf,
						       struct rondo_host *host,
						       struct rondo_flow *flow,
						       struct sk_buff **link)
{
	struct sk_buff *skb = *link;
	u32 mem = rondo_skb_cb(skb)->mem;

	*link = skb->next;
	skb_mark_not_on_list(skb);
	flow->member.mem -= mem;
	if (host)
		host->member.mem -= mem;
	rondo_leaf_uncount(fq, leaf, 1, qdisc_pkt_len(skb), mem);
	return skb;
}

/* Take the first packet of @flow. If that was its last, close the flow next. */
static __always_inline struct sk_buff *rondo_leaf_pop(struct rondo_fq *fq, struct rondo_leaf *leaf,
						      struct rondo_host *host,
						      struct rondo_flow *flow)
{
	return rondo_leaf_take(fq, leaf, host, flow, &flow->head);
}

/* The member whose turn it is, in a group that is not empty. */
static __always_inline struct rondo_member *rondo_group_pick(struct rondo_group *group)
{
	return container_of(flow_rr_pick(&group->rr), struct rondo_member, rr);
}

/* Keep @m as the group's candidate for eviction if it is larger than the present one. */
static inline void rondo_group_nominate(struct rondo_group *group, struct rondo_member *m)
{
	if (!group->largest || m->mem > group->largest->mem)
		group->largest = m;
}

/* The next packet of a flowblind leaf, after one was taken from its @flow; else NULL. */
static __always_inline struct sk_buff *rondo_fifo_next(const struct rondo_leaf *leaf,
						       const struct rondo_flow *flow)
{
	return unlikely(leaf->flow_mode == RONDO_FLOW_BLIND) ? flow->head : NULL;
}

/*
 * Charge @len to @flow and its @host, and close the flow if it is empty. Returns
 * the likely length of the leaf's next packet, or 0 if it has none.
 *
 * Reading a flow's next packet would cost a cache miss, so the guess is the same
 * length again. With flowblind the real length is returned, so that the order of
 * service matches the papers.
 */
static __always_inline u32 rondo_leaf_charge(struct rondo_fq *fq, struct rondo_leaf *leaf,
					     struct rondo_host *host, struct rondo_flow *flow,
					     u32 len)
{
	struct flow_rr *rr = host ? &host->group.rr : &leaf->group.rr;
	u32 hint = len;

	if (host)
		flow_rr_charge(&leaf->group.rr, &host->member.rr, len, host->member.mem ? len : 0);
	if (flow->head) {
		flow_rr_continue(rr, &flow->member.rr, len, len);
		if (unlikely(leaf->flow_mode == RONDO_FLOW_BLIND))
			hint = rondo_skb_cb(flow->head)->len;
	} else {
		flow_rr_charge(rr, &flow->member.rr, len, 0);
		rondo_flow_close(fq, leaf, flow);
		hint = leaf->qlen ? len : 0;
	}
	if (host && flow_rr_has_light(rr))
		flow_rr_promote(&leaf->group.rr, &host->member.rr, len);
	return hint;
}

#endif
