/* SPDX-License-Identifier: GPL-2.0 */
/* The part of the link that weights and rates assure a class when all classes are busy. */
#ifndef RONDO_CONFIG_SHARE_H
#define RONDO_CONFIG_SHARE_H

#include "../path/sched.h"

u32 rondo_share_below(u32 parent_share, u32 local_share, u64 ceil, u64 link_rate);
u32 rondo_tree_share(const struct rondo_class_conf *conf,
		     const struct rondo_sibling_counts *siblings, u64 extra);
u64 rondo_share_rate(u32 share, u64 link_rate);
u32 rondo_share(struct rondo_sched *q, const struct rondo_class *cl);
u64 rondo_rate_needed(struct rondo_sched *q, const struct rondo_class *parent);
u64 rondo_rate_available(struct rondo_sched *q, const struct rondo_class *parent);

#endif
