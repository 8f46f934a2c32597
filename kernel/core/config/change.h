/* SPDX-License-Identifier: GPL-2.0 */
/* A transaction: the state that a request asks for, set beside the present one. */
#ifndef RONDO_CONFIG_CHANGE_H
#define RONDO_CONFIG_CHANGE_H

#include <linux/xarray.h>

#include "../path/sched.h"
#include "report.h"

/**
 * struct rondo_change - what a transaction does to one class
 * @list: in the transaction's changes or deletions
 * @cl: the class. A new one has nothing but its minor until it is committed.
 * @parent: the change of its final parent
 * @request: what was asked of it. NULL if the class is only above one that was named,
 *	or below one that moves.
 * @conf: its final options; all 0 if it is deleted
 * @old: its options before; all 0 if it is new
 * @children: the counts of its final children
 * @siblings: allocated for a leaf that gets children
 * @dscp: the final map of its rules, if that is touched
 * @bucket: allocated for a class that gets a cburst, or that it has given up
 * @name: that it has claimed or, after the commit, that it has given up; or NULL
 * @addresses: that it has reserved or, after the commit, that it has given up; or NULL
 * @depth: in the final tree, from 1
 * @is_new: the class does not exist yet
 * @is_deleted: it will not exist
 * @moves: it gets another parent
 * @was_leaf: it existed, and had no children
 * @has_named_child: one of its final children was named in the request
 * @memory: the kind's. Whatever is left here in the end is passed to kfree().
 * @scratch: the kind's, from its class_prepare() to its class_commit()
 */
struct rondo_change {
	struct list_head list;
	struct rondo_class *cl;
	struct rondo_change *parent;
	const struct rondo_class_request *request;
	struct rondo_class_conf conf, old;
	struct rondo_sibling_counts children;
	struct rondo_siblings *siblings;
	struct rondo_dscp_map *dscp;
	struct meter *bucket;
	struct rondo_name *name;
	struct rondo_addresses *addresses;
	u8 depth;
	bool is_new, is_deleted, moves, was_leaf, has_named_child;
	void *memory;
	u64 scratch[3];
};

/* How the classes of a request were given. */
enum rondo_source {
	RONDO_FROM_CLASS,		/* one, in a request to that class */
	RONDO_FROM_LIST,		/* in the qdisc's weights or quanta */
	RONDO_FROM_ENTRIES,		/* in TCA_RONDO_CLASS nests, if at all */
};

/**
 * struct rondo_transaction - the final state, as far as it differs from the present
 * @conf: the qdisc's final options
 * @old: its options before
 * @sizes: that follow from @conf
 * @root: stands for the root as a parent. It has no class.
 * @changes: of the classes that will exist, parents before their children
 * @deletions: of those that will not, children before their parents
 * @by_minor: both of those
 * @prefixes: those that the request gives, with their final owners
 * @classes: how many there will be
 * @new_classes: how many of those are new
 * @rate_classes: how many will have a rate
 * @picker: another picker of the kind that the final state needs, or NULL
 * @layered: the commit needs the layered picker
 * @source: how the classes were given
 * @report: for the refusal or the warnings
 * @memory: the kind's. Whatever is left here in the end is passed to kfree().
 * @next_lane: the same request, as planned for q->next_lane; or NULL
 */
struct rondo_transaction {
	struct rondo_conf conf, old;
	struct rondo_sizes sizes;
	struct rondo_change root;
	struct list_head changes, deletions;
	struct xarray by_minor;
	struct rondo_prefixes prefixes;
	u32 classes, new_classes, rate_classes;
	const struct rondo_picker *picker;
	bool layered;
	enum rondo_source source;
	struct rondo_report *report;
	void *memory;
	struct rondo_transaction *next_lane;
};

/* The change of @cl, or NULL if the transaction leaves it and its children alone. */
static inline struct rondo_change *rondo_change_of(struct rondo_transaction *tx,
						   const struct rondo_class *cl)
{
	return xa_load(&tx->by_minor, cl->common.minor);
}

/* Make the next messages name class @minor if the request may hold several; 0 ends that. */
static inline void rondo_report_class(const struct rondo_sched *q, struct rondo_report *report,
				      enum rondo_source source, u16 minor)
{
	report->classid = minor && source == RONDO_FROM_ENTRIES ?
			  TC_H_MAKE(rondo_qdisc(q)->handle, minor) : 0;
}

/* Call @step for each of tx->changes until one fails. Its messages name the class. */
static inline int rondo_walk_changes(struct rondo_sched *q, struct rondo_transaction *tx,
				     int (*step)(struct rondo_sched *q,
						 struct rondo_transaction *tx,
						 struct rondo_change *change))
{
	struct rondo_change *change;
	int err = 0;

	list_for_each_entry(change, &tx->changes, list) {
		rondo_report_class(q, tx->report, tx->source, change->cl->common.minor);
		err = step(q, tx, change);
		if (err)
			break;
		cond_resched();
	}
	tx->report->classid = 0;
	return err;
}

#endif
