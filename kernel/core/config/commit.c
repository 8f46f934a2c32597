// SPDX-License-Identifier: GPL-2.0
/*
 * A commit cannot fail, since all its memory is reserved first. It takes the lock once
 * for each class, so that a large one does not stop traffic. Packets may thus meet a
 * state between the old and the final, such as weights beside rates, and every hold
 * leaves the picker, the queues and the shaper consistent with each other.
 *
 * Parents are committed before their children. So a class always moves below one that
 * has its final place, and the tree never has a loop.
 */
#include "../fq/aqm.h"
#include "../lock.h"
#include "../path/count.h"
#include "../path/drop.h"
#include "../path/graft.h"
#include "../path/state.h"
#include "addresses.h"
#include "commit.h"
#include "derive.h"
#include "names.h"
#include "ops.h"
#include "siblings.h"

/* Allocate all that the commit needs. Pools that have grown stay so, whatever follows. */
int rondo_reserve(struct rondo_sched *q, struct rondo_transaction *tx)
{
	bool hosts = rondo_has_hosts(tx->conf.flow_mode);
	struct rondo_change *change;

	ASSERT_RTNL();
	list_for_each_entry(change, &tx->changes, list) {
		const struct rondo_class *cl = change->cl;

		hosts |= rondo_has_hosts(change->conf.flow_mode);
		if (change->is_new && rondo_classifier_reserve(&q->classifier, cl->common.minor))
			return rondo_no_memory(tx->report);
		if (!cl->children && rondo_counts_total(&change->children)) {
			change->siblings = kzalloc(sizeof(*change->siblings), GFP_KERNEL_ACCOUNT);
			if (!change->siblings)
				return rondo_no_memory(tx->report);
		}
	}
	/* New classes come before the deleted ones go. */
	if (rondo_fq_reserve(&q->fq, q->classes + tx->new_classes, hosts))
		return rondo_no_memory(tx->report);
	return rondo_addresses_reserve(q, tx);
}

/* Count @cl, with its options, into the qdisc and among its siblings. */
static void rondo_class_attach(struct rondo_sched *q, struct rondo_class *cl)
{
	rondo_siblings_join(q, cl);
	rondo_classifier_set(&q->classifier, cl->common.minor, &cl->common);
	q->classes++;
	q->rate_classes += !!cl->conf.rate;
}

static void rondo_class_detach(struct rondo_sched *q, struct rondo_class *cl)
{
	rondo_siblings_leave(q, cl);
	rondo_classifier_set(&q->classifier, cl->common.minor, NULL);
	q->classes--;
	q->rate_classes -= !!cl->conf.rate;
}

/* The leaf of @change gets its first child, and loses its packets. Returns its grafted qdisc. */
static struct Qdisc *rondo_make_inner(struct rondo_sched *q, struct rondo_change *change)
{
	struct rondo_class *cl = change->cl;
	struct Qdisc *child = rondo_child_replace(q, cl, NULL);

	swap(cl->children, change->siblings);
	cl->children->claims.parent = &cl->leaf.claim;
	cl->common.is_inner = true;
	return child;
}

/* Add the losses of the subtree of @cl to @sum. */
static void rondo_subtree_losses(struct rondo_class *cl, struct rondo_losses *sum)
{
	struct rondo_class *child;

	if (cl->child)
		rondo_fold_child_drops(cl);
	rondo_losses_add(sum, &cl->losses, 1);
	for (child = rondo_first_child(cl); child; child = rondo_next_sibling(child))
		rondo_subtree_losses(child, sum);
}

/*
 * @cl leaves its parent for @new_parent. An inner class reports the sum over its subtree,
 * so the losses so far are booked to the old parent, and set off against the new one.
 */
static void rondo_leave_losses(struct rondo_class *cl, struct rondo_class *new_parent)
{
	struct rondo_losses losses = {};

	rondo_subtree_losses(cl, &losses);
	if (cl->parent)
		rondo_losses_add(&cl->parent->losses, &losses, 1);
	if (new_parent)
		rondo_losses_add(&new_parent->losses, &losses, -1);
}

