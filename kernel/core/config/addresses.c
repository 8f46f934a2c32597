// SPDX-License-Identifier: GPL-2.0
/*
 * A class keeps its prefixes as they were given, for dumps, and the classifier has those of
 * all classes. A transaction collects the ones that it gives in a set of its own, which finds
 * duplicates without touching the classifier.
 *
 * The commit assigns all of those before it takes any away. So a prefix that stays, or that
 * passes from one class to another, has an owner at every moment.
 */
#include "addresses.h"
#include "names.h"
#include "request.h"

static u32 rondo_count_addresses(const struct rondo_addresses *list)
{
	return list ? list->count : 0;
}

/* Whether the class of @change, which may be NULL, gives up the list that it has. */
static bool rondo_loses_addresses(const struct rondo_change *change)
{
	return change && change->request &&
	       (change->is_deleted || test_bit(TCA_RONDO_ADDRESS, change->request->given));
}

static int rondo_refuse_taken(const struct rondo_sched *q, struct rondo_transaction *tx,
			      const struct tc_rondo_prefix *prefix, u16 owner)
{
	const struct rondo_change *other = xa_load(&tx->by_minor, owner);
	const char *name = rondo_name_of(other ? other->cl : rondo_class_find(q, owner));

	if (other && other->request && test_bit(TCA_RONDO_NAME, other->request->given))
		name = other->request->name ?: "";
	return rondo_refuse(tx->report,
			    "address %s belongs to class %x:%x%s%s%s: take it from that class first",
			    rondo_prefix_text(prefix).text, rondo_major(q), owner,
			    *name ? " \"" : "", name, *name ? "\"" : "");
}

static int rondo_claim_prefix(struct rondo_sched *q, struct rondo_transaction *tx,
			      const struct tc_rondo_prefix *prefix, u16 minor)
{
	u16 owner = rondo_prefixes_owner(&tx->prefixes, prefix);

	if (owner == minor)
		return rondo_refuse(tx->report, "address has %s twice",
				    rondo_prefix_text(prefix).text);
	if (owner)
		return rondo_refuse_taken(q, tx, prefix, owner);
	owner = rondo_prefixes_owner(&q->classifier.prefixes, prefix);
	if (owner && !rondo_loses_addresses(xa_load(&tx->by_minor, owner)))
		return rondo_refuse_taken(q, tx, prefix, owner);

	if (rondo_prefixes_stock(&tx->prefixes))
		return rondo_no_memory(tx->report);
	rondo_prefixes_reserve(&tx->prefixes, prefix);
	rondo_prefixes_assign(&tx->prefixes, prefix, minor);
	return 0;
}

static int rondo_claim_addresses(struct rondo_sched *q, struct rondo_transaction *tx,
				 struct rondo_change *change)
{
	const struct rondo_addresses *list = change->request ? change->request->addresses : NULL;
	u32 i;

	for (i = 0; i < rondo_count_addresses(list); i++) {
		int err = rondo_claim_prefix(q, tx, &list->prefixes[i], change->cl->common.minor);

		if (err)
			return err;
	}
	return 0;
}

/* Refuse @tx if a prefix would have two owners. */
int rondo_addresses_plan(struct rondo_sched *q, struct rondo_transaction *tx)
{
	ASSERT_RTNL();
	return rondo_walk_changes(q, tx, rondo_claim_addresses);
}

static int rondo_reserve_addresses(struct rondo_sched *q, struct rondo_transaction *tx,
				   struct rondo_change *change)
{
	const struct rondo_addresses *list = change->request ? change->request->addresses : NULL;
	struct rondo_prefixes *set = &q->classifier.prefixes;
	u32 i;

	if (!list)
		return 0;
	change->addresses = kmemdup(list, struct_size(list, prefixes, list->count),
				    GFP_KERNEL_ACCOUNT);
	if (!change->addresses)
		return rondo_no_memory(tx->report);

	for (i = 0; i < list->count; i++) {
		if (rondo_prefixes_stock(set))
			return rondo_no_memory(tx->report);
		sch_tree_lock(rondo_qdisc(q));
		rondo_prefixes_reserve(set, &list->prefixes[i]);
		sch_tree_unlock(rondo_qdisc(q));
	}
	return 0;
}

int rondo_addresses_reserve(struct rondo_sched *q, struct rondo_transaction *tx)
{
	ASSERT_RTNL();
	return rondo_walk_changes(q, tx, rondo_reserve_addresses);
}

/* Give each prefix of @list to the owner that @tx has for it, or to none. */
static void rondo_assign_addresses(struct rondo_sched *q, struct rondo_transaction *tx,
				   const struct rondo_addresses *list)
{
	u32 i;

	for (i = 0; i < rondo_count_addresses(list); i++) {
		const struct tc_rondo_prefix *prefix = &list->prefixes[i];
		u16 owner = rondo_prefixes_owner(&tx->prefixes, prefix);

		sch_tree_lock(rondo_qdisc(q));
		rondo_classifier_assign(&q->classifier, prefix, owner);
		sch_tree_unlock(rondo_qdisc(q));
	}
	cond_resched();
}

/* The change takes the old list of its class, and the class the new one, if there is one. */
static void rondo_replace_addresses(struct rondo_sched *q, struct rondo_transaction *tx,
				    struct rondo_change *change)
{
	if (!rondo_loses_addresses(change))
		return;
	swap(change->cl->addresses, change->addresses);
	rondo_assign_addresses(q, tx, change->addresses);
}

/* Call this when the new classes exist, and the deleted ones have not gone yet. */
void rondo_addresses_commit(struct rondo_sched *q, struct rondo_transaction *tx)
{
	struct rondo_change *change;

	ASSERT_RTNL();
	list_for_each_entry(change, &tx->changes, list)
		rondo_assign_addresses(q, tx, change->addresses);
	list_for_each_entry(change, &tx->changes, list)
		rondo_replace_addresses(q, tx, change);
	list_for_each_entry(change, &tx->deletions, list)
		rondo_replace_addresses(q, tx, change);
}

/* The transaction is over. Free what @change has reserved in vain, or has given up. */
void rondo_addresses_release(struct rondo_sched *q, struct rondo_change *change)
{
	u32 i;

	ASSERT_RTNL();
	for (i = 0; i < rondo_count_addresses(change->addresses); i++) {
		sch_tree_lock(rondo_qdisc(q));
		rondo_prefixes_prune(&q->classifier.prefixes, &change->addresses->prefixes[i]);
		sch_tree_unlock(rondo_qdisc(q));
	}
	kfree(change->addresses);
}
