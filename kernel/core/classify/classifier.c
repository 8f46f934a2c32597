// SPDX-License-Identifier: GPL-2.0
/* The table of classes, and classification by filters, marks, addresses and DSCP. */
#include <linux/random.h>
#include <linux/slab.h>

#include "../lock.h"
#include "classifier.h"

/* rondo_classifier_unbind() and rondo_classifier_destroy() must follow, even after a failure. */
int rondo_classifier_init(struct rondo_classifier *c, struct Qdisc *sch,
			  struct netlink_ext_ack *extack)
{
	c->sch = sch;
	get_random_bytes(&c->headers.key, sizeof(c->headers.key));
	return tcf_block_get(&c->block, &c->filter_list, sch, extack);
}

/* Remove the filters. They unbind from their classes, which must therefore still exist. */
void rondo_classifier_unbind(struct rondo_classifier *c)
{
	tcf_block_put(c->block);
}

void rondo_classifier_destroy(struct rondo_classifier *c)
{
	int i;

	for (i = 0; i < ARRAY_SIZE(c->table); i++)
		kfree(c->table[i]);
	rondo_prefixes_destroy(&c->prefixes);
	rondo_nat_destroy(&c->headers.nat);
}

/* Allocate the page of the table that rondo_classifier_set() needs for @minor. */
int rondo_classifier_reserve(struct rondo_classifier *c, u16 minor)
{
	struct rondo_class_common **page;

	ASSERT_RTNL();
	if (c->table[minor / RONDO_PAGE_CLASSES])
		return 0;
	page = kcalloc(RONDO_PAGE_CLASSES, sizeof(*page), GFP_KERNEL_ACCOUNT);
	if (!page)
		return -ENOMEM;

	sch_tree_lock(c->sch);
	c->table[minor / RONDO_PAGE_CLASSES] = page;
	sch_tree_unlock(c->sch);
	return 0;
}

/* Enter @class under @minor, or with NULL remove the class that is there. */
void rondo_classifier_set(struct rondo_classifier *c, u16 minor, struct rondo_class_common *class)
{
	rondo_assert_locked(c->sch);
	c->table[minor / RONDO_PAGE_CLASSES][minor % RONDO_PAGE_CLASSES] = class;
}

static struct rondo_class_common *rondo_find_leaf(const struct rondo_classifier *c, u32 minor)
{
	struct rondo_class_common *class;

	class = minor <= RONDO_MINOR_MAX ? rondo_classifier_find(c, minor) : NULL;
	return class && !class->is_inner ? class : NULL;
}

/* Call this after any change to the classes or to c->dscp, in the same hold of the lock. */
void rondo_classifier_configure(struct rondo_classifier *c, u32 fwmark, u16 default_minor,
				struct rondo_class_common *unclassified)
{
	rondo_assert_locked(c->sch);
	c->fallback = rondo_find_leaf(c, default_minor) ?: unclassified;
	c->fwmark = fwmark;
	c->reads_packet = fwmark || c->prefixes.count || c->dscp.taken;
}

/* Choose the address of a packet that the prefixes are matched to. */
void rondo_classifier_match(struct rondo_classifier *c, enum rondo_side side, bool undo_nat)
{
	rondo_assert_locked(c->sch);
	c->match_side = side;
	c->match_nat = undo_nat;
}

/* Give @prefix, which has an owner or has been reserved, to class @minor, or with 0 to none. */
void rondo_classifier_assign(struct rondo_classifier *c, const struct tc_rondo_prefix *prefix,
			     u16 minor)
{
	rondo_assert_locked(c->sch);
	rondo_prefixes_assign(&c->prefixes, prefix, minor);
	c->reads_packet |= !!minor;
}

/* The class with the lowest minor above @minor, or NULL. */
struct rondo_class_common *rondo_classifier_next(const struct rondo_classifier *c, u16 minor)
{
	u32 next = minor + 1;

	while (next <= RONDO_MINOR_MAX) {
		struct rondo_class_common *class = rondo_classifier_find(c, next);

		if (class)
			return class;
		if (c->table[next / RONDO_PAGE_CLASSES])
			next++;
		else
			next = round_up(next + 1, RONDO_PAGE_CLASSES);
	}
	return NULL;
}
EXPORT_SYMBOL_GPL(rondo_classifier_next);

/*
 * Call @walker for each class. Linux walks all classes whenever tc adds or deletes
 * one, so this reads the table and touches no class.
 *
 * A dump resumes at the count where it stopped. The minor serves as the count, so
 * that classes which come and go during a dump do not shift the others.
 */
void rondo_classifier_walk(const struct rondo_classifier *c, struct qdisc_walker *walker)
{
	int high, low;

	ASSERT_RTNL();
	if (walker->stop)
		return;

	for (high = walker->skip / RONDO_PAGE_CLASSES; high < ARRAY_SIZE(c->table); high++) {
		struct rondo_class_common **page = c->table[high];

		for (low = 0; page && low < RONDO_PAGE_CLASSES; low++) {
			if (!page[low])
				continue;
			walker->count = high * RONDO_PAGE_CLASSES + low;
			if (!tc_qdisc_stats_dump(c->sch, (unsigned long)page[low], walker))
				return;
		}
	}
}

