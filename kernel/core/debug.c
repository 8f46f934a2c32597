// SPDX-License-Identifier: GPL-2.0
/*
 * With RONDO_DEBUG=1, every change of configuration and every dump of a qdisc
 * counts the queues again and compares each class's state with them.
 */
#include "core.h"
#include "leaf.h"

#define rondo_expect(claim)	WARN_ONCE(!(claim), "rondo: not true: %s\n", #claim)

struct rondo_recount {
	u32 qlen, backlog, mem, flows;
};

static void rondo_audit_flow(struct rondo_flow *flow, struct rondo_recount *count)
{
	struct sk_buff **link;

	rondo_expect(flow->head && flow->member.mode);
	for (link = &flow->head; *link; link = &(*link)->next) {
		count->qlen++;
		count->backlog += qdisc_pkt_len(*link);
		count->mem += rondo_skb_cb(*link)->mem;
	}
	rondo_expect(flow->tail == link);
	count->flows++;
}

static void rondo_audit_group(struct rondo_class *cl, struct rondo_host *host,
			      struct rondo_recount *count)
{
	struct rondo_group *group = host ? &host->group : &cl->group;
	bool fat_found = !group->fat;
	u32 b;

	for (b = 0; b < EVEN_RING; b++) {
		struct pick_link *first = group->even.bucket[b].first, *link = first;

		rondo_expect(!first == !(group->even.filled & BIT(b)));
		while (link) {
			struct rondo_member *m = container_of(link, struct rondo_member, even.link);
			struct rondo_recount before = *count;

			rondo_expect(m->key == rondo_key(cl, m->key));
			rondo_expect(m->even.mark % EVEN_RING == b);
			rondo_expect(link->next->prev == link);
			if (m->is_host) {
				rondo_audit_group(cl, rondo_host_of(m), count);
				rondo_expect(rondo_host_of(m)->flows + before.flows ==
					     count->flows);
			} else {
				rondo_expect(rondo_flow_of(m)->host == host);
				rondo_audit_flow(rondo_flow_of(m), count);
			}
			rondo_expect(m->mem && m->mem == count->mem - before.mem);
			fat_found |= m == group->fat;
			link = link->next == first ? NULL : link->next;
		}
	}
	rondo_expect(fat_found);
}

/* Returns how many members are not idle. @extra competes with them, and may be NULL. */
static u32 rondo_audit_family(const struct rondo_family *family, const struct rondo_class *extra)
{
	u64 claims[2] = {};
	struct rb_node *node;
	u32 busy = 0;

	for (node = rb_first(&family->members); node; node = rb_next(node)) {
		const struct rondo_class *cl = rb_entry(node, struct rondo_class, sibling);

		if (cl->state != RONDO_IDLE) {
			claims[cl->has_rate] += cl->claim;
			busy++;
		}
	}
	if (extra && extra->state != RONDO_IDLE)
		claims[extra->has_rate] += extra->claim;
	rondo_expect(!memcmp(claims, family->busy_claims, sizeof(claims)));
	return busy;
}

static void rondo_audit_class(struct rondo_class *cl)
{
	struct rondo_recount count = {};
	bool backlogged = cl->qlen;

	rondo_audit_group(cl, NULL, &count);
	rondo_expect(count.qlen == cl->qlen && count.backlog == cl->backlog);
	rondo_expect(count.mem == cl->mem && count.flows == cl->flows);
	rondo_expect(!!cl->qlen + !!cl->child + !!cl->children <= 1);

	if (cl->children) {
		rondo_expect(rondo_audit_family(cl->children, NULL) == cl->children->busy);
		backlogged = cl->children->busy;
	} else if (cl->child) {
		backlogged = cl->child->q.qlen;
	}
	rondo_expect(backlogged == (cl->state != RONDO_IDLE));
}

/* Whether the picker may choose @cl. */
static bool rondo_is_eligible(const struct rondo_class *cl)
{
	if (cl->children)
		return false;
	while (cl && cl->state == RONDO_READY)
		cl = cl->parent;
	return !cl;
}

void rondo_audit(struct rondo_sched *q)
{
	u32 busy_leaves = 0, classes = 0, waiting = 0, child_qlen = 0, awake = 0;
	struct Qdisc *sch = rondo_qdisc(q);
	struct rondo_recount count = {};
	bool eligible = false;
	struct rondo_class *cl;
	struct pick_link *link;
	struct rb_node *node;

	sch_tree_lock(sch);
	for (cl = q->unclassified; cl; cl = rondo_class_next(q, cl)) {
		rondo_audit_class(cl);
		count.qlen += cl->qlen;
		count.mem += cl->mem;
		count.flows += cl->flows;
		child_qlen += cl->child ? cl->child->q.qlen : 0;
		busy_leaves += !!cl->flows;
		classes += !!cl->minor;
		awake += !cl->children && cl->state != RONDO_IDLE;
		waiting += cl->state == RONDO_THROTTLED || cl->state == RONDO_STALLED;
		eligible |= rondo_is_eligible(cl);
	}
	rondo_expect(count.qlen == q->qlen && count.mem == q->mem && count.flows == q->flows);
	rondo_expect(busy_leaves == q->busy_leaves && classes == q->classes);
	rondo_expect(rondo_flows_lent(q) <= rondo_flows_lendable(q));
	rondo_expect(q->flow_pool.size > rondo_flows_lendable(q) + classes);
	rondo_expect(sch->q.qlen >= count.qlen + child_qlen);
	rondo_expect(eligible == !q->kind->idle(q));

	rondo_audit_family(&q->root, q->unclassified);
	for (link = q->busy.first; link; link = link->next == q->busy.first ? NULL : link->next) {
		cl = container_of(link, struct rondo_class, busy_link);
		rondo_expect(cl->state != RONDO_IDLE);
		awake--;
	}
	rondo_expect(!awake);

	for (node = rb_first_cached(&q->throttled); node; node = rb_next(node)) {
		cl = rb_entry(node, struct rondo_class, throttled);
		rondo_expect(cl->state == RONDO_THROTTLED);
		waiting--;
	}
	list_for_each_entry(cl, &q->stalled, stalled) {
		rondo_expect(cl->state == RONDO_STALLED && cl->child);
		waiting--;
	}
	rondo_expect(!waiting);
	sch_tree_unlock(sch);
}
