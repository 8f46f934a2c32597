/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The classes of a qdisc by minor, and the rules that give a packet its class.
 *
 * A packet's class is the first leaf that is named by skb->priority, a filter,
 * the firewall mark, its address, the DSCP or `default`. Failing all, it is
 * unclassified. The priority is read again after the filters, whose actions may
 * have set it.
 *
 * Where a rule names an inner class, that class's own rules go on: its filters, the
 * DSCP and its `default`. If they reach no leaf, the qdisc's next rule is tried.
 *
 * The classifier changes under both RTNL and the qdisc lock, so either is enough
 * to read it.
 */
#ifndef RONDO_CLASSIFY_CLASSIFIER_H
#define RONDO_CLASSIFY_CLASSIFIER_H

#include <linux/err.h>

#include "../../uapi/rondo.h"
#include "../compat.h"
#include "headers.h"
#include "prefixes.h"

struct rondo_dscp_map {
	u64 taken;			/* bit n: code point n names a class */
	u16 minor[64];
};

/* The rules that the qdisc and an inner class both have. */
struct rondo_rules {
	struct tcf_proto __rcu **filters;	/* in force: @filter_list, unless it is borrowed */
	struct tcf_proto __rcu *filter_list;
	struct tcf_block *block;
	u16 default_minor;
	struct rondo_dscp_map dscp;
};

/* The part of a class that the classifier knows. */
struct rondo_class_common {
	struct rondo_rules *rules;	/* NULL only if it has never had children */
	u32 filters;			/* bound to the class; under RTNL alone */
	u16 minor;			/* 0 for the unclassified queue */
	bool is_inner;			/* has children, and so takes no packets */
};

/* The table of classes has one page for each high byte of a minor that was ever used. */
#define RONDO_PAGE_CLASSES	256

struct rondo_classifier {
	struct rondo_class_common *fallback;	/* the default class, or the unclassified queue */
	bool reads_packet;			/* fwmark, address, dscp or an inner default */
	bool has_class_rules;			/* some class has had rules */
	u8 match_side;				/* of the address that @prefixes are matched to */
	bool match_nat;				/* that address is the one behind NAT */
	bool borrows_filters;			/* its owner points all rules at those of another */
	u32 fwmark;
	struct rondo_headers headers;		/* of the packet that is arriving */
	struct rondo_prefixes prefixes;
	struct Qdisc *sch;
	struct rondo_rules rules;
	struct rondo_class_common **table[(RONDO_MINOR_MAX + 1) / RONDO_PAGE_CLASSES];
};

int rondo_classifier_init(struct rondo_classifier *c, struct Qdisc *sch,
			  struct netlink_ext_ack *extack);
void rondo_classifier_unbind(struct rondo_classifier *c);
void rondo_classifier_destroy(struct rondo_classifier *c);
int rondo_classifier_reserve(struct rondo_classifier *c, u16 minor);
int rondo_rules_alloc(struct rondo_classifier *c, struct rondo_class_common *class);
void rondo_rules_free(struct rondo_class_common *class);
void rondo_classifier_set(struct rondo_classifier *c, u16 minor, struct rondo_class_common *class);
void rondo_classifier_configure(struct rondo_classifier *c, u32 fwmark, u16 default_minor,
				struct rondo_class_common *unclassified);
void rondo_classifier_match(struct rondo_classifier *c, enum rondo_side side, bool undo_nat);
void rondo_classifier_assign(struct rondo_classifier *c, const struct tc_rondo_prefix *prefix,
			     u16 minor);
struct rondo_class_common *rondo_classifier_next(const struct rondo_classifier *c, u16 minor);
void rondo_classifier_walk(const struct rondo_classifier *c, struct qdisc_walker *walker);
void rondo_dscp_map_set(struct rondo_dscp_map *map, u64 code_points, u16 minor);
struct rondo_class_common *rondo_classify_by_rules(struct rondo_classifier *c, struct sk_buff *skb);
u32 rondo_host_hash(struct rondo_classifier *c, const struct sk_buff *skb, enum rondo_side side,
		    bool undo_nat);

static __always_inline struct rondo_class_common *
rondo_classifier_find(const struct rondo_classifier *c, u16 minor)
{
	struct rondo_class_common **page = c->table[minor / RONDO_PAGE_CLASSES];

	return page ? page[minor % RONDO_PAGE_CLASSES] : NULL;
}

/*
 * The class of @skb in the qdisc @handle, whose classes can be inner ones only if
 * it is a @tree. Returns ERR_PTR(-TC_ACT_*) if a filter has dropped or taken it.
 */
static __always_inline struct rondo_class_common *
rondo_classify(struct rondo_classifier *c, struct sk_buff *skb, u32 handle, bool tree)
{
	u32 minor = skb->priority ^ handle;
	struct rondo_class_common *class;

	rondo_headers_forget(&c->headers);
	if (minor <= RONDO_MINOR_MAX) {
		class = rondo_classifier_find(c, minor);
		if (likely(class && !(tree && class->is_inner)))
			return class;
		if (tree && class)
			return rondo_classify_by_rules(c, skb);
	}
	if (!rcu_access_pointer(*c->rules.filters) && !c->reads_packet)
		return c->fallback;
	return rondo_classify_by_rules(c, skb);
}

#endif
