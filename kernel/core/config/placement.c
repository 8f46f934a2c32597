// SPDX-License-Identifier: GPL-2.0
/*
 * A kind's control hooks know only its main picker. So a class that is anywhere else is
 * first withdrawn: it sleeps, although it keeps its packets, and moves to the main level.
 * It is placed and woken again in the same hold of the lock.
 */
#include "../lock.h"
#include "../path/gate.h"
#include "../path/state.h"
#include "class.h"
#include "placement.h"

/* The most hosts that are added to the pools for host-ceil, and those without a bandwidth. */
#define RONDO_CAPPED_HOSTS_MAX		32768
#define RONDO_CAPPED_HOSTS_UNLIMITED	8192

/* Whether, in a qdisc without classes, the options @conf ask for the kind's own order of flows. */
static bool rondo_orders_flows(const struct rondo_sched *q, const struct rondo_conf *conf)
{
	return rondo_options_first_set(rondo_qdisc_schema(q), conf, RONDO_ORDERS_FLOWS);
}

/* The ceiling of each host of @cl, or 0. It does not apply to a FIFO or to separate flows. */
u64 rondo_host_ceil(const struct rondo_sched *q, const struct rondo_class *cl)
{
	if (cl->conf.per_flow || rondo_needs_of(q, cl).no_aqm)
		return 0;
	return cl->conf.host_ceil ?: q->conf.host_ceil;
}

/* How many hosts the pools need for host-ceil: twice as many as can be at their ceilings. */
u32 rondo_capped_hosts(struct rondo_sched *q, const struct rondo_transaction *tx)
{
	u64 least = min_not_zero(tx->old.host_ceil, tx->conf.host_ceil);
	const struct rondo_change *change;

	if (q->host_ceil_classes)
		least = min_not_zero(least, q->least_host_ceil);
	list_for_each_entry(change, &tx->changes, list)
		least = min_not_zero(least, change->conf.host_ceil);
	q->least_host_ceil = least;
	if (!least)
		return 0;
	if (!tx->conf.bandwidth)
		return RONDO_CAPPED_HOSTS_UNLIMITED;
	return min_t(u64, 2 * div64_u64(tx->conf.bandwidth, least) + 1, RONDO_CAPPED_HOSTS_MAX);
}

/* Whether the qdisc's options and those of its classes need the layered picker. */
bool rondo_needs_layers(const struct rondo_sched *q)
{
	return q->prio_classes || q->per_flow_classes || q->host_ceil_classes ||
	       q->conf.host_ceil || (!q->classes && rondo_orders_flows(q, &q->conf));
}

static int rondo_layers_reserve(struct rondo_sched *q)
{
	const struct rondo_kind *kind = rondo_kind_of(q);
	u32 size = kind->gate_size ?: kind->class_size;
	struct rondo_layers *layers;

	if (q->layers)
		return 0;
	layers = kzalloc(sizeof(*layers), GFP_KERNEL_ACCOUNT);
	if (!layers)
		return -ENOMEM;
	layers->levels.sched[RONDO_LEVEL_MAIN] = q->priv;
	rondo_pool_init(&layers->caps, sizeof(struct rondo_gate));
	rondo_pool_init(&layers->entries, sizeof(struct rondo_gate) + round_up(size, sizeof(u64)));
	q->fq.watcher = &rondo_gate_watcher;
	q->layers = layers;
	return 0;
}

/* Only control hooks find a new level or proxy before the commit, and RTNL keeps those out. */
static int rondo_level_reserve(struct rondo_sched *q, int prio)
{
	void **sched = &q->layers->levels.sched[rondo_level_of_prio(prio)];

	if (*sched)
		return 0;
	*sched = kzalloc(rondo_qdisc(q)->ops->priv_size - sizeof(*q), GFP_KERNEL_ACCOUNT);
	if (!*sched)
		return -ENOMEM;
	sch_tree_lock(rondo_qdisc(q));
	rondo_kind_of(q)->configure(q, *sched);
	sch_tree_unlock(rondo_qdisc(q));
	return 0;
}

static int rondo_proxy_reserve(struct rondo_sched *q)
{
	struct rondo_class *proxy;

	if (!rondo_kind_of(q)->reservations || q->layers->levels.proxy)
		return 0;
	proxy = rondo_level_reserve(q, 0) ? NULL : rondo_class_alloc(q, 0);
	if (!proxy)
		return -ENOMEM;
	sch_tree_lock(rondo_qdisc(q));
	q->layers->levels.proxy = proxy;
	rondo_weigh_proxy(q);
	sch_tree_unlock(rondo_qdisc(q));
	return 0;
}

/*
 * Allocate the levels and gates that @tx needs. A member has at least one flow, so none
 * can lack a gate if there is one for each of the @flows that the pool is to have.
 */
