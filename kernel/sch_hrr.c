// SPDX-License-Identifier: GPL-2.0
/*
 * hrr: a tree of classes shares the link by Hierarchical Round Robin (pick/hrr.h).
 *
 * To the picker a rate is only a large weight: siblings that get their parent's
 * rate in proportion to their own each get their own, unless it is oversold.
 */
#include "core/module.h"
#include "pick/hrr.h"

static_assert(RONDO_RATE_MAX <= HRR_SHARE_MAX);
static_assert(sizeof(struct hrr_node) <= 128);

static struct hrr_node *hrr_node_or_root(struct rondo_sched *q, struct rondo_class *cl)
{
	struct hrr *s = rondo_priv(q);

	return cl ? rondo_class_priv(cl) : &s->root;
}

/* Siblings with rates have none. */
static u64 hrr_weights(const struct rondo_census *census)
{
	return census->share_sum + census->plain;
}

/* Pyun's admission rule. */
static int hrr_check_family(const struct rondo_conf *conf, const struct rondo_class *parent,
			    const struct rondo_census *census, struct netlink_ext_ack *extack)
{
	u64 sum = hrr_weights(census);

	if (!conf->wmax || sum <= conf->wmax)
		return 0;
	if (!parent)
		return rondo_refuse(extack,
				    "wmax %u is less than the weights below the root: take %llu off them, or give wmax %llu",
				    conf->wmax, sum - conf->wmax, sum);
	return rondo_refuse(extack,
			    "wmax %u is less than the weights below class :%x: take %llu off them, or give wmax %llu",
			    conf->wmax, parent->minor, sum - conf->wmax, sum);
}

/* The core checks the root's children, which a list of weights may be changing. */
static int hrr_prepare(struct rondo_sched *q, const struct rondo_conf *conf,
		       struct netlink_ext_ack *extack)
{
	struct rondo_class *cl, *fullest = NULL;
	u64 most = 0;

	if (!conf->wmax || conf->wmax == q->conf.wmax)
		return 0;

	for (cl = q->unclassified; cl; cl = rondo_class_next(q, cl)) {
		if (cl->children && hrr_weights(&cl->children->census) > most) {
			most = hrr_weights(&cl->children->census);
			fullest = cl;
		}
	}
	return fullest ? hrr_check_family(conf, fullest, &fullest->children->census, extack) : 0;
}

static void hrr_commit(struct rondo_sched *q)
{
	hrr_set_quantum(rondo_priv(q), q->quantum);
}

static void hrr_class_commit(struct rondo_sched *q, struct rondo_change *change)
{
	struct rondo_class *cl = change->cl;
	struct hrr_node *v = rondo_class_priv(cl);

	v->parent = hrr_node_or_root(q, cl->parent);
	hrr_set_share(v, cl->conf.rate ?: rondo_weight(&cl->conf));
}

static void hrr_rescale(struct rondo_sched *q, struct rondo_class *parent,
			const struct rondo_family *children)
{
	hrr_set_lightest(hrr_node_or_root(q, parent), children->lightest);
}

static __always_inline bool hrr_kind_idle(struct rondo_sched *q)
{
	return hrr_idle(rondo_priv(q));
}

static __always_inline void hrr_kind_activate(struct rondo_sched *q, struct rondo_class *cl,
					      u32 hint)
{
	hrr_activate(rondo_priv(q), rondo_class_priv(cl));
}

static __always_inline void hrr_kind_deactivate(struct rondo_sched *q, struct rondo_class *cl)
{
	hrr_deactivate(rondo_priv(q), rondo_class_priv(cl));
}

static void hrr_kind_block(struct rondo_sched *q, struct rondo_class *cl)
{
	hrr_block(rondo_priv(q), rondo_class_priv(cl));
}

static void hrr_kind_unblock(struct rondo_sched *q, struct rondo_class *cl)
{
	hrr_unblock(rondo_class_priv(cl));
}

static __always_inline struct rondo_class *hrr_kind_pick(struct rondo_sched *q, u64 now)
{
	return rondo_class_of(hrr_pick(rondo_priv(q)));
}

static __always_inline void hrr_kind_charge(struct rondo_sched *q, struct rondo_class *cl,
					    struct rondo_sent sent)
{
	hrr_charge(rondo_priv(q), rondo_class_priv(cl), sent.len);
}

static __always_inline u32 hrr_kind_turn(struct rondo_sched *q, struct rondo_class *cl)
{
	return hrr_turn(rondo_priv(q), rondo_class_priv(cl));
}

static const struct rondo_kind rondo_kind = {
	.qdisc_options	= RONDO_OPT(WMAX),
	.class_options	= RONDO_OPT(RATE),
	.class_size	= sizeof(struct hrr_node),
	.tree		= true,
	.prepare	= hrr_prepare,
	.commit		= hrr_commit,
	.check_family	= hrr_check_family,
	.class_commit	= hrr_class_commit,
	.rescale	= hrr_rescale,
	.idle		= hrr_kind_idle,
	.activate	= hrr_kind_activate,
	.deactivate	= hrr_kind_deactivate,
	.block		= hrr_kind_block,
	.unblock	= hrr_kind_unblock,
	.pick		= hrr_kind_pick,
	.charge		= hrr_kind_charge,
	.turn		= hrr_kind_turn,
};

RONDO_MODULE(hrr, struct hrr);
MODULE_DESCRIPTION("Hierarchical Round Robin shaper");
