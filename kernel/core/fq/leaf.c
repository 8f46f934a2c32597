// SPDX-License-Identifier: GPL-2.0
/*
 * Opening and closing flows, which takes them from the pool and gives them back.
 *
 * The pool holds one flow back for each leaf, so a leaf can always queue. Any leaf
 * may borrow more until the soft limit, which is seven eighths of the rest. Above
 * that, a leaf that has borrowed more than an equal part puts new flows into the
 * queues that it has, as a hash table of that size would. Flows that the pool still
 * knows may have their own up to the hard limit.
 */
#include "../lock.h"
#include "leaf.h"

/* Buckets of the pool's table that are searched for a queue to share. */
#define RONDO_SHARE_PROBES	16

/* Flows that each host may have up to the hard limit, however many its leaf has. */
#define RONDO_HOST_FLOWS	4

/*
 * Under a flood of new flows few members are idle, and each is soon reclaimed. A new one
 * is then reclaimed first, so that the flows which recur stay known and light.
 */
static __always_inline void rondo_member_leave(const struct rondo_fq *fq, struct rondo_pool *pool,
					       struct rondo_group *group, struct rondo_member *m)
{
	flow_rr_deactivate(&group->rr, &m->rr);
	if (unlikely(m->is_new) && rondo_flows_borrowed(fq) >= fq->flow_soft_limit / 2)
		pick_queue_prepend(&pool->idle, &m->rr.link);
	else
		pick_queue_append(&pool->idle, &m->rr.link);
	m->is_new = false;
	m->flow_mode = 0;
	if (group->largest == m)
		group->largest = NULL;
}

/* NULL if the leaf has no hosts, or all hosts are busy. The flow then competes like a host. */
static struct rondo_host *rondo_host_find(struct rondo_fq *fq, struct rondo_leaf *leaf, u32 hash)
{
	u64 key = rondo_leaf_key(leaf, hash);
	struct rondo_member *m;

	if (!rondo_has_hosts(leaf->flow_mode))
		return NULL;

	m = rondo_pool_find(&fq->host_pool, key) ?: rondo_pool_reclaim(&fq->host_pool, key);
	return m ? rondo_host_of(m) : NULL;
}

static bool rondo_may_open(const struct rondo_fq *fq, const struct rondo_leaf *leaf,
			   const struct rondo_host *host, bool known)
{
	if (!leaf->flows)
		return true;
	/* A flow without a host would count as a host, and so pass its own host's ceiling. */
	if (leaf->watched && !host && rondo_has_hosts(leaf->flow_mode))
		return false;
	if (rondo_flows_borrowed(fq) < fq->flow_soft_limit)
		return true;
	if (rondo_flows_borrowed(fq) >= rondo_flow_hard_limit(fq))
		return false;
	return known || (u64)(leaf->flows - 1) * fq->active_leaves < fq->flow_soft_limit ||
	       (host && host->flows < RONDO_HOST_FLOWS);
}

/* Any member of a group that is not empty, without the work of picking. */
static struct rondo_member *rondo_group_any(struct rondo_group *group)
{
	struct pick_link *link = group->parked.first;

	if (!flow_rr_idle(&group->rr))
		link = group->rr.bucket[__ffs(group->rr.filled)].first;
	return container_of(link, struct rondo_member, rr.link);
}

/*
 * An open flow of @leaf, and of @host if that has one, for packets that get none of
 * their own. The search starts from @key, so it finds the same flow while that stays
 * open, and the packets stay in order. Failing that, it is any flow.
 */
static struct rondo_flow *rondo_flow_to_share(struct rondo_fq *fq, struct rondo_leaf *leaf,
					      struct rondo_host *host, u64 key)
{
	const struct rondo_pool *pool = &fq->flow_pool;
	u32 index = rondo_pool_index(pool, key), mask = U64_MAX >> pool->shift, i;
	struct rondo_member *m;

	fq->collisions++;
	if (host && !host->flows)
		host = NULL;
	for (i = 0; i < RONDO_SHARE_PROBES; i++) {
		for (m = pool->table[(index + i) & mask]; m; m = m->chain) {
			if (m->flow_mode && m->key == rondo_leaf_key(leaf, m->key) &&
			    (!host || rondo_flow_of(m)->host == host))
				return rondo_flow_of(m);
		}
	}

	m = host ? &host->member : rondo_group_any(&leaf->group);
	if (m->is_host)
		m = rondo_group_any(&rondo_host_of(m)->group);
	return rondo_flow_of(m);
}

/**
 * rondo_flow_open() - get a flow to which a packet can be added
 * @fq: the pools
 * @leaf: the packet's leaf
 * @found: what the pool has under @key: nothing, an idle flow, or one that was
 *	opened under an earlier flow mode and now moves to its new group
 * @key: of the packet's flow
 * @host_hash: of the packet's host, if the leaf has hosts
 * @hint: the packet's charged length
 *
 * Return: the packet's own flow or, if the leaf may not have another, one to share.
 */
