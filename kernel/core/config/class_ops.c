// SPDX-License-Identifier: GPL-2.0
/* Linux knows a class by an unsigned long, which is the address of its rondo_class_common. */
#include "../path/audit.h"
#include "../path/graft.h"
#include "class_ops.h"
#include "derive.h"
#include "names.h"
#include "stats.h"
#include "transaction.h"
#include "warnings.h"

static struct rondo_class *rondo_class_from(unsigned long arg)
{
	return rondo_class_or_null((struct rondo_class_common *)arg);
}

static unsigned long rondo_find(struct Qdisc *sch, u32 classid)
{
	struct rondo_sched *q = qdisc_priv(sch);

	if (TC_H_MAJ(classid) && TC_H_MAJ(classid) != sch->handle)
		return 0;
	return (unsigned long)rondo_classifier_find(&q->classifier, TC_H_MIN(classid));
}

static int rondo_change_class(struct Qdisc *sch, u32 classid, u32 parentid, struct nlattr **tca,
			      unsigned long *arg, struct netlink_ext_ack *extack)
{
	struct rondo_report report = { .extack = extack };
	struct rondo_sched *q = qdisc_priv(sch);
	struct rondo_class_request *class;
	struct rondo_request req;
	int err;

	if (tca[TCA_KIND] && nla_strcmp(tca[TCA_KIND], sch->ops->id) &&
	    nla_strcmp(tca[TCA_KIND], rondo_ops_of(q)->plain_id))
		return rondo_refuse(&report, "Qdisc %x: is %s, so its classes must be %s too",
				    rondo_major(q), sch->ops->id, sch->ops->id);
	if (!TC_H_MIN(classid))
		return rondo_refuse(&report, "classid must be from %x:1 to %x:ffff",
				    rondo_major(q), rondo_major(q));
	if (tca[TCA_RATE] && q->queues)
		return rondo_refuse(&report,
				    "An estimator cannot hold in %s: each queue counts for itself",
				    sch->ops->id);

	rondo_request_init(q, &req, RONDO_FROM_CLASS);
	req.estimator = tca[TCA_RATE];
	class = rondo_request_add(&req, TC_H_MIN(classid));
	if (!class)
		return rondo_no_memory(&report);
	class->has_parent = parentid;
	class->parent = parentid == TC_H_ROOT ? 0 : TC_H_MIN(parentid);

	err = rondo_parse_class(q, tca[TCA_OPTIONS], class, &report) ?:
	      rondo_transact(q, &req, &report);
	rondo_class_requests_free(&req.classes);
	if (!err)
		*arg = rondo_find(sch, TC_H_MIN(classid));
	return err;
}

static int rondo_delete_class(struct Qdisc *sch, unsigned long arg,
			      struct netlink_ext_ack *extack)
{
	struct rondo_class_request class = {
		.minor = rondo_class_from(arg)->common.minor,
		.delete = true,
	};
	struct rondo_report report = { .extack = extack };
	struct rondo_sched *q = qdisc_priv(sch);
	struct rondo_request req;

	rondo_request_init(q, &req, RONDO_FROM_CLASS);
	list_add(&class.list, &req.classes);
	return rondo_transact(q, &req, &report);
}

static int rondo_dump_class(struct Qdisc *sch, unsigned long arg, struct sk_buff *skb,
			    struct tcmsg *tcm)
{
	const struct rondo_class *cl = rondo_class_from(arg);
	struct rondo_sched *q = qdisc_priv(sch);
	struct rondo_class_conf conf = cl->conf;
	bool has_weight = !conf.rate && !q->root.counts.quanta;

	tcm->tcm_parent = cl->parent ? sch->handle | cl->parent->common.minor : TC_H_ROOT;
	tcm->tcm_handle = sch->handle | cl->common.minor;
	tcm->tcm_info = cl->child ? cl->child->handle : 0;

