// SPDX-License-Identifier: GPL-2.0
/*
 * A plan has a change for each class that the request names, for all ancestors of those,
 * old and final, and for all descendants of a class that moves or whose scope changes.
 * So the changes form a tree of their own, in which depths, loops and percentages are
 * worked out. The cost grows with the request, not with the classes that it leaves alone.
 */
#include "addresses.h"
#include "class.h"
#include "derive.h"
#include "merge.h"
#include "names.h"
#include "plan.h"
#include "scopes.h"
#include "siblings.h"

/* Add a change for class @minor, which has none yet. If there is no such class, it is new. */
static struct rondo_change *rondo_plan_add(struct rondo_sched *q, struct rondo_transaction *tx,
					   u16 minor)
{
	struct rondo_change *change = kzalloc(sizeof(*change), GFP_KERNEL_ACCOUNT);
	struct rondo_class *cl = rondo_class_find(q, minor);

	if (!change)
		return NULL;
	list_add_tail(&change->list, &tx->changes);
	change->is_new = !cl;
	change->was_leaf = cl && !cl->children;
	change->cl = cl ?: rondo_class_alloc(q, minor);
	if (!change->cl || xa_insert(&tx->by_minor, minor, change, GFP_KERNEL_ACCOUNT))
		return NULL;

	change->old = change->cl->conf;
	change->conf = change->old;
	if (change->cl->children)
		change->children = change->cl->children->counts;
	return change;
}

/* The change of the existing class @cl, or of the root. Returns NULL if there is no memory. */
static struct rondo_change *rondo_plan_get(struct rondo_sched *q, struct rondo_transaction *tx,
					   const struct rondo_class *cl)
{
	if (!cl)
		return &tx->root;
	return rondo_change_of(tx, cl) ?: rondo_plan_add(q, tx, cl->common.minor);
}

static int rondo_plan_name(struct rondo_sched *q, struct rondo_transaction *tx,
			   const struct rondo_class_request *request)
{
	struct rondo_change *change;

	if (xa_load(&tx->by_minor, request->minor))
		return rondo_refuse(tx->report, "Class %x:%x is named twice", rondo_major(q),
				    request->minor);
	if (request->delete && !rondo_class_find(q, request->minor)) {
		rondo_error(tx->report, "Class %x:%x does not exist, so it cannot be deleted",
			    rondo_major(q), request->minor);
		return -ENOENT;
	}

	change = rondo_plan_add(q, tx, request->minor);
	if (!change)
		return rondo_no_memory(tx->report);
	change->request = request;
	change->is_deleted = request->delete;
	tx->new_classes += change->is_new;
	tx->classes += change->is_new - change->is_deleted;
	return 0;
}

/* Give @change the parent that its request names. */
static int rondo_plan_parent(struct rondo_sched *q, struct rondo_transaction *tx,
			     struct rondo_change *change)
{
	u32 major = rondo_major(q), minor = change->request->parent;
	const struct rondo_class *cl = change->cl, *parent = rondo_class_find(q, minor);

	if (minor && !rondo_is_tree(q))
		return rondo_refuse(tx->report,
				    "parent must be %x: as %s has no class tree; hrr has", major,
				    rondo_qdisc(q)->ops->id);

	change->parent = xa_load(&tx->by_minor, minor);
	if (minor && !parent && (!change->parent || change->parent == change)) {
		rondo_error(tx->report, "parent %x:%x does not exist: name a class, or %x:", major,
			    minor, major);
		return -ENOENT;
	}
	change->parent = change->parent ?: rondo_plan_get(q, tx, parent);
	if (!change->parent)
		return rondo_no_memory(tx->report);

	change->moves = !change->is_new && change->parent->cl != cl->parent;
	if (change->moves && tx->source == RONDO_FROM_CLASS && tx->conf.compat) {
		rondo_warn(tx->report, "class %x:%x keeps its parent %x:%x, as in htb", major,
			   cl->common.minor, major, cl->parent ? cl->parent->common.minor : 0);
		change->parent = rondo_plan_get(q, tx, cl->parent);
		change->moves = false;
	}
	return 0;
}

/* Add a change for every descendant of @cl. */
static int rondo_plan_subtree(struct rondo_sched *q, struct rondo_transaction *tx,
			      const struct rondo_class *cl)
{
	struct rondo_class *child;

	for (child = rondo_first_child(cl); child; child = rondo_next_sibling(child)) {
		if (!rondo_plan_get(q, tx, child) || rondo_plan_subtree(q, tx, child))
			return -ENOMEM;
		cond_resched();
	}
	return 0;
}

/* Link @change to its final parent. A class that was named is counted out of its old place. */
static int rondo_plan_link(struct rondo_sched *q, struct rondo_transaction *tx,
			   struct rondo_change *change)
{
	struct rondo_change *old_parent = rondo_plan_get(q, tx, change->cl->parent);
	int err;

	if (!old_parent)
		return rondo_no_memory(tx->report);
	change->parent = old_parent;
	if (!change->request)
		return 0;

	if (!change->is_new)
		rondo_counts_add(&old_parent->children, &change->old, -1);
	tx->rate_classes -= !!change->old.rate;

