// SPDX-License-Identifier: GPL-2.0
/* The table of classes, and classification by filters, marks, addresses and DSCP. */
#include <linux/random.h>
#include <linux/slab.h>

#include "../lock.h"
#include "classifier.h"

static int rondo_rules_init(struct rondo_classifier *c, struct rondo_rules *rules,
			    struct netlink_ext_ack *extack)
{
	if (c->borrows_filters)
		return 0;
	rules->filters = &rules->filter_list;
	return tcf_block_get(&rules->block, &rules->filter_list, c->sch, extack);
}

/* rondo_classifier_unbind() and rondo_classifier_destroy() must follow, even after a failure. */
int rondo_classifier_init(struct rondo_classifier *c, struct Qdisc *sch,
			  struct netlink_ext_ack *extack)
{
	c->sch = sch;
	get_random_bytes(&c->headers.key, sizeof(c->headers.key));
	return rondo_rules_init(c, &c->rules, extack);
}

/* Remove the filters. They unbind from their classes, which must therefore still exist. */
void rondo_classifier_unbind(struct rondo_classifier *c)
{
	struct rondo_class_common *class;

	tcf_block_put(c->rules.block);
	for (class = rondo_classifier_next(c, 0); class;
	     class = rondo_classifier_next(c, class->minor))
		rondo_rules_free(class);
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

/* Give @class empty rules, unless it has some. Packets read them only once it is inner. */
int rondo_rules_alloc(struct rondo_classifier *c, struct rondo_class_common *class)
{
	struct rondo_rules *rules;

	ASSERT_RTNL();
	if (class->rules)
		return 0;
	rules = kzalloc(sizeof(*rules), GFP_KERNEL_ACCOUNT);
	if (!rules || rondo_rules_init(c, rules, NULL)) {
		kfree(rules);
		return -ENOMEM;
	}
	class->rules = rules;
	c->has_class_rules = true;
	return 0;
}

/* No packet can reach @class any more. Its filters unbind from the classes that they name. */
void rondo_rules_free(struct rondo_class_common *class)
{
	if (class->rules)
		tcf_block_put(class->rules->block);
	kfree(class->rules);
	class->rules = NULL;
}

/* Enter @class under @minor, or with NULL remove the class that is there. */
void rondo_classifier_set(struct rondo_classifier *c, u16 minor, struct rondo_class_common *class)
{
	rondo_assert_locked(c->sch);
	c->table[minor / RONDO_PAGE_CLASSES][minor % RONDO_PAGE_CLASSES] = class;
}

static struct rondo_class_common *rondo_find(const struct rondo_classifier *c, u32 minor)
{
	return minor <= RONDO_MINOR_MAX ? rondo_classifier_find(c, minor) : NULL;
}

/* Call this after any change to the classes or to c->rules, in the same hold of the lock. */
void rondo_classifier_configure(struct rondo_classifier *c, u32 fwmark, u16 default_minor,
				struct rondo_class_common *unclassified)
{
	struct rondo_class_common *class = rondo_find(c, default_minor);

	rondo_assert_locked(c->sch);
	c->fallback = class && !class->is_inner ? class : unclassified;
	c->rules.default_minor = class && class->is_inner ? default_minor : 0;
	c->fwmark = fwmark;
	c->reads_packet = fwmark || c->prefixes.count || c->rules.dscp.taken ||
			  c->rules.default_minor;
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

/* Returns NULL if the filters name no class, and ERR_PTR(-TC_ACT_*) if they take the packet. */
static struct rondo_class_common *rondo_run_filters(struct rondo_classifier *c, struct sk_buff *skb,
						    const struct rondo_rules *rules)
{
	const struct tcf_proto *filters = rcu_dereference_bh(*rules->filters);
	u32 handle = c->sch->handle, priority = skb->priority;
	struct rondo_class_common *class;
	struct tcf_result res = {};
	int verdict;

	if (!filters)
		return NULL;
	verdict = tcf_classify_qdisc(skb, filters, &res, false);
	switch (verdict) {
	case TC_ACT_QUEUED:
	case TC_ACT_STOLEN:
	case TC_ACT_TRAP:
	case TC_ACT_CONSUMED:
	case TC_ACT_SHOT:
		return ERR_PTR(-verdict);
	}

	class = skb->priority != priority ? rondo_find(c, skb->priority ^ handle) : NULL;
	if (class || verdict == TC_ACT_UNSPEC)
		return class;
	/* A BPF program gives the minor alone. */
	if (TC_H_MAJ(res.classid) && TC_H_MAJ(res.classid) != handle)
		return NULL;
	return rondo_find(c, TC_H_MIN(res.classid));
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

static struct rondo_class_common *rondo_match_dscp(struct rondo_classifier *c, struct sk_buff *skb,
						   const struct rondo_rules *rules)
{
	int dscp = rules->dscp.taken ? rondo_read_dscp(&c->headers, skb) : -1;

	return dscp >= 0 ? rondo_find(c, rules->dscp.minor[dscp]) : NULL;
}

/* Follow the rules of the inner @class. They can form a loop, which ends as if none had matched. */
static noinline struct rondo_class_common *
rondo_descend(struct rondo_classifier *c, struct sk_buff *skb, struct rondo_class_common *class)
{
	int steps;

	for (steps = 0; steps < RONDO_DEPTH_MAX; steps++) {
		const struct rondo_rules *rules = class->rules;

		class = rondo_run_filters(c, skb, rules) ?: rondo_match_dscp(c, skb, rules) ?:
			rondo_find(c, rules->default_minor);
		if (IS_ERR_OR_NULL(class) || !class->is_inner)
			return class;
	}
	return NULL;
}

/* The leaf that a rule leads to, if it has named @class. */
static __always_inline struct rondo_class_common *
rondo_leaf_of(struct rondo_classifier *c, struct sk_buff *skb, struct rondo_class_common *class)
{
	return !IS_ERR_OR_NULL(class) && class->is_inner ? rondo_descend(c, skb, class) : class;
}

/* The rest of rondo_classify(), for a packet whose priority names no leaf. */
struct rondo_class_common *rondo_classify_by_rules(struct rondo_classifier *c, struct sk_buff *skb)
{
	struct rondo_class_common *class;

	rondo_assert_locked(c->sch);
	class = rondo_leaf_of(c, skb, rondo_find(c, skb->priority ^ c->sch->handle));
	if (!class && rcu_access_pointer(*c->rules.filters))
		class = rondo_leaf_of(c, skb, rondo_run_filters(c, skb, &c->rules));
	if (!class && c->fwmark)
		class = rondo_leaf_of(c, skb,
				      rondo_find(c, (skb->mark & c->fwmark) >> __ffs(c->fwmark)));
	if (!class && c->prefixes.count)
		class = rondo_leaf_of(c, skb, rondo_find(c, rondo_match_address(c, skb)));
	if (!class)
		class = rondo_leaf_of(c, skb, rondo_match_dscp(c, skb, &c->rules));
	if (!class && c->rules.default_minor)
		class = rondo_descend(c, skb, rondo_find(c, c->rules.default_minor));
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
	return rondo_addr_hash(&c->headers.key, tuple->version == 6, addr);
}
EXPORT_SYMBOL_GPL(rondo_host_hash);
