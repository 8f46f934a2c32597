// SPDX-License-Identifier: GPL-2.0
/* Count every packet, flow and host again, and compare the result with the counters. */
#include "../expect.h"
#include "../lock.h"
#include "leaf.h"
#include "recount.h"

struct rondo_counts {
	u32 qlen, backlog, mem, flows;
};

static void rondo_recount_flow(struct rondo_flow *flow, struct rondo_counts *counts)
{
	struct sk_buff **link;

	rondo_expect(flow->head && flow->member.flow_mode);
	for (link = &flow->head; *link; link = &(*link)->next) {
		counts->qlen++;
		counts->backlog += qdisc_pkt_len(*link);
		counts->mem += rondo_skb_cb(*link)->mem;
	}
	rondo_expect(flow->tail == link);
	counts->flows++;
}

/* Recount the group of @host or, without one, that of @leaf. */
static void rondo_recount_group(struct rondo_leaf *leaf, struct rondo_host *host,
				struct rondo_counts *counts)
{
	struct rondo_group *group = host ? &host->group : &leaf->group;
	bool largest_found = !group->largest;
	struct pick_link *link;
	u32 b;

	for (b = 0; b <= FLOW_RR_BUCKETS; b++) {
		bool parked = b == FLOW_RR_BUCKETS;
		const struct pick_queue *bucket = parked ? &group->parked : &group->rr.bucket[b];

		rondo_expect(parked || pick_queue_empty(bucket) == !(group->rr.filled & BIT(b)));
		for (link = bucket->first; link; link = pick_queue_next(bucket, link)) {
			struct rondo_member *m = container_of(link, struct rondo_member, rr.link);
			struct rondo_counts before = *counts;

			rondo_expect(m->key == rondo_leaf_key(leaf, m->key));
			rondo_expect(m->is_parked == parked);
			rondo_expect(parked || flow_rr_bucket(m->rr.mark) == b);
			rondo_expect(link->next->prev == link);
			if (m->is_host) {
				rondo_recount_group(leaf, rondo_host_of(m), counts);
				rondo_expect(rondo_host_of(m)->flows + before.flows ==
					     counts->flows);
			} else {
				rondo_expect(rondo_flow_of(m)->host == host);
				rondo_recount_flow(rondo_flow_of(m), counts);
			}
			rondo_expect(m->mem && m->mem == counts->mem - before.mem);
			largest_found |= m == group->largest;
		}
	}
	rondo_expect(largest_found);
}

/* @classes is how many leaves @fq serves besides that of the unclassified queue. */
void rondo_fq_recount(const struct rondo_fq *fq, u32 classes)
{
	struct rondo_counts all = {};
	struct pick_link *link;
	u32 leaves = 0;

	rondo_assert_locked(fq->sch);
	for (link = fq->active.first; link; link = pick_queue_next(&fq->active, link)) {
		struct rondo_leaf *leaf = container_of(link, struct rondo_leaf, active_link);
		struct rondo_counts counts = {};

		rondo_recount_group(leaf, NULL, &counts);
		rondo_expect(counts.qlen && counts.qlen == leaf->qlen);
		rondo_expect(counts.backlog == leaf->backlog && counts.mem == leaf->mem);
		rondo_expect(counts.flows == leaf->flows);
		all.qlen += counts.qlen;
		all.mem += counts.mem;
		all.flows += counts.flows;
		leaves++;
	}
	rondo_expect(all.qlen == fq->qlen && all.mem == fq->mem && all.flows == fq->flows);
	rondo_expect(leaves == fq->active_leaves);
	rondo_expect(rondo_flows_borrowed(fq) <= rondo_flow_hard_limit(fq));
	rondo_expect(fq->flow_pool.size > rondo_flow_hard_limit(fq) + classes);
}
