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

struct hrr_conf {
	u32 wmax;
};

static const struct rondo_option hrr_qdisc_options[] = {
	{ RONDO_OPTION(WMAX, "wmax", COUNT, 1, RONDO_WMAX_MAX),
	  RONDO_QDISC_PRIV(struct hrr_conf, wmax) },
	{}
};

static const struct rondo_option hrr_class_options[] = {
	RONDO_RATE_OPTION,
	{}
};

static u32 hrr_wmax(const struct rondo_conf *conf)
{
	return ((const struct hrr_conf *)conf->priv)->wmax;
}

/* The sum of the weights. Siblings with rates have none. */
static u64 hrr_weights(const struct rondo_sibling_counts *siblings)
{
	return siblings->share_sum + siblings->plain;
}

/* The limit on the sum of the weights is Pyun's admission rule. */
static int hrr_check_siblings(struct rondo_transaction *tx, const struct rondo_class *parent,
			      const struct rondo_sibling_counts *children)
{
	u32 wmax = hrr_wmax(&tx->conf);
	u64 sum = hrr_weights(children);

	if (children->rates && sum)
		return rondo_refuse(tx->report,
				    "Give all siblings a rate or all a weight, not both: %u would have a rate and %u a weight",
				    children->rates, children->weights + children->plain);
	if (!wmax || sum <= wmax)
		return 0;
	if (!parent)
		return rondo_refuse(tx->report,
				    "wmax %u is less than the weights below the root: take %llu off them, or give wmax %llu",
				    wmax, sum - wmax, sum);
	return rondo_refuse(tx->report,
			    "wmax %u is less than the weights below class :%x: take %llu off them, or give wmax %llu",
			    wmax, parent->common.minor, sum - wmax, sum);
}

/* A new wmax must also hold for the inner classes that the transaction leaves alone. */
static int hrr_prepare(const struct rondo_sched *q, struct rondo_transaction *tx)
{
	struct rondo_class *cl, *fullest = NULL;
	u64 most = 0;

	if (!hrr_wmax(&tx->conf) || hrr_wmax(&tx->conf) == hrr_wmax(&q->conf))
		return 0;

	for (cl = q->unclassified; cl; cl = rondo_class_next(q, cl)) {
		if (cl->children && !rondo_change_of(tx, cl) &&
		    hrr_weights(&cl->children->counts) > most) {
			most = hrr_weights(&cl->children->counts);
			fullest = cl;
		}
	}
	return fullest ? hrr_check_siblings(tx, fullest, &fullest->children->counts) : 0;
}

static bool hrr_configure(const struct rondo_sched *q)
{
	hrr_set_quantum(rondo_priv(q), q->sizes.quantum);
	return false;
}

static struct hrr_node *hrr_node_or_root(const struct rondo_sched *q, const struct rondo_class *cl)
{
	struct hrr *s = rondo_priv(q);

	return cl ? rondo_class_priv(cl) : &s->root;
}

static bool hrr_rescale(const struct rondo_sched *q, const struct rondo_class *parent,
			const struct rondo_siblings *children)
{
	hrr_set_lightest(hrr_node_or_root(q, parent), children->lightest);
	return false;
}

/* The parent changes only while the class is idle. */
static void hrr_class_derive(const struct rondo_sched *q, const struct rondo_class *cl)
{
	struct hrr_node *v = rondo_class_priv(cl);

	v->parent = hrr_node_or_root(q, cl->parent);
	hrr_set_share(v, cl->conf.rate ?: rondo_weight(&cl->conf));
}

static const struct rondo_kind rondo_kind = {
	.qdisc_options	= hrr_qdisc_options,
	.class_options	= hrr_class_options,
	.class_size	= sizeof(struct hrr_node),
	.check_siblings	= hrr_check_siblings,
	.prepare	= hrr_prepare,
	.configure	= hrr_configure,
	.rescale	= hrr_rescale,
	.class_derive	= hrr_class_derive,
};

static __always_inline bool hrr_hook_idle(void *sched)
{
	return hrr_idle(sched);
}

static __always_inline void hrr_hook_activate(void *sched, void *class, u32 hint)
{
	hrr_activate(sched, class);
}

static __always_inline void hrr_hook_deactivate(void *sched, void *class)
{
	hrr_deactivate(sched, class);
}

static void hrr_hook_block(void *sched, void *class)
{
	hrr_block(sched, class);
}

static void hrr_hook_unblock(void *sched, void *class)
{
	hrr_unblock(class);
}

static __always_inline void *hrr_hook_pick(void *sched, u64 now)
{
	return hrr_pick(sched);
}

static __always_inline void hrr_hook_charge(void *sched, void *class, struct rondo_sent sent)
{
	hrr_charge(sched, class, sent.len);
}

static __always_inline u32 hrr_hook_turn(void *sched, void *class)
{
	return hrr_turn(sched, class);
}

static const struct rondo_picker rondo_picker = {
	.tree		= true,
	.idle		= hrr_hook_idle,
	.activate	= hrr_hook_activate,
	.deactivate	= hrr_hook_deactivate,
	.block		= hrr_hook_block,
	.unblock	= hrr_hook_unblock,
	.pick		= hrr_hook_pick,
	.charge		= hrr_hook_charge,
	.turn		= hrr_hook_turn,
};

RONDO_MODULE(hrr, struct hrr);
MODULE_DESCRIPTION("Hierarchical Round Robin shaper");