/* Add, change or move one class. One that moves keeps its packets. */
static void rondo_commit_class(struct rondo_sched *q, struct rondo_change *change)
{
	struct rondo_class *cl = change->cl, *parent = change->parent->cl;
	struct Qdisc *sch = rondo_qdisc(q), *displaced = NULL;

	sch_tree_lock(sch);
	if (change->parent->siblings)
		displaced = rondo_make_inner(q, change->parent);
	if (!change->is_new)
		rondo_class_detach(q, cl);
	if (change->moves) {
		rondo_subtree_sleep(q, cl);
		rondo_leave_losses(cl, parent);
		rondo_siblings_update(q, cl->parent);
	}

	cl->conf = change->conf;
	cl->parent = parent;
	rondo_class_attach(q, cl);
	rondo_siblings_update(q, parent);
	if (rondo_kind_of(q)->class_commit)
		rondo_kind_of(q)->class_commit(q, change);
	rondo_derive_class(q, cl);
	rondo_derive_from_classes(q);

	if (cl->conf.ceil != change->old.ceil) {
		rondo_set_ceil(q, cl, cl->conf.ceil);
		rondo_aqm_forget_drain(&cl->leaf);
	}
	if (change->moves)
		rondo_subtree_wake(q, cl);
	memset(&cl->delay, 0, sizeof(cl->delay));
	sch_tree_unlock(sch);

	qdisc_put(displaced);
}

/* Take out a class whose children have all gone. It is freed with the plan. */
static void rondo_commit_deletion(struct rondo_sched *q, struct rondo_class *cl)
{
	struct Qdisc *sch = rondo_qdisc(q), *child;
	void *memory = NULL;

	sch_tree_lock(sch);
	/* A grafted qdisc's last report finds the class by its minor, so this comes first. */
	child = rondo_child_replace(q, cl, NULL);
	rondo_class_detach(q, cl);
	rondo_leave_losses(cl, NULL);
	rondo_count_on_time(q, cl, false);
	if (rondo_kind_of(q)->class_release)
		memory = rondo_kind_of(q)->class_release(q, cl);
	rondo_siblings_update(q, cl->parent);
	rondo_derive_from_classes(q);
	sch_tree_unlock(sch);

	kfree(memory);
	qdisc_put(child);
}

/* The inner class of @change has lost its last child. */
static void rondo_make_leaf(struct rondo_sched *q, struct rondo_change *change)
{
	sch_tree_lock(rondo_qdisc(q));
	swap(change->cl->children, change->siblings);
	change->cl->common.is_inner = false;
	rondo_derive_from_classes(q);
	sch_tree_unlock(rondo_qdisc(q));
}

/*
 * A class that would stay as it is keeps its delay statistics. A request to the class
 * itself resets them even so, which is how users start a new measurement.
 */
static bool rondo_needs_commit(const struct rondo_sched *q, const struct rondo_transaction *tx,
			       const struct rondo_change *change)
{
	if (!change->request)
		return false;
	return change->is_new || change->moves || tx->source == RONDO_FROM_CLASS ||
	       rondo_options_differ(rondo_class_schema(q), &change->conf, &change->old, 0);
}

void rondo_commit(struct rondo_sched *q, struct rondo_transaction *tx)
{
	struct Qdisc *sch = rondo_qdisc(q);
	struct rondo_change *change;

	ASSERT_RTNL();
	rondo_names_commit(tx);
	if (tx->source != RONDO_FROM_CLASS)
		rondo_set_conf(q, &tx->conf, tx->sizes);
	if (rondo_kind_of(q)->commit) {
		sch_tree_lock(sch);
		rondo_kind_of(q)->commit(q, tx);
		sch_tree_unlock(sch);
	}

	list_for_each_entry(change, &tx->changes, list) {
		if (rondo_needs_commit(q, tx, change))
			rondo_commit_class(q, change);
		cond_resched();
	}

	rondo_addresses_commit(q, tx);
	sch_tree_lock(sch);
	q->classifier.dscp = tx->dscp;
	rondo_derive_from_classes(q);
	sch_tree_unlock(sch);

	list_for_each_entry(change, &tx->deletions, list) {
		rondo_commit_deletion(q, change->cl);
		cond_resched();
	}
	list_for_each_entry(change, &tx->changes, list) {
		if (change->cl->children && !rondo_counts_total(&change->children))
			rondo_make_leaf(q, change);
		if (change->request && change->conf.limit)
			rondo_trim(q, change->cl);
	}
	rondo_refresh_classes(q);
	if (tx->source != RONDO_FROM_CLASS)
		rondo_trim(q, NULL);
}
