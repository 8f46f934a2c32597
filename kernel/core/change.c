// SPDX-License-Identifier: GPL-2.0
/*
 * Adding, changing and removing one class.
 *
 * A change is begun, prepared, committed and ended. All that can fail comes
 * before the commit, and ending a change that was not committed undoes it.
 */
#include "core.h"
#include "leaf.h"
#include "shaper.h"

struct rondo_class *rondo_class_next(const struct rondo_sched *q, const struct rondo_class *cl)
{
	u32 minor = cl->minor + 1;

	while (minor <= RONDO_MINOR_MAX) {
		struct rondo_class *next = rondo_class_find(q, minor);

		if (next)
			return next;
		minor = q->table[minor >> 8] ? minor + 1 : (minor | 0xff) + 1;
	}
	return NULL;
}
EXPORT_SYMBOL_GPL(rondo_class_next);

/* Begin to change class @minor, or to add it below @parent. 0 is the unclassified queue. */
int rondo_change_begin(struct rondo_sched *q, struct rondo_change *change, u16 minor,
		       struct rondo_class *parent, struct netlink_ext_ack *extack)
{
	struct rondo_class *cl = rondo_class_find(q, minor);

	*change = (struct rondo_change){ .cl = cl };
	if (cl) {
		change->conf = cl->conf;
		return 0;
	}

	if (minor && !q->table[minor >> 8]) {
		struct rondo_class **page = kcalloc(256, sizeof(*page), GFP_KERNEL_ACCOUNT);

		if (!page)
			return rondo_no_memory(extack);
		sch_tree_lock(rondo_qdisc(q));
		q->table[minor >> 8] = page;
		sch_tree_unlock(rondo_qdisc(q));
	}

	cl = kmem_cache_zalloc(rondo_module_of(q)->class_cache, GFP_KERNEL);
	if (!cl)
		return rondo_no_memory(extack);
	gnet_stats_basic_sync_init(&cl->bstats);
	cl->minor = minor;
	cl->parent = parent;
	cl->depth = parent ? parent->depth + 1 : 1;
	cl->key = (minor + 1ULL) << 32;
	change->cl = cl;
	change->is_new = true;

	change->first_child = parent && !parent->children;
	if (change->first_child) {
		change->family = kzalloc(sizeof(*change->family), GFP_KERNEL_ACCOUNT);
		if (!change->family)
			return rondo_no_memory(extack);
	}
	return 0;
}

/* Check change->conf, and count it into @census, which is that of the siblings. */
int rondo_change_prepare(struct rondo_sched *q, struct rondo_change *change,
			 struct rondo_census *census, struct netlink_ext_ack *extack)
{
	int err = rondo_check_class(q, change, extack);

	if (err)
		return err;
	if (!change->is_new)
		rondo_census_add(census, &change->cl->conf, -1);
	rondo_census_add(census, &change->conf, 1);

	err = q->kind->class_prepare ? q->kind->class_prepare(q, change, extack) : 0;
	return err == -ENOMEM ? rondo_no_memory(extack) : err;
}

/* Work out what @cl takes from its own options and the qdisc's. Under the lock. */
void rondo_class_derive(struct rondo_sched *q, struct rondo_class *cl)
{
	const struct rondo_class_conf *conf = &cl->conf;
	bool promised = rondo_is_promised(q, conf);
	bool fifo = promised || (q->kind->fifo_rates && conf->rate);

	if (q->kind->class_derive)
		q->kind->class_derive(q, cl);
	cl->mode = conf->flow_mode ?: (fifo ? RONDO_FLOW_BLIND : q->conf.flow_mode);
	if (q->conf.nat && rondo_has_hosts(cl->mode))
		cl->mode |= RONDO_MODE_NAT;
	cl->codel = !promised && (conf->aqm ?: q->conf.aqm) == RONDO_AQM_CODEL;
	cl->limit = conf->limit ?: U32_MAX;
	rondo_update_claim(q, cl);
}

/* Count the options of @cl into the qdisc, with a @sign of 1, or out, with -1. */
static void rondo_class_enrol(struct rondo_sched *q, struct rondo_class *cl, int sign)
{
	u64 dscp;

	if (sign > 0)
		rondo_family_join(q, cl);
	else
		rondo_family_leave(q, cl);
	q->classes += sign;
	q->rates += cl->conf.rate ? sign : 0;
	q->promises += rondo_is_promised(q, &cl->conf) ? sign : 0;
	q->table[cl->minor >> 8][cl->minor & 0xff] = sign > 0 ? cl : NULL;

	q->dscp_taken ^= cl->conf.dscp;
	for (dscp = cl->conf.dscp; dscp; dscp &= dscp - 1)
		q->dscp_minor[__ffs64(dscp)] = sign > 0 ? cl->minor : 0;
}

