/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The built-in leaf: a queue for each flow, served in turn, either directly or
 * through a host. A flowblind leaf has one flow.
 *
 * Packets are counted in by rondo_leaf_push() and out by rondo_leaf_uncount(),
 * and nowhere else.
 */
#ifndef RONDO_LEAF_H
#define RONDO_LEAF_H

#include "classify.h"

/* The least memory that a packet counts for: a local TCP ACK claims 2 bytes. */
#define RONDO_MEM_MIN		512U

/* A flow becomes a candidate for eviction each time its memory passes a multiple of this. */
#define RONDO_FAT_STEP		16384U

/* Flow queues of a qdisc without classes. */
#define RONDO_POOL_FLOWS	1024

enum rondo_verdict {
	RONDO_SEND,
	RONDO_DROP,
	RONDO_DROP_CHARGED,	/* `ingress`: it has crossed the link already */
};

struct rondo_flow *rondo_flow_open(struct rondo_sched *q, struct rondo_class *cl,
				   struct rondo_member *m, u64 key, struct sk_buff *skb);
void rondo_flow_close(struct rondo_sched *q, struct rondo_class *cl, struct rondo_flow *flow);
struct rondo_tally rondo_leaf_purge(struct rondo_sched *q, struct rondo_class *cl);
enum rondo_verdict rondo_aqm(struct rondo_sched *q, struct rondo_class *cl,
			     struct rondo_flow *flow, struct sk_buff *skb, u64 now);
void rondo_consider(struct rondo_class *cl, struct rondo_flow *flow);

static __always_inline struct rondo_flow *rondo_flow_of(struct rondo_member *m)
{
	return container_of(m, struct rondo_flow, member);
}

static __always_inline struct rondo_host *rondo_host_of(struct rondo_member *m)
{
	return container_of(m, struct rondo_host, member);
}

static __always_inline u64 rondo_key(const struct rondo_class *cl, u32 hash)
{
	return cl->key | hash;
}

static __always_inline u64 rondo_flow_key(const struct rondo_class *cl, struct sk_buff *skb)
{
	if (cl->mode == RONDO_FLOW_BLIND)
		return rondo_key(cl, 0);
	return rondo_key(cl, skb->l4_hash || skb->sw_hash ? skb->hash : rondo_flow_hash(skb));
}

/*
 * Whether @cl is within its contract, and so exempt from CoDel and from the qdisc's
 * limits. A guard counts bytes, and gives way before tiny packets can make memory wrap.
 */
static inline bool rondo_guarded(const struct rondo_sched *q, const struct rondo_class *cl)
{
	return cl->within_contract && cl->backlog <= cl->guard && q->mem <= RONDO_MEMORY_MAX;
}

/* Busy flow queues beyond the first of each class. */
static __always_inline u32 rondo_flows_lent(const struct rondo_sched *q)
{
	return q->flows - q->busy_leaves;
}

/* The flow pool that @classes need: each adds a queue to lend and one to hold back. */
static inline u32 rondo_flows_needed(u32 classes)
{
	return RONDO_POOL_FLOWS + 2 * classes;
}

/*
 * The flow queues that may be lent. The others cover the first flow of every
 * class that the pool was sized for, and of the unclassified queue. This depends
 * on the pool's size alone, which only grows, so a new class never needs a queue
 * that is already lent.
 */
static inline u32 rondo_flows_lendable(const struct rondo_sched *q)
{
	return (q->flow_pool.size + RONDO_POOL_FLOWS) / 2 - 1;
}

static __always_inline void rondo_member_join(struct rondo_pool *pool, struct rondo_group *group,
					      struct rondo_member *m, u32 hint)
{
	pick_queue_remove(&pool->idle, &m->even.link);
	even_activate(&group->even, &m->even, hint);
}

/* The last step of opening @flow. Its @host, if it has one, has joined the class. */
static __always_inline struct rondo_flow *rondo_flow_start(struct rondo_sched *q,
							   struct rondo_class *cl,
							   struct rondo_host *host,
							   struct rondo_flow *flow, u32 hint)
{
	if (likely(!flow->head))
		flow->tail = &flow->head;
	flow->host = host;
	flow->member.mode = cl->mode;
	rondo_member_join(&q->flow_pool, host ? &host->group : &cl->group, &flow->member, hint);

	q->flows++;
	q->busy_leaves += !cl->flows++;
	return flow;
}

