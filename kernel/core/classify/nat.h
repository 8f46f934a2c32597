/* SPDX-License-Identifier: GPL-2.0 */
/* Asking connection tracking which machine is behind a translated address. */
#ifndef RONDO_CLASSIFY_NAT_H
#define RONDO_CLASSIFY_NAT_H

#include <linux/skbuff.h>

#include "tuple.h"

struct net;
struct nf_conntrack_tuple;
struct nf_conntrack_zone;

/* One for each qdisc, under its lock. It starts zeroed. */
struct rondo_nat {
	/* nf_conntrack_find_get(), with a reference to its module, or NULL */
	struct nf_conntrack_tuple_hash *(*find)(struct net *net,
						const struct nf_conntrack_zone *zone,
						const struct nf_conntrack_tuple *tuple);
};

void rondo_nat_undo(struct rondo_nat *nat, const struct sk_buff *skb,
		    const struct rondo_tuple *tuple, enum rondo_side side, union rondo_addr *addr);
void rondo_nat_destroy(struct rondo_nat *nat);

#endif