int rondo_placement_reserve(struct rondo_sched *q, struct rondo_transaction *tx, u32 flows)
{
	bool entries = q->per_flow_classes ||
		       q->unclassified->entity.gating & RONDO_GATE_COMPETES ||
		       (!tx->classes && rondo_orders_flows(q, &tx->conf));
	struct Qdisc *sch = rondo_qdisc(q);
	struct rondo_change *change;
	bool prios = false;
	int err;

	ASSERT_RTNL();
	list_for_each_entry(change, &tx->changes, list) {
		entries |= change->conf.per_flow;
		prios |= change->conf.prio;
	}
	tx->layered = entries || prios || q->least_host_ceil || tx->picker;
	if (!tx->layered)
		return 0;

	err = rondo_layers_reserve(q);
	if (!err && entries)
		err = rondo_pool_grow(sch, &q->layers->entries, flows);
	if (!err && q->least_host_ceil)
		err = rondo_pool_grow(sch, &q->layers->caps, flows);
	if (err || !prios || rondo_is_tree(q))
		return err;

	list_for_each_entry(change, &tx->changes, list) {
		if (change->conf.prio && rondo_level_reserve(q, change->conf.prio))
			return -ENOMEM;
	}
	return rondo_proxy_reserve(q);
}

/* Call this when no class is left. */
void rondo_placement_destroy(struct rondo_sched *q)
{
	struct rondo_layers *layers = q->layers;
	int level;

	if (!layers)
		return;
	for (level = RONDO_LEVEL_MAIN + 1; level < RONDO_LEVELS; level++)
		kfree(layers->levels.sched[level]);
	if (layers->levels.proxy)
		rondo_class_free(q, layers->levels.proxy);
	rondo_pool_destroy(&layers->caps);
	rondo_pool_destroy(&layers->entries);
	kfree(layers);
}

/* Pass the qdisc's options on to the picker of each level. */
void rondo_configure_levels(struct rondo_sched *q)
{
	int level;

	rondo_assert_locked(rondo_qdisc(q));
	q->classes_stale |= rondo_kind_of(q)->configure(q, q->priv);
	for (level = RONDO_LEVEL_MAIN + 1; q->layers && level < RONDO_LEVELS; level++) {
		if (q->layers->levels.sched[level])
			rondo_kind_of(q)->configure(q, q->layers->levels.sched[level]);
	}
}

/* Beside traffic that exceeds a contract, the proxy weighs as much as the classes behind it. */
void rondo_weigh_proxy(struct rondo_sched *q)
{
	const struct rondo_sibling_counts *counts = &q->root.counts;
	struct rondo_class *proxy = q->layers ? q->layers->levels.proxy : NULL;
	struct rondo_change change = { .cl = proxy };

	if (!proxy)
		return;
	change.old = proxy->conf;
	change.conf.weight = clamp_t(u64, counts->share_sum + counts->plain, 1, RONDO_WEIGHT_MAX);
	proxy->conf = change.conf;
	rondo_kind_of(q)->class_commit(q, &change);
	rondo_kind_of(q)->class_derive(q, proxy);
}

static void rondo_set_gating(struct rondo_class *cl, u8 gating)
{
	cl->entity.gating = gating;
	cl->leaf.watched = gating;
}

/* Bring @cl into the main picker, without gates. If it was elsewhere, it is left asleep. */
void rondo_withdraw(struct rondo_sched *q, struct rondo_class *cl)
{
	if (cl->entity.level == RONDO_LEVEL_MAIN && !cl->entity.gating)
		return;
	if (cl->state != RONDO_IDLE)
		rondo_subtree_sleep(q, cl);
	rondo_set_gating(cl, 0);
	if (cl->entity.level != RONDO_LEVEL_MAIN)
		rondo_levels_move(q, &q->layers->levels, cl->priv, RONDO_LEVEL_MAIN);
}

static u8 rondo_level_for(const struct rondo_sched *q, const struct rondo_class *cl)
{
	if (!q->prio_classes || rondo_is_tree(q) || cl->conf.rate ||
	    (!cl->conf.prio && !q->layers->levels.proxy))
		return RONDO_LEVEL_MAIN;
	return rondo_level_of_prio(cl->conf.prio);
}

static u8 rondo_gating_for(const struct rondo_sched *q, const struct rondo_class *cl)
{
	bool competes = cl->conf.per_flow ||
			(cl == q->unclassified && !q->classes && rondo_orders_flows(q, &q->conf));
	u8 gating = 0;

	if (cl->children || cl->child)
		return 0;
	/* A commit that starts without classes and ends with some has reserved no gates. */
	if (competes && q->kind_picker->copy_share &&
	    q->layers->entries.size >= q->fq.flow_pool.size)
		gating |= RONDO_GATE_COMPETES;
	if (rondo_host_ceil(q, cl) && rondo_has_hosts(cl->leaf.flow_mode))
		gating |= RONDO_GATE_HOST_CEIL;
	return gating;
}

/* Put the withdrawn @cl where its options say. It may be left asleep. */
void rondo_place(struct rondo_sched *q, struct rondo_class *cl)
{
	u8 level, gating;

	rondo_assert_locked(rondo_qdisc(q));
	if (!q->layered)
		return;
	level = rondo_level_for(q, cl);
	gating = rondo_gating_for(q, cl);
	if (level == RONDO_LEVEL_MAIN && !gating)
		return;
	rondo_subtree_sleep(q, cl);
	rondo_set_gating(cl, gating);
	if (level != RONDO_LEVEL_MAIN)
		rondo_levels_move(q, &q->layers->levels, cl->priv, level);
}
