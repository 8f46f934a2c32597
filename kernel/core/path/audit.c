// SPDX-License-Identifier: GPL-2.0
/*
 * Every change of configuration and every dump of a qdisc counts the queues again,
 * and compares each class's state with them.
 */
#include "../expect.h"
#include "../fq/recount.h"
#include "audit.h"

/* Returns how many members are not idle. @unclassified competes with them, and may be NULL. */
static u32 rondo_audit_siblings(const struct rondo_siblings *siblings,
				const struct rondo_class *unclassified)
{
	struct rb_node *node;
	u64 claims[2] = {};
	u32 busy = 0;

	for (node = rb_first(&siblings->members); node; node = rb_next(node)) {
		const struct rondo_class *cl = rb_entry(node, struct rondo_class, sibling);

		rondo_expect(cl->leaf.claim.siblings == &siblings->claims);
		if (cl->state != RONDO_IDLE) {
			claims[cl->leaf.claim.is_rate] += cl->leaf.claim.amount;
			busy++;
		}
	}
	if (unclassified && unclassified->state != RONDO_IDLE)
		claims[unclassified->leaf.claim.is_rate] += unclassified->leaf.claim.amount;
	rondo_expect(!memcmp(claims, siblings->claims.busy, sizeof(claims)));
	return busy;
}

static void rondo_audit_class(const struct rondo_class *cl)
{
	bool backlogged = cl->leaf.qlen;

	rondo_expect(!!cl->leaf.qlen + !!cl->child + !!cl->children <= 1);
	rondo_expect(cl->leaf.watched == !!cl->entity.gating);
	rondo_expect(cl->common.is_inner == !!cl->children);
	if (cl->children) {
		rondo_expect(rondo_audit_siblings(cl->children, NULL) == cl->children->busy);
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
	if ((cl->entity.gating & RONDO_GATE_COMPETES) && flow_rr_idle(&cl->leaf.group.rr))
		return false;
	while (cl && cl->state == RONDO_READY)
		cl = cl->parent;
	return !cl;
}

/* Returns how many classes wait in the shaper's tree or in the list of the stalled. */
static u32 rondo_audit_waiting(struct rondo_sched *q)
{
	struct rondo_class *cl;
	struct rb_node *node;
	u32 waiting = 0;

	for (node = rb_first_cached(&q->link.throttled); node; node = rb_next(node)) {
		cl = rb_entry(node, struct rondo_class, ceil.node);
		rondo_expect(cl->state == RONDO_THROTTLED);
		waiting++;
	}
	list_for_each_entry(cl, &q->stalled, ceil.stalled) {
		rondo_expect(cl->state == RONDO_STALLED && cl->child);
		waiting++;
	}
	return waiting;
}

/* Takes the lock. */
void rondo_audit(struct rondo_sched *q)
{
	u32 classes = 0, rates = 0, on_time = 0, waiting = 0, leaf_qlen = 0, child_qlen = 0;
	struct Qdisc *sch = rondo_qdisc(q);
	u32 prios = 0;
	bool eligible = false;
	struct rondo_class *cl;

	sch_tree_lock(sch);
	for (cl = q->unclassified; cl; cl = rondo_class_next(q, cl)) {
		rondo_audit_class(cl);
		leaf_qlen += cl->leaf.qlen;
		child_qlen += cl->child ? cl->child->q.qlen : 0;
		classes += cl != q->unclassified;
		rates += cl != q->unclassified && cl->conf.rate;
		on_time += cl->on_time;
		prios += !!cl->conf.prio;
		waiting += cl->state == RONDO_THROTTLED || cl->state == RONDO_STALLED;
		eligible |= rondo_is_eligible(cl);
	}
	if (!rondo_is_mq_root(q))
		rondo_fq_recount(&q->fq, classes);
	rondo_audit_siblings(&q->root, q->unclassified);
	rondo_expect(classes == q->classes && rates == q->rate_classes);
	rondo_expect(on_time == q->on_time_classes);
	rondo_expect(leaf_qlen == q->fq.qlen && sch->q.qlen >= leaf_qlen + child_qlen);
	/* A picker that holds packets back itself must then say until when. */
	rondo_expect(eligible == !q->picker->idle(q->priv) ||
		     (eligible && q->kind_picker->due && q->kind_picker->due(q->priv) != U64_MAX));
	rondo_expect(prios == q->prio_classes);
	rondo_expect(waiting == rondo_audit_waiting(q));
	sch_tree_unlock(sch);
}
