// SPDX-License-Identifier: GPL-2.0
/*
 * A class's code points are entered in the map of each of its ancestors, up to its scope:
 * the nearest that has an address or a default, or else the root. They must be unique there.
 *
 * A transaction works on copies of the maps that it touches.
 */
#include "request.h"
#include "scopes.h"
#include "siblings.h"

static bool rondo_was_scope(const struct rondo_class *cl)
{
	return cl->addresses || cl->conf.default_minor;
}

/* Whether the class of @change will be a scope. This needs only its request. */
static bool rondo_is_scope(const struct rondo_change *change)
{
	const struct rondo_class_request *request = change->request;
	bool address = change->cl->addresses, fallback = change->old.default_minor;

	if (request && test_bit(TCA_RONDO_ADDRESS, request->given))
		address = request->addresses;
	if (request && test_bit(TCA_RONDO_DEFAULT, request->given))
		fallback = request->values.default_minor;
	return address || fallback;
}

/* If so, the plan needs a change for each class below. */
bool rondo_scope_changes(const struct rondo_change *change)
{
	return rondo_is_scope(change) != rondo_was_scope(change->cl);
}

/* The final map of the class of @change, or of the root. NULL if there is no memory. */
static struct rondo_dscp_map *rondo_final_map(struct rondo_sched *q, struct rondo_change *change)
{
	const struct rondo_rules *rules = change->cl ? change->cl->common.rules :
						       &q->classifier.rules;

	if (change->dscp)
		return change->dscp;
	change->dscp = kzalloc(sizeof(*change->dscp), GFP_KERNEL_ACCOUNT);
	if (change->dscp && rules)
		*change->dscp = rules->dscp;
	return change->dscp;
}

/* Take the code points of @change out of the maps that have them now. */
static int rondo_leave_maps(struct rondo_sched *q, struct rondo_transaction *tx,
			    struct rondo_change *change)
{
	const struct rondo_class *up = change->cl;

	while (change->old.dscp) {
		struct rondo_dscp_map *map;

		up = up->parent;
		map = rondo_final_map(q, up ? rondo_change_of(tx, up) : &tx->root);
		if (!map)
			return rondo_no_memory(tx->report);
		rondo_dscp_map_set(map, change->old.dscp, 0);
		if (!up || rondo_was_scope(up))
			break;
	}
	return 0;
}

static int rondo_enter_maps(struct rondo_sched *q, struct rondo_transaction *tx,
			    struct rondo_change *change)
{
	struct rondo_change *up = change;

	while (change->conf.dscp) {
		struct rondo_dscp_map *map;
		u64 taken;

		up = up->parent;
		map = rondo_final_map(q, up);
		if (!map)
			return rondo_no_memory(tx->report);
		taken = change->conf.dscp & map->taken;
		if (taken)
			return rondo_refuse(tx->report,
					    "dscp %u belongs to class %x:%x: take it from that class first",
					    (u32)__ffs64(taken), rondo_major(q),
					    map->minor[__ffs64(taken)]);
		rondo_dscp_map_set(map, change->conf.dscp, change->cl->common.minor);
		if (up == &tx->root || rondo_is_scope(up))
			break;
	}
	return 0;
}

/* Those that keep their code points come first, so that a refusal names them as the owners. */
static int rondo_enter_kept(struct rondo_sched *q, struct rondo_transaction *tx,
			    struct rondo_change *change)
{
	return change->request ? 0 : rondo_enter_maps(q, tx, change);
}

static int rondo_enter_named(struct rondo_sched *q, struct rondo_transaction *tx,
			     struct rondo_change *change)
{
	return change->request ? rondo_enter_maps(q, tx, change) : 0;
}

/* Refuse @tx if a code point would have two classes in one scope. */
int rondo_scopes_plan(struct rondo_sched *q, struct rondo_transaction *tx)
{
	struct rondo_change *change;

	ASSERT_RTNL();
	list_for_each_entry(change, &tx->deletions, list) {
		if (rondo_leave_maps(q, tx, change))
			return -ENOMEM;
	}
	return rondo_walk_changes(q, tx, rondo_leave_maps) ?:
	       rondo_walk_changes(q, tx, rondo_enter_kept) ?:
	       rondo_walk_changes(q, tx, rondo_enter_named);
}

/* Scripts for htb may give a class its filters before its children. */
static int rondo_reserve_rules(struct rondo_sched *q, struct rondo_transaction *tx,
			       struct rondo_change *change)
{
	if (!rondo_counts_total(&change->children) && !tx->conf.compat)
		return 0;
	if (rondo_rules_alloc(&q->classifier, &change->cl->common))
		return rondo_no_memory(tx->report);
	return 0;
}

int rondo_scopes_reserve(struct rondo_sched *q, struct rondo_transaction *tx)
{
	ASSERT_RTNL();
	return rondo_walk_changes(q, tx, rondo_reserve_rules);
}

/* Call this when the new classes exist, and the deleted ones have not gone yet. */
void rondo_scopes_commit(struct rondo_sched *q, struct rondo_transaction *tx)
{
	struct rondo_change *change;

	ASSERT_RTNL();
	list_for_each_entry(change, &tx->changes, list) {
		struct rondo_rules *rules = change->cl->common.rules;

		if (!rules)
			continue;
		sch_tree_lock(rondo_qdisc(q));
		rules->default_minor = change->conf.default_minor;
		if (change->dscp)
			rules->dscp = *change->dscp;
		sch_tree_unlock(rondo_qdisc(q));
		cond_resched();
	}
}
