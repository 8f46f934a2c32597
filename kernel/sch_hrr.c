// SPDX-License-Identifier: GPL-2.0
/*
 * hrr: a tree of classes shares the link by Hierarchical Round Robin (pick/hrr.h).
 *
 * To the picker a rate is only a large weight: siblings that get their parent's
 * rate in proportion to their own each get their own, unless it is oversold.
 * Priorities and bursts need the picker of hrr/ranked.h, and compat htb that of hrr/htb.h.
 */
#include "core/module.h"
#include "hrr/htb.h"
#include "hrr/ranked.h"

static_assert(RONDO_RATE_MAX <= HRR_SHARE_MAX);
static_assert(sizeof(struct hrr_class) <= 144);

static const struct rondo_option hrr_qdisc_options[] = {
	{ RONDO_OPTION(WMAX, "wmax", COUNT, 1, RONDO_WMAX_MAX),
	  RONDO_QDISC_PRIV(struct hrr_conf, wmax) },
	{ RONDO_OPTION(COMPAT, "compat", COUNT, RONDO_COMPAT_NONE, RONDO_COMPAT_HTB),
	  RONDO_QDISC_FIELD(compat) },
	{ RONDO_OPTION(R2Q, "r2q", COUNT, 1, RONDO_R2Q_MAX),
	  RONDO_QDISC_PRIV(struct hrr_conf, r2q), .flags = RONDO_INHERITED },
	{ RONDO_OPTION(DIRECT_QLEN, "direct_qlen", COUNT, 1, RONDO_LIMIT_MAX),
	  RONDO_QDISC_FIELD(direct_qlen), .flags = RONDO_INHERITED },
	{}
};

static const struct rondo_option hrr_class_options[] = {
	/* Scripts for htb give "rate 8bit" to a class that only borrows. */
	{ RONDO_OPTION(RATE, "rate", RATE, 1, RONDO_RATE_MAX),
	  RONDO_CLASS_FIELD(rate), .part_attr = TCA_RONDO_RATE_PART },
	{ RONDO_OPTION(BURST, "burst", BYTES, RONDO_BURST_MIN, RONDO_BURST_MAX),
	  RONDO_CLASS_PRIV(struct hrr_class_conf, burst),
	  .flags = RONDO_NEEDS_RATE | RONDO_OF_HTB },
	{ RONDO_OPTION(QUANTUM, "quantum", BYTES, RONDO_QUANTUM_MIN, RONDO_QUANTUM_MAX),
	  RONDO_CLASS_PRIV(struct hrr_class_conf, quantum),
	  .flags = RONDO_NEEDS_RATE | RONDO_OF_HTB },
	{ RONDO_OPTION(DEFAULT, "default", COUNT, 1, RONDO_MINOR_MAX),
	  RONDO_CLASS_FIELD(default_minor) },
	{ RONDO_OPTION(MTU, "mtu", BYTES, RONDO_MAXPKT_MIN, RONDO_MAXPKT_MAX),
	  RONDO_CLASS_PRIV(struct hrr_class_conf, mtu), .flags = RONDO_NEEDS_RATE | RONDO_OF_HTB },
	{}
};

