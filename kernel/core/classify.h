/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A packet's class is the first leaf named by skb->priority, a filter, the
 * firewall mark, the DSCP or `default`. Failing all, it is unclassified. The
 * priority is read again after the filters, whose actions may have set it.
 */
#ifndef RONDO_CLASSIFY_H
#define RONDO_CLASSIFY_H

#include "kind.h"

struct rondo_class *rondo_classify_rules(struct rondo_sched *q, struct sk_buff *skb);
u32 rondo_flow_hash(struct sk_buff *skb);
u32 rondo_host_hash(const struct sk_buff *skb, u8 mode, u32 seed);
void rondo_classify_init(void);

/* NULL if a filter has dropped or stolen the packet: q->verdict then says which. */
static __always_inline struct rondo_class *rondo_classify(const struct rondo_kind *kind,
							  struct rondo_sched *q,
							  struct sk_buff *skb)
{
	u32 minor = skb->priority ^ rondo_qdisc(q)->handle;

	if (minor <= RONDO_MINOR_MAX) {
		struct rondo_class *cl = rondo_class_find(q, minor);

		if (likely(cl && !(kind->tree && cl->children)))
			return cl;
	}
	if (!rcu_access_pointer(q->filter_list) && !q->by_header)
		return q->fallback;
	return rondo_classify_rules(q, skb);
}

#endif