	err = change->request->has_parent ? rondo_plan_parent(q, tx, change) : 0;
	if (!err && (change->moves || rondo_scope_changes(change)) &&
	    rondo_plan_subtree(q, tx, change->cl))
		return rondo_no_memory(tx->report);
	return err;
}

static int rondo_plan_depth(struct rondo_sched *q, struct rondo_transaction *tx,
			    struct rondo_change *change)
{
	const struct rondo_change *up;
	u32 depth = 1;

	change->depth = 1;
	if (change->is_deleted) {
		const struct rondo_class *cl;

		for (cl = change->cl->parent; cl; cl = cl->parent)
			change->depth++;
		return 0;
	}

	for (up = change->parent; up != &tx->root; up = up->parent) {
		/* After more steps than there are classes, @up is in a loop above @change. */
		if (up == change || depth++ > RONDO_MINOR_MAX) {
			rondo_report_class(q, tx->report, tx->source, up->cl->common.minor);
			return rondo_refuse(tx->report,
					    "parent %x:%x would be below the class itself",
					    rondo_major(q), up->parent->cl->common.minor);
		}
	}
	if (depth > RONDO_DEPTH_MAX)
		return rondo_refuse(tx->report, "parent %x:%x is too deep: the limit is %u levels",
				    rondo_major(q), change->parent->cl->common.minor,
				    RONDO_DEPTH_MAX);
	change->depth = depth;
	return 0;
}

/* Sort the changes by depth, and take the deletions out. Equals keep the request's order. */
static void rondo_plan_sort(struct rondo_transaction *tx)
{
	struct rondo_change *change, *next;
	LIST_HEAD(unsorted);
	int depth;

	list_splice_init(&tx->changes, &unsorted);
	for (depth = 1; !list_empty(&unsorted); depth++) {
		list_for_each_entry_safe(change, next, &unsorted, list) {
			if (change->depth != depth)
				continue;
			if (change->is_deleted) {
				change->conf = (struct rondo_class_conf){};
				list_move(&change->list, &tx->deletions);
			} else {
				list_move_tail(&change->list, &tx->changes);
			}
		}
	}
}

/* Work out the final options of a class that was named, and count it into its final place. */
static int rondo_plan_options(struct rondo_sched *q, struct rondo_transaction *tx,
			      struct rondo_change *change)
{
	const struct rondo_class_conf *conf = &change->conf;
	int err;

	if (!change->request)
		return 0;
	err = rondo_merge_options(q, tx, change);
	if (err)
		return err;

	tx->rate_classes += !!conf->rate;
	rondo_counts_add(&change->parent->children, conf, 1);
	change->parent->has_named_child = true;
	return 0;
}

/* Fill in @tx from @req. rondo_plan_free() must follow, even after a refusal. */
int rondo_plan(struct rondo_sched *q, const struct rondo_request *req,
	       struct rondo_transaction *tx, struct rondo_report *report)
{
	const struct rondo_class_request *request;
	int err;

	ASSERT_RTNL();
	tx->conf = req->conf;
	tx->old = q->conf;
	tx->sizes = req->source == RONDO_FROM_CLASS ? q->sizes : rondo_sizes_of(q, &req->conf);
	tx->root.children = q->root.counts;
	tx->classes = q->classes;
	tx->rate_classes = q->rate_classes;
	tx->source = req->source;
	tx->report = report;
	INIT_LIST_HEAD(&tx->changes);
	INIT_LIST_HEAD(&tx->deletions);
	xa_init_flags(&tx->by_minor, XA_FLAGS_ACCOUNT);

	list_for_each_entry(request, &req->classes, list) {
		err = rondo_plan_name(q, tx, request);
		if (err)
			return err;
		cond_resched();
	}

	/* Linking appends the changes of ancestors and descendants, and so links those too. */
	err = rondo_walk_changes(q, tx, rondo_plan_link) ?:
	      rondo_walk_changes(q, tx, rondo_plan_depth);
	if (err)
		return err;
	rondo_plan_sort(tx);
	return rondo_walk_changes(q, tx, rondo_plan_options) ?: rondo_names_plan(q, tx) ?:
	       rondo_addresses_plan(q, tx) ?: rondo_scopes_plan(q, tx);
}

void rondo_plan_free(struct rondo_sched *q, struct rondo_transaction *tx, bool committed)
{
	struct rondo_change *change, *next;

	list_splice(&tx->deletions, &tx->changes);
	list_for_each_entry_safe(change, next, &tx->changes, list) {
		if (change->cl && (committed ? change->is_deleted : change->is_new))
			rondo_class_free(q, change->cl);
		rondo_name_release(q, change->name);
		rondo_addresses_release(q, change);
		kfree(change->siblings);
		kfree(change->bucket);
		kfree(change->dscp);
		kfree(change->memory);
		kfree(change);
		cond_resched();
	}
	rondo_prefixes_destroy(&tx->prefixes);
	kfree(tx->root.dscp);
	xa_destroy(&tx->by_minor);
	kfree(tx->root.memory);
	kfree(tx->memory);
}