struct rondo_flow *rondo_flow_open(struct rondo_fq *fq, struct rondo_leaf *leaf,
				   struct rondo_member *found, u64 key, u32 host_hash, u32 hint)
{
	bool moves = found && found->flow_mode;
	struct rondo_member *m;
	struct rondo_host *host;

	rondo_assert_locked(fq->sch);
	if (unlikely(moves))
		rondo_flow_close(fq, leaf, rondo_flow_of(found));
	host = rondo_host_find(fq, leaf, host_hash);
	if (unlikely(!moves && !rondo_may_open(fq, leaf, host, found)))
		return rondo_flow_to_share(fq, leaf, host, key);

	m = found ?: rondo_pool_reclaim(&fq->flow_pool, key);
	if (!found)
		flow_rr_introduce(host ? &host->group.rr : &leaf->group.rr, &m->rr, hint);
	if (!host) {
		rondo_flow_start(fq, leaf, NULL, rondo_flow_of(m), hint);
		if (unlikely(leaf->watched))
			fq->watcher->joined(fq, leaf, m, hint);
		return rondo_flow_of(m);
	}

	if (!host->flows++) {
		host->member.is_host = true;
		if (host->member.is_new && !found)
			flow_rr_introduce(&leaf->group.rr, &host->member.rr, hint);
		rondo_member_join(&fq->host_pool, &leaf->group, &host->member, hint);
		if (unlikely(leaf->watched))
			fq->watcher->joined(fq, leaf, &host->member, hint);
	}
	host->member.mem += m->mem;
	rondo_flow_start(fq, leaf, host, rondo_flow_of(m), hint);

	/* A light flow does not wait for the turn of a host that is busy with other flows. */
	if (host->flows > 1 && flow_rr_is_light(&m->rr) && !host->member.is_parked)
		flow_rr_promote(&leaf->group.rr, &host->member.rr, hint);
	return rondo_flow_of(m);
}
EXPORT_SYMBOL_GPL(rondo_flow_open);

void rondo_flow_close(struct rondo_fq *fq, struct rondo_leaf *leaf, struct rondo_flow *flow)
{
	struct rondo_host *host = flow->host;

	if (unlikely(leaf->watched) && (!host || host->flows == 1))
		fq->watcher->leaves(fq, leaf, host ? &host->member : &flow->member);
	rondo_member_leave(fq, &fq->flow_pool, host ? &host->group : &leaf->group, &flow->member);
	if (host) {
		host->member.mem -= flow->member.mem;
		if (!--host->flows)
			rondo_member_leave(fq, &fq->host_pool, &leaf->group, &host->member);
	}

	fq->flows--;
	if (!--leaf->flows) {
		fq->active_leaves--;
		pick_queue_remove(&fq->active, &leaf->active_link);
	}
}
EXPORT_SYMBOL_GPL(rondo_flow_close);

/* Make @flow, and its host, candidates for eviction in their groups. */
void rondo_flow_nominate(struct rondo_leaf *leaf, struct rondo_flow *flow)
{
	struct rondo_host *host = flow->host;

	if (host)
		rondo_group_nominate(&host->group, &flow->member);
	rondo_group_nominate(&leaf->group, host ? &host->member : &flow->member);
}
EXPORT_SYMBOL_GPL(rondo_flow_nominate);

/* Keep @m, of the own group of @leaf, from being picked. It can still lose packets to eviction. */
void rondo_member_park(struct rondo_leaf *leaf, struct rondo_member *m)
{
	flow_rr_deactivate(&leaf->group.rr, &m->rr);
	pick_queue_append(&leaf->group.parked, &m->rr.link);
	m->is_parked = true;
}

/* This must come before @m leaves its group. */
void rondo_member_unpark(struct rondo_leaf *leaf, struct rondo_member *m, u32 hint)
{
	pick_queue_remove(&leaf->group.parked, &m->rr.link);
	flow_rr_join(&leaf->group.rr, &m->rr, hint);
	m->is_parked = false;
}

/* Free all packets of @leaf. Nothing in @fq points to the leaf afterwards. */
void rondo_leaf_purge(struct rondo_fq *fq, struct rondo_leaf *leaf)
{
	while (leaf->flows) {
		struct rondo_member *m = rondo_group_any(&leaf->group);
		struct rondo_flow *flow;

		ASSERT_RTNL();
		if (m->is_host)
			m = rondo_group_any(&rondo_host_of(m)->group);
		flow = rondo_flow_of(m);
		rondo_flow_close(fq, leaf, flow);
		rtnl_kfree_skbs(flow->head, container_of(flow->tail, struct sk_buff, next));
		flow->head = NULL;
		m->mem = 0;
		rondo_codel_below(&flow->codel);
	}
	rondo_leaf_uncount(fq, leaf, leaf->qlen, leaf->backlog, leaf->mem);
	if (fq->victim == leaf)
		fq->victim = NULL;
}