static u32 hrr_wmax(const struct rondo_conf *conf)
{
	return hrr_conf(conf)->wmax;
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
static int hrr_check_wmax(const struct rondo_sched *q, struct rondo_transaction *tx)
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

/* How many more classes need the ranked picker after @changes. */
static int hrr_ranked_gain(const struct list_head *changes)
{
	const struct rondo_change *change;
	int gain = 0;

	list_for_each_entry(change, changes, list)
		gain += hrr_is_ranked(&change->conf) - hrr_is_ranked(&change->old);
	return gain;
}

static int hrr_prepare(const struct rondo_sched *q, struct rondo_transaction *tx)
{
	const struct hrr_sched *s = rondo_priv(q);
	u32 r2q = hrr_conf(&tx->conf)->r2q;

	if (tx->conf.compat)
		tx->picker = &hrr_htb_picker;
	else if (s->ranked_classes + hrr_ranked_gain(&tx->changes) +
		 hrr_ranked_gain(&tx->deletions))
		tx->picker = &hrr_ranked_picker;

	if (r2q && !tx->conf.compat && (tx->old.compat || r2q != hrr_conf(&tx->old)->r2q))
		rondo_warn(tx->report, "r2q has no effect without compat htb");
	return hrr_check_wmax(q, tx);
}

static int hrr_class_prepare(const struct rondo_sched *q, struct rondo_transaction *tx,
			     struct rondo_change *change)
{
	if (hrr_class_conf(&change->conf)->mtu && !tx->conf.compat)
		rondo_warn(tx->report, "mtu has no effect without compat htb");
	return 0;
}

static int hrr_reserve_class(const struct rondo_sched *q, const struct rondo_picker *picker,
			     const struct rondo_class *cl, const struct rondo_class *parent,
			     int prio)
{
	if (picker == &hrr_htb_picker)
		return hrr_htb_reserve(cl);
	return picker == &hrr_ranked_picker ? hrr_ranked_reserve(q, cl, parent, prio) : 0;
}

/* The commit runs on tx->picker if there is one, and else on the present picker. */
static int hrr_reserve(const struct rondo_sched *q, struct rondo_transaction *tx)
{
	const struct rondo_picker *picker = tx->picker ?: q->kind_picker;
	struct rondo_change *change;
	struct rondo_class *cl;

	for (cl = q->unclassified; cl && picker != q->kind_picker; cl = rondo_class_next(q, cl)) {
		if (hrr_reserve_class(q, picker, cl, cl->parent, cl->conf.prio))
			return -ENOMEM;
		cond_resched();
	}
	list_for_each_entry(change, &tx->changes, list) {
		if (hrr_reserve_class(q, picker, change->cl, change->parent->cl, change->conf.prio))
			return -ENOMEM;
		cond_resched();
	}
	return 0;
}

/* The default burst and the unclassified queue's place follow from the sizes and the bandwidth. */
static bool hrr_configure(const struct rondo_sched *q, void *sched)
{
	struct hrr_sched *s = sched;
	bool changed = s->max_len != q->sizes.max_len || s->shaped != !!q->conf.bandwidth;

	hrr_set_quantum(&s->hrr, q->sizes.quantum);
	s->max_len = q->sizes.max_len;
	s->shaped = q->conf.bandwidth;
	return changed && q->kind_picker != &rondo_picker;
}

static bool hrr_rescale(const struct rondo_sched *q, const struct rondo_class *parent,
			const struct rondo_siblings *children)
{
	struct hrr_node *p = hrr_node_or_root(q, parent);

	/* A lane has any part of each share, so its round is scaled by those that are ready. */
	hrr_set_lightest(p, q->lane ? 1 : children->lightest);
	if (q->kind_picker == &hrr_ranked_picker)
		hrr_ranked_rescale(p, children);
	return false;
}

static void hrr_class_commit(const struct rondo_sched *q, struct rondo_change *change)
{
	struct hrr_sched *s = rondo_priv(q);

	s->ranked_classes += hrr_is_ranked(&change->conf) - hrr_is_ranked(&change->old);
}

/* The parent and the picker change only while the class is idle. */
static void hrr_class_derive(const struct rondo_sched *q, const struct rondo_class *cl)
{
	struct hrr_node *v = hrr_node_or_root(q, cl);

	if (q->kind_picker == &hrr_htb_picker) {
		hrr_htb_derive(q, cl);
	} else if (q->kind_picker == &hrr_ranked_picker) {
		hrr_ranked_derive(q, cl);
	} else {
		v->parent = hrr_node_or_root(q, cl->parent);
		/*
		 * Weights keep the paper's order, but a preset's calls cannot wait a round. In a
		 * lane, the rounds that a class misses must repay what it sends out of turn.
		 */
		v->draws = cl->conf.rate || q->conf.diffserv || q->lane;
		hrr_set_share(v, cl->conf.rate ?: rondo_weight(&cl->conf));
	}
}

/* Weights are scaled up, so that a part of one is still a whole number. */
static void hrr_set_part(const struct rondo_sched *q, const struct rondo_class *cl, u32 part)
{
	u64 share = cl->conf.rate ?: (u64)rondo_weight(&cl->conf) << RONDO_PART_BITS;

	hrr_set_share(hrr_node_or_root(q, cl), share * part >> RONDO_PART_BITS ?: 1);
}

static void *hrr_class_release(const struct rondo_sched *q, const struct rondo_class *cl)
{
	struct hrr_sched *s = rondo_priv(q);

	s->ranked_classes -= hrr_is_ranked(&cl->conf);
	return NULL;
}

/* The unclassified queue lives as long as the qdisc, so the root goes with it. */
static void hrr_class_free(const struct rondo_sched *q, const struct rondo_class *cl)
{
	struct hrr_class *c = rondo_class_priv(cl);

	hrr_ranked_free(&c->node);
	kfree(c->borrow);
	if (cl == q->unclassified)
		hrr_ranked_free(hrr_node_or_root(q, NULL));
}

static const struct rondo_kind rondo_kind = {
	.qdisc_options	= hrr_qdisc_options,
	.class_options	= hrr_class_options,
	.class_size	= sizeof(struct hrr_class),
	.check_siblings	= hrr_check_siblings,
	.prepare	= hrr_prepare,
	.class_prepare	= hrr_class_prepare,
	.reserve	= hrr_reserve,
	.configure	= hrr_configure,
	.rescale	= hrr_rescale,
	.class_commit	= hrr_class_commit,
	.class_derive	= hrr_class_derive,
	.class_release	= hrr_class_release,
	.class_free	= hrr_class_free,
	.set_part	= hrr_set_part,
};

static __always_inline bool hrr_hook_idle(void *sched)
{
	return hrr_idle(hrr_of(sched));
}

static __always_inline void hrr_hook_activate(void *sched, void *class, u32 hint)
{
	hrr_activate(hrr_of(sched), hrr_node_of(class));
}

static __always_inline void hrr_hook_deactivate(void *sched, void *class)
{
	hrr_deactivate(hrr_of(sched), hrr_node_of(class));
}

static void hrr_hook_block(void *sched, void *class)
{
	hrr_block(hrr_of(sched), hrr_node_of(class));
}

static void hrr_hook_unblock(void *sched, void *class)
{
	hrr_unblock(hrr_node_of(class));
}

static __always_inline void *hrr_hook_pick(void *sched, u64 now)
{
	return container_of(hrr_pick(hrr_of(sched)), struct hrr_class, node);
}

static __always_inline void hrr_hook_charge(void *sched, void *class, struct rondo_sent sent)
{
	hrr_charge(hrr_of(sched), hrr_node_of(class), sent.len);
}

static __always_inline u32 hrr_hook_turn(void *sched, void *class)
{
	return hrr_turn(hrr_of(sched), hrr_node_of(class));
}

static void hrr_hook_overtook(void *sched, void *class)
{
	hrr_limit_debt(hrr_of(sched), hrr_node_of(class));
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
	.overtook	= hrr_hook_overtook,
	.copy_share	= hrr_hook_copy_share,
};

RONDO_MQ_MODULE(hrr, struct hrr_sched);
MODULE_DESCRIPTION("Hierarchical Round Robin shaper");
