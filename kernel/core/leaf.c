// SPDX-License-Identifier: GPL-2.0
/*
 * Lending flow queues and hosts to classes.
 *
 * One flow queue is held back for each class, so a class can always queue. The
 * rest go to whoever asks, until seven eighths of them are in use. From then on
 * a class that has more than its part of them puts new flows into the queues it
 * has, as a hash table of that size would.
 */
#include "leaf.h"

#define RONDO_SHARE_PROBES	16
#define RONDO_HOST_FLOWS	4	/* that a host may have in any class */

static void rondo_member_leave(struct rondo_pool *pool, struct rondo_group *group,
			       struct rondo_member *m)
{
	even_deactivate(&group->even, &m->even);
	pick_queue_append(&pool->idle, &m->even.link);
	m->mode = 0;
	if (group->fat == m)
		group->fat = NULL;
}

/* NULL if the class has no hosts, or none is left: the flow then counts as one. */
static struct rondo_host *rondo_host_find(struct rondo_sched *q, struct rondo_class *cl,
					  const struct sk_buff *skb)
{
	struct rondo_member *m;
	u64 key;

	if (!rondo_has_hosts(cl->mode))
		return NULL;

	key = rondo_key(cl, rondo_host_hash(skb, cl->mode, q->host_pool.multiplier >> 32));
	m = rondo_pool_find(&q->host_pool, key) ?: rondo_pool_reclaim(&q->host_pool, key);
	return m ? rondo_host_of(m) : NULL;
}

static bool rondo_may_borrow(const struct rondo_sched *q, const struct rondo_class *cl,
			     const struct rondo_host *host)
{
	if (rondo_flows_lent(q) < q->plenty || !cl->flows)
		return true;
	if (rondo_flows_lent(q) >= rondo_flows_lendable(q))
		return false;
	return (u64)(cl->flows - 1) * q->busy_leaves < q->plenty ||
	       (host && host->flows < RONDO_HOST_FLOWS);
}

/* A busy flow of @cl, and of @host if it has one: the same for @key while it stays busy. */
static struct rondo_flow *rondo_flow_to_share(struct rondo_sched *q, struct rondo_class *cl,
					      struct rondo_host *host, u64 key)
{
	const struct rondo_pool *pool = &q->flow_pool;
	u32 index = rondo_pool_index(pool, key), mask = U64_MAX >> pool->shift, i;
	struct rondo_member *m;

	q->collisions++;
	if (host && !host->flows)
		host = NULL;
	for (i = 0; i < RONDO_SHARE_PROBES; i++) {
		for (m = pool->table[(index + i) & mask]; m; m = m->chain) {
			if (m->mode && m->key == rondo_key(cl, m->key) &&
			    (!host || rondo_flow_of(m)->host == host))
				return rondo_flow_of(m);
		}
	}
	return host ? rondo_flow_of(rondo_group_pick(&host->group)) : rondo_leaf_pick(cl);
}

/*
 * Return a flow of @cl to which @skb can be added. @m is what the pool has under
 * @key: nothing, an idle flow, or one that joined before the class's mode changed.
 */
struct rondo_flow *rondo_flow_open(struct rondo_sched *q, struct rondo_class *cl,
				   struct rondo_member *m, u64 key, struct sk_buff *skb)
{
	u32 hint = rondo_skb_cb(skb)->len;
	bool rejoins = m && m->mode;
	struct rondo_host *host;

	if (unlikely(rejoins))
		rondo_flow_close(q, cl, rondo_flow_of(m));
	host = rondo_host_find(q, cl, skb);
	if (unlikely(!rejoins && !rondo_may_borrow(q, cl, host)))
		return rondo_flow_to_share(q, cl, host, key);

	if (!m)
		m = rondo_pool_reclaim(&q->flow_pool, key);
	if (host) {
		if (!host->flows++) {
			host->member.is_host = true;
			rondo_member_join(&q->host_pool, &cl->group, &host->member, hint);
		}
		host->member.mem += m->mem;
	}
	return rondo_flow_start(q, cl, host, rondo_flow_of(m), hint);
}
EXPORT_SYMBOL_GPL(rondo_flow_open);

void rondo_flow_close(struct rondo_sched *q, struct rondo_class *cl, struct rondo_flow *flow)
{
	struct rondo_host *host = flow->host;

	rondo_member_leave(&q->flow_pool, host ? &host->group : &cl->group, &flow->member);
	if (host) {
		host->member.mem -= flow->member.mem;
		if (!--host->flows)
			rondo_member_leave(&q->host_pool, &cl->group, &host->member);
	}

	q->flows--;
	q->busy_leaves -= !--cl->flows;
}
EXPORT_SYMBOL_GPL(rondo_flow_close);

/* Any member of a group that is not empty, without the work of picking. */
static struct rondo_member *rondo_group_any(struct rondo_group *group)
{
	struct pick_link *link = group->even.bucket[__ffs(group->even.filled)].first;

	return container_of(link, struct rondo_member, even.link);
}

/* Free all packets of the built-in leaf, under RTNL, and return how many they were. */
struct rondo_tally rondo_leaf_purge(struct rondo_sched *q, struct rondo_class *cl)
{
	struct rondo_tally purged = { cl->qlen, cl->backlog };

	if (q->direct && q->direct_class == cl) {
		struct sk_buff *skb = rondo_direct_take(q);

		rtnl_kfree_skbs(skb, skb);
		purged.packets++;
	}
	while (cl->flows) {
		struct rondo_member *m = rondo_group_any(&cl->group);
		struct rondo_flow *flow;

		if (m->is_host)
			m = rondo_group_any(&rondo_host_of(m)->group);
		flow = rondo_flow_of(m);
		rondo_flow_close(q, cl, flow);
		rtnl_kfree_skbs(flow->head, container_of(flow->tail, struct sk_buff, next));
		flow->head = NULL;
		m->mem = 0;
		rondo_codel_below(&flow->codel);
	}
	rondo_leaf_uncount(q, cl, cl->qlen, cl->backlog, cl->mem);
	return purged;
}
