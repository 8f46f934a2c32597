// SPDX-License-Identifier: GPL-2.0
/* A qdisc's life: init, change, reset and destroy. */
#include "core.h"
#include "leaf.h"
#include "shaper.h"

static const struct rondo_conf rondo_defaults = {
	.overhead	= RONDO_OVERHEAD_RAW,
	.ecn		= 1,
	.split_gso	= 1,
	.flow_mode	= RONDO_FLOW_FLOWS,
	.aqm		= RONDO_AQM_CODEL,
	.z		= 8,
	.anchor		= RONDO_ANCHOR_ROUND,
	.mode		= RONDO_MODE_PLUS,
};

/* One request: options, and a change for each entry of its list. */
struct rondo_request {
	struct rondo_conf conf;
	const struct nlattr *list;
	struct rondo_change *changes;
	u32 count;			/* of changes begun */
};

static int rondo_request_prepare(struct rondo_sched *q, struct rondo_request *req,
				 struct netlink_ext_ack *extack)
{
	u32 entries = req->list ? nla_len(req->list) / sizeof(u32) : 0;
	struct rondo_census census = q->root.census;
	u32 promises = q->promises, new_classes = 0;
	int err;

	if (entries && !rondo_qdisc(q)->handle)
		return rondo_refuse(extack,
				    "weights needs a qdisc with a handle: use replace and give it one");

	req->changes = kvcalloc(entries, sizeof(*req->changes), GFP_KERNEL_ACCOUNT | __GFP_NOWARN);
	if (!req->changes)
		return rondo_no_memory(extack);

	while (req->count < entries) {
		struct rondo_change *change = &req->changes[req->count++];

		err = rondo_change_begin(q, change, req->count, NULL, extack);
		if (err)
			return err;
		if (change->cl->parent)
			return rondo_refuse(extack,
					    "weights is for the root's children, and %x:%x is not one: give at most %u",
					    rondo_qdisc(q)->handle >> 16, req->count,
					    req->count - 1);
		new_classes += change->is_new;
		promises -= rondo_is_promised(q, &change->conf);
		rondo_list_entry(req->list, req->count - 1, &change->conf);
		err = rondo_change_prepare(q, change, &census, extack);
		if (err)
			return err;
	}

	return rondo_check_family(q, &req->conf, NULL, &census, extack) ?:
	       rondo_check_qdisc(q, &req->conf, &census, promises, extack) ?:
	       rondo_reserve(q, new_classes, req->conf.flow_mode, extack);
}

static void rondo_set_conf(struct rondo_sched *q, const struct rondo_conf *conf)
{
	struct Qdisc *sch = rondo_qdisc(q);

	sch_tree_lock(sch);
	if (conf->bandwidth != q->conf.bandwidth) {
		if (!q->conf.bandwidth)
			q->late_max = 0;
		rondo_clock_set_rate(&q->link, conf->bandwidth, ktime_get_ns());
		rondo_shaper_kick(q);
	}
	q->classes_stale |= conf->flow_mode != q->conf.flow_mode || conf->aqm != q->conf.aqm ||
			    conf->nat != q->conf.nat;
	q->conf = *conf;
	rondo_derive(q);
	sch_tree_unlock(sch);
}

int rondo_change(struct Qdisc *sch, struct nlattr *opt, struct netlink_ext_ack *extack)
{
	struct rondo_sched *q = qdisc_priv(sch);
	struct rondo_request req = { .conf = q->conf };
	struct rondo_conf old = q->conf;
	int err;
	u32 i;

	err = rondo_parse(q, opt, &req.conf, &req.list, extack) ?:
	      rondo_request_prepare(q, &req, extack);

	/* Classes first: the list may take away the rates that forbid `unlimited`. */
	for (i = 0; i < req.count; i++) {
		if (!err)
			rondo_change_commit(q, &req.changes[i]);
		rondo_change_end(q, &req.changes[i]);
		cond_resched();
	}
	if (!err)
		rondo_warn_list(q, req.changes, req.count, extack);
	kvfree(req.changes);
	if (err)
		return err;

	rondo_set_conf(q, &req.conf);
	rondo_refresh_classes(q);
	rondo_trim(q, NULL);
	rondo_warn_qdisc(q, old, extack);
	return 0;
}

void rondo_mtu_changed(struct rondo_sched *q)
{
	rondo_set_conf(q, &q->conf);
	rondo_refresh_classes(q);
}

static int rondo_add_unclassified(struct rondo_sched *q, struct netlink_ext_ack *extack)
{
	struct rondo_census census = {};
	struct rondo_change change;
	int err;

	err = rondo_change_begin(q, &change, 0, NULL, extack);
	change.conf.weight = 1;
	if (!err)
		err = rondo_change_prepare(q, &change, &census, extack);
	if (!err)
		rondo_change_commit(q, &change);
	rondo_change_end(q, &change);
	return err;
}

/* Set up the defaults, and then treat the options as a change. */
int rondo_init(struct Qdisc *sch, struct nlattr *opt, struct netlink_ext_ack *extack)
{
	struct rondo_sched *q = qdisc_priv(sch);

	/* reset and destroy rely on these, even after a failure. */
	q->kind = rondo_module_of(q)->kind;
	qdisc_watchdog_init(&q->watchdog, sch);
	INIT_LIST_HEAD(&q->stalled);
	rondo_track(q);

	q->release_at = U64_MAX;
	rondo_pool_init(&q->flow_pool, sizeof(struct rondo_flow));
	rondo_pool_init(&q->host_pool, sizeof(struct rondo_host));
	rondo_set_conf(q, &rondo_defaults);

	return tcf_block_get(&q->block, &q->filter_list, sch, extack) ?:
	       rondo_add_unclassified(q, extack) ?:
	       rondo_change(sch, opt, extack);
}

void rondo_reset(struct Qdisc *sch)
{
	struct rondo_sched *q = qdisc_priv(sch);
	struct rondo_class *cl;

	for (cl = q->unclassified; cl; cl = rondo_class_next(q, cl)) {
		if (cl->children)
			continue;
		if (cl->child)
			qdisc_reset(cl->child);
		rondo_leaf_purge(q, cl);
		if (cl->state != RONDO_IDLE)
			rondo_sleep(q->kind, q, cl);
	}
	q->enqueued = 0;
	qdisc_watchdog_cancel(&q->watchdog);
}

void rondo_destroy(struct Qdisc *sch)
{
	struct rondo_sched *q = qdisc_priv(sch);
	struct rondo_class *cl, *next;
	int i;

	list_del(&q->instance);
	qdisc_watchdog_cancel(&q->watchdog);
	/* Filters unbind from live classes, and a picker's classes may be linked. */
	tcf_block_put(q->block);
	if (q->kind->class_release) {
		for (cl = q->unclassified; cl; cl = rondo_class_next(q, cl))
			kfree(q->kind->class_release(q, cl));
	}

	for (cl = q->unclassified; cl; cl = next) {
		next = rondo_class_next(q, cl);
		rondo_class_free(q, cl);
		cond_resched();
	}
	for (i = 0; i < ARRAY_SIZE(q->table); i++)
		kfree(q->table[i]);
	rondo_pool_destroy(&q->host_pool);
	rondo_pool_destroy(&q->flow_pool);
}
