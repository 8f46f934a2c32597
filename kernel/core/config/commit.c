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
#include "../lock.h"
#include "../path/count.h"
#include "../path/drop.h"
#include "../path/graft.h"
#include "../path/layers.h"
#include "../path/state.h"
#include "addresses.h"
#include "commit.h"
#include "derive.h"
#include "names.h"
#include "ops.h"
#include "placement.h"
#include "scopes.h"
#include "siblings.h"

/* Allocate all that the commit needs. Pools that have grown stay so, whatever follows. */
int rondo_reserve(struct rondo_sched *q, struct rondo_transaction *tx)
{
	/* New classes come before the deleted ones go. */
	u32 classes = q->classes + tx->new_classes, capped = rondo_capped_hosts(q, tx);
	bool hosts = capped || rondo_has_hosts(tx->conf.flow_mode);
	const struct rondo_kind *kind = rondo_kind_of(q);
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
		if (change->conf.cburst && !cl->ceil.bucket) {
			change->bucket = kzalloc(sizeof(*change->bucket), GFP_KERNEL_ACCOUNT);
			if (!change->bucket)
				return rondo_no_memory(tx->report);
		}
	}
	if (rondo_placement_reserve(q, tx, rondo_fq_flows(&q->fq, classes, capped)) ||
	    (!rondo_is_mq_root(q) && rondo_fq_reserve(&q->fq, classes, hosts, capped)) ||
	    (kind->reserve && kind->reserve(q, tx)))
		return rondo_no_memory(tx->report);
	return rondo_addresses_reserve(q, tx) ?: rondo_scopes_reserve(q, tx);
}

/* Count a class into the qdisc, with a @sign of 1, or out, with -1. */
static void rondo_count_class(struct rondo_sched *q, const struct rondo_class_conf *conf, int sign)
{
	q->classes += sign;
	q->rate_classes += conf->rate ? sign : 0;
	q->prio_classes += conf->prio ? sign : 0;
	q->per_flow_classes += conf->per_flow ? sign : 0;
	q->host_ceil_classes += conf->host_ceil ? sign : 0;
}

/* Count @cl, with its options, into the qdisc and among its siblings. */
static void rondo_class_attach(struct rondo_sched *q, struct rondo_class *cl)
{
	rondo_siblings_join(q, cl);
	rondo_classifier_set(&q->classifier, cl->common.minor, &cl->common);
	rondo_count_class(q, &cl->conf, 1);
}

static void rondo_class_detach(struct rondo_sched *q, struct rondo_class *cl)
{
	rondo_siblings_leave(q, cl);
	rondo_classifier_set(&q->classifier, cl->common.minor, NULL);
	rondo_count_class(q, &cl->conf, -1);
}

/* The leaf of @change gets its first child, and loses its packets. Returns its grafted qdisc. */
static struct Qdisc *rondo_make_inner(struct rondo_sched *q, struct rondo_change *change)
{
	struct rondo_class *cl = change->cl;
	struct Qdisc *child = rondo_child_replace(q, cl, NULL);

	swap(cl->children, change->siblings);
	cl->children->claims.parent = &cl->leaf.claim;
	cl->common.is_inner = true;
	rondo_derive_class(q, cl);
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
	rondo_withdraw(q, cl);
	if (!change->is_new)
		rondo_class_detach(q, cl);
	if (change->moves) {
		rondo_subtree_sleep(q, cl);
		rondo_leave_losses(cl, parent);
		rondo_siblings_update(q, cl->parent);
	}

	cl->conf = change->conf;
	cl->parent = parent;
	if (!cl->conf.cburst != !cl->ceil.bucket)
		swap(cl->ceil.bucket, change->bucket);
	rondo_class_attach(q, cl);
	rondo_siblings_update(q, parent);
	if (rondo_kind_of(q)->class_commit)
		rondo_kind_of(q)->class_commit(q, change);
	rondo_derive_class(q, cl);
	rondo_derive_from_classes(q);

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
	rondo_withdraw(q, cl);
	rondo_class_detach(q, cl);
	rondo_leave_losses(cl, NULL);
	rondo_count_on_time(q, cl, false);
	if (rondo_role_of(q)->remove)
		rondo_role_of(q)->remove(q, cl);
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
	rondo_derive_class(q, change->cl);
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

static void rondo_commit_layered(struct rondo_sched *q, bool layered)
{
	if (layered == q->layered)
		return;
	sch_tree_lock(rondo_qdisc(q));
	rondo_set_layered(q, q->kind_picker, layered);
	sch_tree_unlock(rondo_qdisc(q));
}

/* Layers and other pickers come before the classes that need them, and go after those. */
void rondo_commit(struct rondo_sched *q, struct rondo_transaction *tx)
{
	bool had_classes = q->classes, had_prios = q->prio_classes;
	struct Qdisc *sch = rondo_qdisc(q);
	struct rondo_change *change;

	ASSERT_RTNL();
	rondo_names_commit(tx);
	rondo_commit_layered(q, q->layered || tx->layered);
	if (tx->source != RONDO_FROM_CLASS)
		rondo_set_conf(q, &tx->conf, tx->sizes);
	rondo_switch_picker(q, tx->picker ?: q->kind_picker);
	if (rondo_kind_of(q)->commit) {
		sch_tree_lock(sch);
		q->classes_stale |= rondo_kind_of(q)->commit(q, tx);
		sch_tree_unlock(sch);
	}

	list_for_each_entry(change, &tx->changes, list) {
		if (rondo_needs_commit(q, tx, change))
			rondo_commit_class(q, change);
		cond_resched();
	}

	rondo_scopes_commit(q, tx);
	rondo_addresses_commit(q, tx);
	sch_tree_lock(sch);
	if (tx->root.dscp)
		q->classifier.rules.dscp = *tx->root.dscp;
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
	if (q->layered && (had_classes != !!q->classes || had_prios != !!q->prio_classes))
		q->classes_stale = true;
	rondo_refresh_classes(q);
	rondo_switch_picker(q, tx->picker ?: rondo_ops_of(q)->picker);
	rondo_commit_layered(q, tx->picker || rondo_needs_layers(q));
	if (tx->source != RONDO_FROM_CLASS)
		rondo_trim(q, NULL);
}