/* Give the set @code_points to class @minor, or with 0 to no class. */
void rondo_dscp_map_set(struct rondo_dscp_map *map, u64 code_points, u16 minor)
{
	map->taken = minor ? map->taken | code_points : map->taken & ~code_points;
	for (; code_points; code_points &= code_points - 1)
		map->minor[__ffs64(code_points)] = minor;
}

/* Returns NULL if the filters name no leaf, and ERR_PTR(-TC_ACT_*) if they end the packet's way. */
static struct rondo_class_common *rondo_run_filters(struct rondo_classifier *c, struct sk_buff *skb,
						    const struct tcf_proto *filters)
{
	struct rondo_class_common *class;
	u32 handle = c->sch->handle;
	struct tcf_result res = {};
	int verdict;

	verdict = tcf_classify_qdisc(skb, filters, &res, false);
	switch (verdict) {
	case TC_ACT_QUEUED:
	case TC_ACT_STOLEN:
	case TC_ACT_TRAP:
	case TC_ACT_CONSUMED:
	case TC_ACT_SHOT:
		return ERR_PTR(-verdict);
	}

	class = rondo_find_leaf(c, skb->priority ^ handle);
	if (class || verdict == TC_ACT_UNSPEC)
		return class;
	/* A BPF program gives the minor alone. */
	if (TC_H_MAJ(res.classid) && TC_H_MAJ(res.classid) != handle)
		return NULL;
	return rondo_find_leaf(c, TC_H_MIN(res.classid));
}

/*
 * The owner of a tunnel's own address goes before that of the address inside. Otherwise
 * a subscriber could leave its class, or spend another's, by running a tunnel.
 */
static noinline u16 rondo_match_outer(struct rondo_classifier *c, const struct sk_buff *skb)
{
	struct rondo_tuple outer;
	union rondo_addr *addr = &outer.addr[c->match_side];

	rondo_read_outer(skb, &outer);
	if (!outer.version)
		return 0;
	if (c->match_nat)
		rondo_nat_undo(&c->headers.nat, skb, &outer, c->match_side, addr);
	return rondo_prefixes_match(&c->prefixes, outer.version == 6, addr);
}

/* The minor that owns the address of @skb, or 0. */
static u16 rondo_match_address(struct rondo_classifier *c, const struct sk_buff *skb)
{
	const struct rondo_tuple *tuple = rondo_read_tuple(&c->headers, skb);
	const union rondo_addr *addr;
	bool v6 = tuple->version == 6;

	if (unlikely(!tuple->version))
		return 0;
	if (unlikely(tuple->in_tunnel)) {
		u16 minor = rondo_match_outer(c, skb);

		if (minor)
			return minor;
	}
	addr = rondo_read_addr(&c->headers, skb, c->match_side, c->match_nat);
	return rondo_prefixes_match(&c->prefixes, v6, addr) ?: c->prefixes.any[v6];
}

/* The rest of rondo_classify(), for a packet whose priority names no leaf. */
struct rondo_class_common *rondo_classify_by_rules(struct rondo_classifier *c, struct sk_buff *skb)
{
	struct tcf_proto *filters = rcu_dereference_bh(c->filter_list);
	struct rondo_class_common *class = NULL;

	rondo_assert_locked(c->sch);
	if (filters)
		class = rondo_run_filters(c, skb, filters);
	if (!class && c->fwmark)
		class = rondo_find_leaf(c, (skb->mark & c->fwmark) >> __ffs(c->fwmark));
	if (!class && c->prefixes.count)
		class = rondo_find_leaf(c, rondo_match_address(c, skb));
	if (!class && c->dscp.taken) {
		int dscp = rondo_read_dscp(&c->headers, skb);

		if (dscp >= 0)
			class = rondo_find_leaf(c, c->dscp.minor[dscp]);
	}
	return class ?: c->fallback;
}
EXPORT_SYMBOL_GPL(rondo_classify_by_rules);

/* A hash of the machine on @side of @skb. Frames without an IP header all give 0. */
u32 rondo_host_hash(struct rondo_classifier *c, const struct sk_buff *skb, enum rondo_side side,
		    bool undo_nat)
{
	const struct rondo_tuple *tuple = rondo_read_tuple(&c->headers, skb);
	const union rondo_addr *addr;

	rondo_assert_locked(c->sch);
	if (unlikely(!tuple->version))
		return 0;
	addr = rondo_read_addr(&c->headers, skb, side, undo_nat);
	if (tuple->version == 6)
		return hsiphash(addr, sizeof(*addr), &c->headers.key);
	return (__force u32)addr->v4;
}
EXPORT_SYMBOL_GPL(rondo_host_hash);