/* Add @skb to a flow that is open. */
static __always_inline void rondo_leaf_push(struct rondo_sched *q, struct rondo_class *cl,
					    struct rondo_flow *flow, struct sk_buff *skb)
{
	u32 mem = max(skb->truesize, RONDO_MEM_MIN), len = qdisc_pkt_len(skb);

	skb->next = NULL;
	*flow->tail = skb;
	flow->tail = &skb->next;

	rondo_skb_cb(skb)->mem = mem;
	flow->member.mem += mem;
	if (flow->host)
		flow->host->member.mem += mem;
	cl->mem += mem;
	cl->qlen++;
	cl->backlog += len;
	q->mem += mem;
	q->qlen++;
	rondo_qdisc(q)->q.qlen++;
	rondo_qdisc(q)->qstats.backlog += len;

	if (unlikely(flow->member.mem % RONDO_FAT_STEP < mem))
		rondo_consider(cl, flow);
}

static __always_inline void rondo_leaf_uncount(struct rondo_sched *q, struct rondo_class *cl,
					       u32 packets, u32 bytes, u32 mem)
{
	cl->mem -= mem;
	cl->qlen -= packets;
	cl->backlog -= bytes;
	q->mem -= mem;
	q->qlen -= packets;
	rondo_qdisc(q)->q.qlen -= packets;
	rondo_qdisc(q)->qstats.backlog -= bytes;
}

/* Take the first packet of @flow, of @host. If that was its last, close the flow next. */
static __always_inline struct sk_buff *rondo_leaf_pop(struct rondo_sched *q,
						      struct rondo_class *cl,
						      struct rondo_host *host,
						      struct rondo_flow *flow)
{
	struct sk_buff *skb = flow->head;
	u32 mem = rondo_skb_cb(skb)->mem;

	flow->head = skb->next;
	skb_mark_not_on_list(skb);
	flow->member.mem -= mem;
	if (host)
		host->member.mem -= mem;
	rondo_leaf_uncount(q, cl, 1, qdisc_pkt_len(skb), mem);
	return skb;
}

static __always_inline struct rondo_member *rondo_group_pick(struct rondo_group *group)
{
	return container_of(even_pick(&group->even), struct rondo_member, even);
}

/* The flow to serve in a leaf that is not empty. */
static __always_inline struct rondo_flow *rondo_leaf_pick(struct rondo_class *cl)
{
	struct rondo_member *m = rondo_group_pick(&cl->group);

	if (m->is_host)
		m = rondo_group_pick(&rondo_host_of(m)->group);
	return rondo_flow_of(m);
}

/* The packet that @cl would send next; NULL if it is empty or has a grafted child. */
static __always_inline struct sk_buff *rondo_leaf_peek(struct rondo_class *cl)
{
	return cl->qlen ? rondo_leaf_pick(cl)->head : NULL;
}

/*
 * Charge @len to @flow and its @host, and close a flow that is empty. Returns
 * the likely length of the leaf's next packet, or 0 if it has none.
 *
 * Reading a flow's next packet would cost a cache miss, so the guess is the same
 * length again. But one FIFO is the scheduler as published, which knows.
 */
static __always_inline u32 rondo_leaf_charge(struct rondo_sched *q, struct rondo_class *cl,
					     struct rondo_host *host, struct rondo_flow *flow,
					     u32 len)
{
	struct even *ring = host ? &host->group.even : &cl->group.even;

	if (host)
		even_charge(&cl->group.even, &host->member.even, len, host->member.mem ? len : 0);
	if (!flow->head) {
		even_charge(ring, &flow->member.even, len, 0);
		rondo_flow_close(q, cl, flow);
		return cl->qlen ? len : 0;
	}
	even_continue(ring, &flow->member.even, len, len);
	return unlikely(cl->mode == RONDO_FLOW_BLIND) ? rondo_skb_cb(flow->head)->len : len;
}

/* Count a packet of a built-in leaf as dropped. */
static __always_inline void rondo_count_drop(const struct rondo_kind *kind,
					     struct rondo_sched *q, struct rondo_class *cl,
					     const struct sk_buff *skb, enum rondo_cause cause)
{
	cl->drops[cause]++;
	qdisc_qstats_drop(rondo_qdisc(q));
	rondo_fold_drops(q);
	if (kind->drop)
		kind->drop(q, cl, rondo_skb_cb(skb)->len);
}

#endif
