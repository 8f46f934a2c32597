// SPDX-License-Identifier: GPL-2.0
/* The class operations. */
#include "core.h"
#include "state.h"

static unsigned long rondo_find(struct Qdisc *sch, u32 classid)
{
	if (TC_H_MAJ(classid) && TC_H_MAJ(classid) != sch->handle)
		return 0;
	return (unsigned long)rondo_class_find(qdisc_priv(sch), TC_H_MIN(classid));
}

/* Find the parent that a request names. @cl is the class, if it exists. */
static int rondo_find_parent(struct rondo_sched *q, const struct rondo_class *cl, u32 parentid,
			     struct rondo_class **parent, struct netlink_ext_ack *extack)
{
	struct Qdisc *sch = rondo_qdisc(q);
	u32 major = sch->handle >> 16, minor = parentid == TC_H_ROOT ? 0 : TC_H_MIN(parentid);

	*parent = cl && !parentid ? cl->parent : rondo_class_find(q, minor);
	if (minor && !q->kind->tree)
		return rondo_refuse(extack, "parent must be %x: as %s has no class tree; hrr has",
				    major, sch->ops->id);
	if (minor && !*parent) {
		rondo_error(extack, "parent %x:%x does not exist: name a class, or %x:", major,
			    minor, major);
		return -ENOENT;
	}
	if (cl && cl->parent != *parent)
		return rondo_refuse(extack, "A class cannot change parent: that of %x:%x is %x:%x",
				    major, cl->minor, major, cl->parent ? cl->parent->minor : 0);
	if (*parent && (*parent)->depth == RONDO_DEPTH_MAX)
		return rondo_refuse(extack, "parent %x:%x is too deep: the limit is %u levels",
				    major, minor, RONDO_DEPTH_MAX);
	return 0;
}

static int rondo_prepare_class(struct rondo_sched *q, struct rondo_change *change,
			       struct nlattr **tca, struct netlink_ext_ack *extack)
{
	struct rondo_class *cl = change->cl;
	struct rondo_family *family = change->family ?: rondo_family_of(q, cl->parent);
	struct rondo_census census = family->census;
	int err;

	err = rondo_parse_class(q, cl->parent, tca[TCA_OPTIONS], &change->conf, extack);
	if (err)
		return err;
	err = rondo_reserve(q, change->is_new, change->conf.flow_mode, extack);
	if (err)
		return err;
	err = rondo_change_prepare(q, change, &census, extack);
	if (err)
		return err;
	err = rondo_check_family(q, &q->conf, cl->parent, &census, extack);
	if (err || !tca[TCA_RATE])
		return err;

	err = gen_replace_estimator(&cl->bstats, NULL, &cl->rate_est, NULL, true, tca[TCA_RATE]);
	if (err)
		NL_SET_ERR_MSG(extack, "The estimator could not be set up");
	return err;
}

static int rondo_change_class(struct Qdisc *sch, u32 classid, u32 parentid, struct nlattr **tca,
			      unsigned long *arg, struct netlink_ext_ack *extack)
{
	struct rondo_class *cl = (struct rondo_class *)*arg, *parent;
	struct rondo_sched *q = qdisc_priv(sch);
	struct rondo_change change;
	int err;

	if (tca[TCA_KIND] && nla_strcmp(tca[TCA_KIND], sch->ops->id))
		return rondo_refuse(extack, "Qdisc %x: is %s, so its classes must be %s too",
				    sch->handle >> 16, sch->ops->id, sch->ops->id);
	if (!TC_H_MIN(classid))
		return rondo_refuse(extack, "classid must be from %x:1 to %x:ffff",
				    sch->handle >> 16, sch->handle >> 16);
	err = rondo_find_parent(q, cl, parentid, &parent, extack);
	if (err)
		return err;

	err = rondo_change_begin(q, &change, TC_H_MIN(classid), parent, extack);
	if (!err)
		err = rondo_prepare_class(q, &change, tca, extack);
	if (!err)
		rondo_change_commit(q, &change);
	rondo_change_end(q, &change);
	if (err)
		return err;

	cl = change.cl;
	if (cl->conf.limit)
		rondo_trim(q, cl);
	rondo_refresh_classes(q);
	rondo_warn_class(q, &change, extack);
	*arg = (unsigned long)cl;
	return 0;
}

