// SPDX-License-Identifier: GPL-2.0
/* A qdisc's life: init, change, dump, reset and destroy. */
#include "../path/drop.h"
#include "batch.h"
#include "class.h"
#include "class_ops.h"
#include "derive.h"
#include "mtu.h"
#include "names.h"
#include "placement.h"
#include "presets.h"
#include "qdisc_ops.h"
#include "stats.h"
#include "transaction.h"
#include "watchers.h"

/* Carry out the request in @opt, or keep it if it is a part of a batch and not the last. */
int rondo_request_qdisc(struct rondo_sched *q, const struct nlattr *opt, bool is_new,
			struct netlink_ext_ack *extack)
{
	struct rondo_report report = { .extack = extack };
	struct rondo_request req;
	int err;

	rondo_request_init(q, &req, RONDO_FROM_ENTRIES);
	err = rondo_parse_qdisc(q, opt, &req, &report);
	/* Linux would attach the qdisc after either, which is a change. */
	if (!err && is_new && (req.dry_run || req.part.present))
		err = rondo_refuse(&report,
				   "A dry run or a batch needs a qdisc that exists already");
	if (!err && req.part.present)
		err = rondo_batch_add(q, &req, &report);
	if (!err && !req.part.more)
		err = rondo_preset_expand(q, &req, &report) ?: rondo_transact(q, &req, &report);
	if (err && req.part.present)
		rondo_batch_abort(q, req.part.id);
	rondo_class_requests_free(&req.classes);
	return err;
}

static int rondo_change(struct Qdisc *sch, struct nlattr *opt, struct netlink_ext_ack *extack)
{
	return rondo_request_qdisc(qdisc_priv(sch), opt, false, extack);
}

/* Set up a qdisc with the default options and no classes. A request must follow. */
int rondo_setup(struct Qdisc *sch, struct netlink_ext_ack *extack)
{
	struct rondo_report report = { .extack = extack };
	struct rondo_sched *q = qdisc_priv(sch);
	struct rondo_conf defaults = {};
	int err;

	/* Linux calls destroy after a failure, which relies on these. */
	q->picker = rondo_ops_of(q)->picker;
	q->kind_picker = q->picker;
	q->release_at = U64_MAX;
	INIT_LIST_HEAD(&q->stalled);
	rondo_link_init(&q->link, sch);
	rondo_fq_init(&q->fq, sch);
	rondo_mtu_follow(q);

	err = rondo_classifier_init(&q->classifier, sch, extack);
	if (err)
		return err;
	q->unclassified = rondo_class_alloc(q, 0);
	if (!q->unclassified)
		return rondo_no_memory(&report);

	rondo_options_reset(rondo_qdisc_schema(q), &defaults, 0);
	rondo_set_conf(q, &defaults, rondo_sizes_of(q, &defaults));
	return 0;
}

static int rondo_init(struct Qdisc *sch, struct nlattr *opt, struct netlink_ext_ack *extack)
{
	return rondo_setup(sch, extack) ?: rondo_request_qdisc(qdisc_priv(sch), opt, true, extack);
}

int rondo_dump(struct Qdisc *sch, struct sk_buff *skb)
{
	struct rondo_sched *q = qdisc_priv(sch);

	return rondo_options_dump(rondo_qdisc_schema(q), &q->conf, TCA_RONDO_UNSPEC, NULL, NULL,
				  skb);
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
		rondo_purge(q, cl);
	}
	q->dequeue_follows = false;
	rondo_link_stop(&q->link);
}

void rondo_destroy(struct Qdisc *sch)
{
	struct rondo_sched *q = qdisc_priv(sch);
	const struct rondo_kind *kind = rondo_kind_of(q);
	struct rondo_class *cl, *next;

	rondo_mtu_unfollow(q);
	rondo_watchers_detach(q);
	rondo_batch_discard(q);
	rondo_link_stop(&q->link);
	rondo_classifier_unbind(&q->classifier);

	/* A picker may link its classes to each other, so all are released before any is freed. */
	for (cl = q->unclassified; cl; cl = rondo_class_next(q, cl)) {
		rondo_withdraw(q, cl);
		if (kind->class_release)
			kfree(kind->class_release(q, cl));
	}
	if (kind->destroy)
		kind->destroy(q);
	for (cl = q->unclassified; cl; cl = next) {
		next = rondo_class_next(q, cl);
		rondo_class_free(q, cl);
		cond_resched();
	}
	rondo_placement_destroy(q);
	rondo_names_destroy(q);
	rondo_classifier_destroy(&q->classifier);
	rondo_fq_destroy(&q->fq);
}

/* Fill in all but the name, the size, the owner, enqueue and dequeue. */
void rondo_fill_qdisc_ops(struct Qdisc_ops *ops)
{
	ops->cl_ops = &rondo_class_ops;
	ops->peek = qdisc_peek_dequeued;
	ops->init = rondo_init;
	ops->change = rondo_change;
	ops->reset = rondo_reset;
	ops->destroy = rondo_destroy;
	ops->dump = rondo_dump;
	ops->dump_stats = rondo_dump_stats;
}
