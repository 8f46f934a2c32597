// SPDX-License-Identifier: GPL-2.0
/*
 * A qdisc keeps the names of its classes in a hash table, which is allocated with the
 * first name. A name is held by at most one class, and claimed by at most one change of
 * the transaction in progress. It is freed when it is neither.
 *
 * Planning enters the names that are new, since that can fail. The commit then only moves
 * pointers, and a name can pass from one class to another in any order of the changes.
 */
#include <linux/rhashtable.h>

#include "names.h"
#include "request.h"

struct rondo_name {
	struct rhash_head node;
	char text[RONDO_NAME_MAX + 1];	/* padded with zeros, as it is the key */
	u16 holder;			/* the minor of its class, or 0 */
	u16 claimant;			/* the minor of the class that is to have it, or 0 */
};

static const struct rhashtable_params rondo_name_params = {
	.head_offset		= offsetof(struct rondo_name, node),
	.key_offset		= offsetof(struct rondo_name, text),
	.key_len		= sizeof_field(struct rondo_name, text),
	.automatic_shrinking	= true,
};

/* Returns "" for a class without a name. */
const char *rondo_name_of(const struct rondo_class *cl)
{
	return cl->name ? cl->name->text : "";
}

static int rondo_names_init(struct rondo_sched *q)
{
	struct rhashtable *names = kzalloc(sizeof(*names), GFP_KERNEL_ACCOUNT);

	if (!names || rhashtable_init(names, &rondo_name_params)) {
		kfree(names);
		return -ENOMEM;
	}
	q->names = names;
	return 0;
}

/* Find or enter the name @text. Returns NULL if there is no memory. */
static struct rondo_name *rondo_name_get(struct rondo_sched *q, const char *text)
{
	struct rondo_name *name, *old;

	if (!q->names && rondo_names_init(q))
		return NULL;
	name = kzalloc(sizeof(*name), GFP_KERNEL_ACCOUNT);
	if (!name)
		return NULL;
	strscpy(name->text, text, sizeof(name->text));

	old = rhashtable_lookup_get_insert_fast(q->names, &name->node, rondo_name_params);
	if (!old)
		return name;
	kfree(name);
	return IS_ERR(old) ? NULL : old;
}

static bool rondo_is_renamed(const struct rondo_change *change)
{
	return change->request && test_bit(TCA_RONDO_NAME, change->request->given);
}

/* The minor of a class that will have @name after @tx, as far as is known yet; or 0. */
static u16 rondo_final_holder(struct rondo_transaction *tx, const struct rondo_name *name)
{
	const struct rondo_change *change = xa_load(&tx->by_minor, name->holder);

	if (change && (change->is_deleted || rondo_is_renamed(change)))
		return name->claimant;
	return name->holder ?: name->claimant;
}

static int rondo_name_claim(struct rondo_sched *q, struct rondo_transaction *tx,
			    struct rondo_change *change)
{
	struct rondo_name *name;
	u16 other;

	if (!rondo_is_renamed(change) || !change->request->name)
		return 0;
	name = rondo_name_get(q, change->request->name);
	if (!name)
		return rondo_no_memory(tx->report);
	other = rondo_final_holder(tx, name);
	if (other)
		return rondo_refuse(tx->report,
				    "name \"%s\" belongs to class %x:%x: rename that class first",
				    name->text, rondo_major(q), other);

	name->claimant = change->cl->common.minor;
	change->name = name;
	return 0;
}

/* Claim the names that @tx gives, or refuse it if two classes would have the same. */
int rondo_names_plan(struct rondo_sched *q, struct rondo_transaction *tx)
{
	ASSERT_RTNL();
	/* Nobody sees the classes of a lane. */
	return q->lane ? 0 : rondo_walk_changes(q, tx, rondo_name_claim);
}

/* Give the class of @change its new name. The change takes the old one, unless another has. */
static void rondo_name_commit(struct rondo_change *change)
{
	struct rondo_class *cl = change->cl;
	u16 minor = cl->common.minor;

	swap(cl->name, change->name);
	if (change->name && (change->name->claimant || change->name->holder != minor))
		change->name = NULL;
	if (change->name)
		change->name->holder = 0;
	if (cl->name) {
		cl->name->holder = minor;
		cl->name->claimant = 0;
	}
}

void rondo_names_commit(struct rondo_transaction *tx)
{
	struct rondo_change *change;

	ASSERT_RTNL();
	list_for_each_entry(change, &tx->changes, list) {
		if (rondo_is_renamed(change))
			rondo_name_commit(change);
	}
	list_for_each_entry(change, &tx->deletions, list)
		rondo_name_commit(change);
}

/* The transaction is over, and @name, which may be NULL, is what one of its changes had left. */
void rondo_name_release(const struct rondo_sched *q, struct rondo_name *name)
{
	ASSERT_RTNL();
	if (!name)
		return;
	name->claimant = 0;
	if (name->holder)
		return;
	/* Every lookup is under RTNL, so no grace period is needed. */
	rhashtable_remove_fast(q->names, &name->node, rondo_name_params);
	kfree(name);
}

static void rondo_name_free(void *name, void *unused)
{
	kfree(name);
}

void rondo_names_destroy(struct rondo_sched *q)
{
	if (!q->names)
		return;
	rhashtable_free_and_destroy(q->names, rondo_name_free, NULL);
	kfree(q->names);
}