static int rondo_delete_class(struct Qdisc *sch, unsigned long arg,
			      struct netlink_ext_ack *extack)
{
	struct rondo_class *cl = (struct rondo_class *)arg;
	struct rondo_sched *q = qdisc_priv(sch);

	if (cl->children || cl->filters) {
		rondo_error(extack, "Class %x:%x is in use: delete its %s first", sch->handle >> 16,
			    cl->minor, cl->children ? "children" : "filters");
		return -EBUSY;
	}
	rondo_class_remove(q, cl);
	rondo_refresh_classes(q);
	return 0;
}

/* Without @new, the class goes back to the built-in leaf. */
static int rondo_graft(struct Qdisc *sch, unsigned long arg, struct Qdisc *new,
		       struct Qdisc **old, struct netlink_ext_ack *extack)
{
	struct rondo_class *cl = (struct rondo_class *)arg;
	struct rondo_sched *q = qdisc_priv(sch);

	if (cl->children)
		return rondo_refuse(extack, "Class %x:%x has children: graft onto one of them",
				    sch->handle >> 16, cl->minor);
	if (rondo_is_promised(q, &cl->conf))
		return rondo_refuse(extack,
				    "A grafted qdisc would break the delay of class %x:%x: give it delay none first",
				    sch->handle >> 16, cl->minor);

	sch_tree_lock(sch);
	*old = rondo_class_vacate(q, cl);
	cl->child = new;
	cl->child_drops = 0;
	memset(&cl->delay, 0, sizeof(cl->delay));
	sch_tree_unlock(sch);

	rondo_warn_no_leaf(q, cl, extack);
	rondo_audit(q);
	return 0;
}

static struct Qdisc *rondo_leaf(struct Qdisc *sch, unsigned long arg)
{
	return ((struct rondo_class *)arg)->child;
}

/* Only a hint: it repeats, and may come from a qdisc that is not grafted yet. */
static void rondo_qlen_notify(struct Qdisc *sch, unsigned long arg)
{
	struct rondo_class *cl = (struct rondo_class *)arg;
	struct rondo_sched *q = qdisc_priv(sch);

	if (cl && cl != q->serving && cl->child && !cl->child->q.qlen && cl->state != RONDO_IDLE)
		rondo_sleep(q->kind, q, cl);
}

/*
 * This runs for each class that is added or deleted, so it reads the table alone.
 * A dump resumes at the count where it stopped. The count is the minor here, so
 * classes that come and go meanwhile do not shift the others.
 */
static void rondo_walk(struct Qdisc *sch, struct qdisc_walker *walker)
{
	struct rondo_sched *q = qdisc_priv(sch);
	int high, low;

	if (walker->stop)
		return;

	for (high = walker->skip >> 8; high < ARRAY_SIZE(q->table); high++) {
		struct rondo_class **page = q->table[high];

		for (low = 0; page && low < 256; low++) {
			if (!page[low])
				continue;
			walker->count = high << 8 | low;
			if (!tc_qdisc_stats_dump(sch, (unsigned long)page[low], walker))
				return;
		}
	}
}

static struct tcf_block *rondo_tcf_block(struct Qdisc *sch, unsigned long arg,
					 struct netlink_ext_ack *extack)
{
	struct rondo_sched *q = qdisc_priv(sch);

	if (arg) {
		NL_SET_ERR_MSG(extack, "A filter's parent must be the qdisc, not a class");
		return NULL;
	}
	return q->block;
}

static unsigned long rondo_bind_tcf(struct Qdisc *sch, unsigned long parent, u32 classid)
{
	struct rondo_class *cl = (struct rondo_class *)rondo_find(sch, classid);

	if (cl)
		cl->filters++;
	return (unsigned long)cl;
}

static void rondo_unbind_tcf(struct Qdisc *sch, unsigned long arg)
{
	((struct rondo_class *)arg)->filters--;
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