static void rondo_class_set_ceil(struct rondo_sched *q, struct rondo_class *cl)
{
	u64 now = ktime_get_ns();

	if (cl->state == RONDO_THROTTLED) {
		rondo_link_resume(q->kind, q, now);
		rondo_unblock(q->kind, q, cl);
	}
	rondo_clock_set_rate(&cl->ceil, cl->conf.ceil, now);
	if (cl->conf.ceil)
		rondo_throttle_if_due(q->kind, q, cl, now);
	cl->pace.mtu_time = 0;
	rondo_shaper_kick(q);
}

/*
 * Drop and count what the leaf of @cl holds, under the lock. Returns its grafted
 * child, if it had one, for the caller to release.
 */
struct Qdisc *rondo_class_vacate(struct rondo_sched *q, struct rondo_class *cl)
{
	struct Qdisc *sch = rondo_qdisc(q), *child = cl->child;
	struct rondo_tally purged;

	if (child) {
		rondo_fold_child_drops(cl);
		cl->drops[RONDO_DROP_OTHER] += child->q.qlen;
		qdisc_purge_queue(child);
		cl->child = NULL;
	}
	purged = rondo_leaf_purge(q, cl);
	if (cl->state != RONDO_IDLE)
		rondo_sleep(q->kind, q, cl);

	if (purged.packets) {
		cl->drops[RONDO_DROP_OTHER] += purged.packets;
		__qdisc_qstats_drop(sch, purged.packets);
		qdisc_tree_reduce_backlog(sch, purged.packets, purged.bytes);
	}
	return child;
}

/*
 * The unclassified queue follows the root's lightest child. Beside rates it gets
 * what they leave of the link, but never nothing. Under the lock.
 */
void rondo_update_unclassified(struct rondo_sched *q)
{
	const struct rondo_census *census = &q->root.census;
	struct rondo_class *cl = q->unclassified;
	struct rondo_change change = { .cl = cl };
	u64 lightest = q->root.lightest, link = q->conf.bandwidth;

	if (q->kind->tree && census->rates)
		change.conf.rate = clamp(link - min(link, census->rate_sum), lightest / 16,
					 lightest);
	else if (census->quanta)
		change.conf.quantum = lightest;
	else
		change.conf.weight = lightest;

	if (change.conf.rate != cl->conf.rate || change.conf.quantum != cl->conf.quantum ||
	    change.conf.weight != cl->conf.weight) {
		swap(cl->conf, change.conf);
		q->kind->class_commit(q, &change);
		rondo_update_claim(q, cl);
	}
}

/* Takes the lock. */
void rondo_change_commit(struct rondo_sched *q, struct rondo_change *change)
{
	struct rondo_class *cl = change->cl;
	struct Qdisc *sch = rondo_qdisc(q), *displaced = NULL;

	sch_tree_lock(sch);
	if (change->family) {
		displaced = rondo_class_vacate(q, cl->parent);
		swap(cl->parent->children, change->family);
	}

	if (!change->is_new)
		rondo_class_enrol(q, cl, -1);
	swap(cl->conf, change->conf);
	if (cl->minor)
		rondo_class_enrol(q, cl, 1);
	else
		q->unclassified = cl;
	rondo_family_update(q, cl->parent);
	q->kind->class_commit(q, change);
	change->is_new = false;

	rondo_derive_from_classes(q);
	rondo_class_derive(q, cl);
	if (cl->conf.ceil != change->conf.ceil)
		rondo_class_set_ceil(q, cl);
	memset(&cl->delay, 0, sizeof(cl->delay));
	sch_tree_unlock(sch);

	qdisc_put(displaced);
}

void rondo_change_end(struct rondo_sched *q, struct rondo_change *change)
{
	kfree(change->memory);
	kfree(change->family);
	if (change->is_new)
		rondo_class_free(q, change->cl);
}

/* Remove and free a class that has no children. Takes the lock. */
void rondo_class_remove(struct rondo_sched *q, struct rondo_class *cl)
{
	struct rondo_class *parent = cl->parent;
	struct Qdisc *sch = rondo_qdisc(q), *child;
	struct rondo_family *orphaned = NULL;
	void *memory = NULL;
	int cause;

	sch_tree_lock(sch);
	/* The child's report finds the class by its minor, so this comes first. */
	child = rondo_class_vacate(q, cl);
	rondo_class_enrol(q, cl, -1);
	if (q->kind->class_release)
		memory = q->kind->class_release(q, cl);
	rondo_family_update(q, parent);

	if (parent) {
		for (cause = 0; cause < RONDO_CAUSES; cause++)
			parent->drops[cause] += cl->drops[cause];
		parent->marks += cl->marks;
		if (RB_EMPTY_ROOT(&parent->children->members))
			swap(parent->children, orphaned);
	}
	rondo_derive_from_classes(q);
	sch_tree_unlock(sch);

	kfree(orphaned);
	kfree(memory);
	qdisc_put(child);
	rondo_class_free(q, cl);
}

void rondo_class_free(struct rondo_sched *q, struct rondo_class *cl)
{
	gen_kill_estimator(&cl->rate_est);
	kfree(cl->children);
	qdisc_put(cl->child);
	kmem_cache_free(rondo_module_of(q)->class_cache, cl);
}