	conf.weight = rondo_weight(&conf);
	return rondo_options_dump(rondo_class_schema(q), &conf,
				  has_weight ? TCA_RONDO_UNSPEC : TCA_RONDO_WEIGHT,
				  rondo_name_of(cl), cl->addresses, skb);
}

static int rondo_dump_class_stats(struct Qdisc *sch, unsigned long arg, struct gnet_dump *d)
{
	return rondo_class_dump_stats(qdisc_priv(sch), rondo_class_from(arg), d);
}

/* Without @new, the class goes back to its built-in leaf. */
static int rondo_graft(struct Qdisc *sch, unsigned long arg, struct Qdisc *new,
		       struct Qdisc **old, struct netlink_ext_ack *extack)
{
	struct rondo_report report = { .extack = extack };
	struct rondo_class *cl = rondo_class_from(arg);
	struct rondo_sched *q = qdisc_priv(sch);
	const char *broken = rondo_needs_of(q, cl).no_graft;

	if (q->queues)
		return rondo_refuse(&report,
				    "A grafted qdisc cannot hold in %s: it would need one lock for all queues",
				    sch->ops->id);
	if (cl->children)
		return rondo_refuse(&report, "Class %x:%x has children: graft onto one of them",
				    rondo_major(q), cl->common.minor);
	if (broken)
		return rondo_refuse(&report,
				    "A grafted qdisc would break the %s of class %x:%x: give it %s none first",
				    broken, rondo_major(q), cl->common.minor, broken);

	sch_tree_lock(sch);
	*old = rondo_child_replace(q, cl, new);
	rondo_derive_class(q, cl);
	memset(&cl->delay, 0, sizeof(cl->delay));
	sch_tree_unlock(sch);

	rondo_warn_no_queue(q, cl, &report);
	rondo_audit(q);
	return 0;
}

static struct Qdisc *rondo_leaf(struct Qdisc *sch, unsigned long arg)
{
	return rondo_class_from(arg)->child;
}

static void rondo_qlen_notify(struct Qdisc *sch, unsigned long arg)
{
	if (arg)
		rondo_child_notify(qdisc_priv(sch), rondo_class_from(arg));
}

static void rondo_walk(struct Qdisc *sch, struct qdisc_walker *walker)
{
	struct rondo_sched *q = qdisc_priv(sch);

	rondo_classifier_walk(&q->classifier, walker);
}

static struct tcf_block *rondo_tcf_block(struct Qdisc *sch, unsigned long arg,
					 struct netlink_ext_ack *extack)
{
	struct rondo_sched *q = qdisc_priv(sch);

	if (!arg)
		return q->classifier.rules.block;
	/* Linux asks for the block of every class whenever one is added, so touch none in vain. */
	if (q->classifier.has_class_rules && rondo_class_from(arg)->common.rules)
		return rondo_class_from(arg)->common.rules->block;
	NL_SET_ERR_MSG(extack, "A filter's parent must be the qdisc, or a class that has children");
	return NULL;
}

static unsigned long rondo_bind_tcf(struct Qdisc *sch, unsigned long parent, u32 classid)
{
	unsigned long arg = rondo_find(sch, classid);

	if (arg)
		rondo_class_from(arg)->common.filters++;
	return arg;
}

static void rondo_unbind_tcf(struct Qdisc *sch, unsigned long arg)
{
	rondo_class_from(arg)->common.filters--;
}

const struct Qdisc_class_ops rondo_class_ops = {
	.change		= rondo_change_class,
	.delete		= rondo_delete_class,
	.find		= rondo_find,
	.tcf_block	= rondo_tcf_block,
	.bind_tcf	= rondo_bind_tcf,
	.unbind_tcf	= rondo_unbind_tcf,
	.graft		= rondo_graft,
	.leaf		= rondo_leaf,
	.qlen_notify	= rondo_qlen_notify,
	.dump		= rondo_dump_class,
	.dump_stats	= rondo_dump_class_stats,
	.walk		= rondo_walk,
};
