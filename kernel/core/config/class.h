/* SPDX-License-Identifier: GPL-2.0 */
/* The memory of a class. */
#ifndef RONDO_CONFIG_CLASS_H
#define RONDO_CONFIG_CLASS_H

#include "../fq/leaf.h"
#include "ops.h"

/* Minor 0 is the unclassified queue. Returns NULL if there is no memory. */
static inline struct rondo_class *rondo_class_alloc(const struct rondo_sched *q, u16 minor)
{
	void *memory = kmem_cache_zalloc(rondo_ops_of(q)->class_cache, GFP_KERNEL);
	struct rondo_class *cl;

	if (!memory)
		return NULL;
	cl = memory + rondo_ops_of(q)->class_head;
	cl->common.minor = minor;
	rondo_leaf_init(&cl->leaf, minor);
	gnet_stats_basic_sync_init(&cl->bstats);
	return cl;
}

static inline void rondo_class_free(const struct rondo_sched *q, struct rondo_class *cl)
{
	ASSERT_RTNL();
	gen_kill_estimator(&cl->rate_est);
	rondo_rules_free(&cl->common);
	kfree(cl->addresses);
	if (rondo_kind_of(q)->class_free)
		rondo_kind_of(q)->class_free(q, cl);
	kfree(cl->ceil.bucket);
	kfree(cl->children);
	qdisc_put(cl->child);
	kmem_cache_free(rondo_ops_of(q)->class_cache, (void *)cl - rondo_ops_of(q)->class_head);
}

#endif
