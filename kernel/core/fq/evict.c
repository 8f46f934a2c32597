// SPDX-License-Identifier: GPL-2.0
/*
 * Half of a limit is divided among the leaves that have packets now, by their
 * shares of the link. The leaf with the greatest excess over its part loses the
 * head packet of its largest flow.
 *
 * The leaf is found by sampling the active list, but it qualifies only if its
 * excess is over a third of the limit divided by the active leaves. A leaf below
 * that never loses, whatever the sample. The excesses add up to more than half the
 * limit, which leaves a sixth of it to evict for each pass over the whole list. So
 * the search costs a few steps for each packet, amortized.
 *
 * A guarded leaf is passed over, and can take the qdisc above a limit. The other
 * leaves then still keep their parts.
 */
#include "../lock.h"
#include "evict.h"
#include "leaf.h"

#define RONDO_EXCESS_SHIFT	12	/* fraction bits of an excess */
#define RONDO_LEAF_SAMPLES	8
#define RONDO_MEMBER_SAMPLES	8

/* The search for the leaf that loses a packet. Amounts are in the unit of the limit. */
struct rondo_search {
	struct rondo_leaf *victim;
	u64 excess;			/* of @victim, << RONDO_EXCESS_SHIFT */
	u32 limit;
	bool memory;			/* the limit is on memory, not on packets */
};

static void rondo_search_try(const struct rondo_fq *fq, struct rondo_search *search,
			     struct rondo_leaf *leaf)
{
	u64 held, part;

	if (!leaf || leaf == search->victim)
		return;
	held = (u64)(search->memory ? leaf->mem : leaf->qlen) << RONDO_EXCESS_SHIFT;
	if (held <= search->excess || rondo_is_guarded(fq, leaf))
		return;

	/* A share has 32 fraction bits, and one more shift halves the limit. */
	part = mul_u32_u32(search->limit, rondo_claim_share(&leaf->claim, fq->link_rate)) >>
	       (33 - RONDO_EXCESS_SHIFT);
	if (held > part + search->excess) {
		search->victim = leaf;
		search->excess = held - part;
	}
}

static bool rondo_victim_qualifies(const struct rondo_fq *fq, const struct rondo_search *search)
{
	return 3 * search->excess * fq->active_leaves > (u64)search->limit << RONDO_EXCESS_SHIFT;
}

/*
 * The leaf that loses a packet over the limit on @memory or on packets. NULL if
 * only guarded leaves are beyond their parts.
 *
 * While the last victim still qualifies, one sample is enough: a leaf can outgrow
 * it only by arrivals, and is then tried as the leaf that has just @grown.
 */
static struct rondo_leaf *rondo_find_victim(struct rondo_fq *fq, struct rondo_leaf *grown,
					    bool memory)
{
	struct rondo_search search = {
		.limit = memory ? fq->memory_limit : fq->limit,
		.memory = memory,
	};
	struct pick_link *start = fq->active.first;
	int samples;

	rondo_search_try(fq, &search, fq->victim);
	samples = rondo_victim_qualifies(fq, &search) ? 1 : RONDO_LEAF_SAMPLES;
	rondo_search_try(fq, &search, grown);
	do {
		rondo_search_try(fq, &search,
				 container_of(fq->active.first, struct rondo_leaf, active_link));
		pick_queue_rotate(&fq->active);
	} while (fq->active.first != start &&
		 (--samples > 0 || !rondo_victim_qualifies(fq, &search)));

	if (!rondo_victim_qualifies(fq, &search))
		return NULL;
	fq->victim = search.victim;
	return search.victim;
}

/* Nominate up to @samples members from the tail of @queue. Returns how many samples are left. */
static int rondo_group_sample(struct rondo_group *group, const struct pick_queue *queue,
			      int samples)
{
	struct pick_link *last = queue->first->prev, *link = last;

	do {
		rondo_group_nominate(group, container_of(link, struct rondo_member, rr.link));
		link = link->prev;
	} while (--samples && link != last);
	return samples;
}

/*
 * The largest member of @group, which holds @mem, among its candidate and a few
 * that are last in their buckets. A candidate with half of @mem ends the search.
 *
 * Large groups are thus only sampled. A flooding flow is still found, because its
 * growth and each of its arrivals over a limit make it a candidate.
 */
static struct rondo_member *rondo_group_largest(struct rondo_group *group, u32 mem)
{
	int samples = RONDO_MEMBER_SAMPLES;
	u32 filled = group->rr.filled;

	if (unlikely(!pick_queue_empty(&group->parked)))
		rondo_group_sample(group, &group->parked, samples);
	while (filled && samples && (!group->largest || group->largest->mem < mem / 2)) {
		samples = rondo_group_sample(group, &group->rr.bucket[__ffs(filled)], samples);
		filled &= filled - 1;
	}
	return group->largest;
}

static bool rondo_over_own_limit(const struct rondo_fq *fq, const struct rondo_leaf *leaf)
{
	return leaf->qlen > leaf->limit &&
	       !(leaf->guard.over_own_limit && rondo_is_guarded(fq, leaf));
}

/*
 * Take one packet out if one of @limits has been passed, and fill in @evicted.
 * Returns NULL if none has. The last packet stays, however large, so that a memory
 * limit below its size does not drop everything.
 */
struct sk_buff *rondo_evict(struct rondo_fq *fq, struct rondo_limits limits,
			    struct rondo_evicted *evicted)
{
	struct rondo_leaf *leaf = limits.leaf;
	bool over_memory = false;
	struct rondo_member *m;
	struct rondo_flow *flow;
	struct sk_buff *skb;

	rondo_assert_locked(fq->sch);
	if (!leaf || !rondo_over_own_limit(fq, leaf)) {
		over_memory = limits.memory && fq->mem > fq->memory_limit && fq->qlen > 1;
		if (!over_memory && !(limits.packets && fq->qlen > fq->limit))
			return NULL;
		leaf = rondo_find_victim(fq, leaf, over_memory);
		if (!leaf)
			return NULL;
	}

	m = rondo_group_largest(&leaf->group, leaf->mem);
	if (m->is_host)
		m = rondo_group_largest(&rondo_host_of(m)->group, m->mem);
	flow = rondo_flow_of(m);

	skb = rondo_leaf_pop(fq, leaf, flow->host, flow);
	if (!flow->head)
		rondo_flow_close(fq, leaf, flow);
	*evicted = (struct rondo_evicted){ leaf, flow, over_memory };
	return skb;
}
