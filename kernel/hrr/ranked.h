/* SPDX-License-Identifier: GPL-2.0 */
/* hrr's picker while some class has a prio, a burst or a quantum: pick/hrr_prio.h. */
#ifndef RONDO_HRR_RANKED_H
#define RONDO_HRR_RANKED_H

#include "state.h"

static_assert(RONDO_PRIO_MAX - RONDO_PRIO_MIN == HRR_BANDS - 1);

static bool hrr_is_ranked(const struct rondo_class_conf *conf)
{
	return conf->prio || hrr_class_conf(conf)->burst || hrr_class_conf(conf)->quantum;
}

static int hrr_rank_reserve(struct hrr_node *v)
{
	v->rank = v->rank ?: kzalloc(sizeof(*v->rank), GFP_KERNEL_ACCOUNT);
	if (!v->rank)
		return -ENOMEM;
	v->rank->node = v;
	return 0;
}

/* Allocate what @cl needs to have @prio below @parent. Packets find none of it yet. */
static int hrr_ranked_reserve(const struct rondo_sched *q, const struct rondo_class *cl,
			      const struct rondo_class *parent, int prio)
{
	struct hrr_node *owner = hrr_node_or_root(q, parent);
	struct hrr_band **band;

	if (hrr_rank_reserve(hrr_node_or_root(q, cl)) || hrr_rank_reserve(owner))
		return -ENOMEM;
	band = &owner->rank->band[prio - RONDO_PRIO_MIN];
	*band = *band ?: kzalloc(sizeof(**band), GFP_KERNEL_ACCOUNT);
	if (!*band)
		return -ENOMEM;
	(*band)->owner = owner;
	(*band)->index = prio - RONDO_PRIO_MIN;
	return 0;
}

static void hrr_ranked_free(struct hrr_node *v)
{
	int i;

	for (i = 0; v->rank && i < HRR_BANDS; i++)
		kfree(v->rank->band[i]);
	kfree(v->rank);
}

/* Rates and quanta can be mixed, so their round is scaled by the shares that are ready. */
static void hrr_ranked_rescale(struct hrr_node *p, const struct rondo_siblings *children)
{
	int i;

	for (i = 0; i < HRR_BANDS; i++) {
		if (p->rank->band[i])
			hrr_set_lightest(&p->rank->band[i]->ring,
					 children->counts.rates ? 1 : children->lightest);
	}
}

static void hrr_ranked_derive(const struct rondo_sched *q, const struct rondo_class *cl)
{
	const struct hrr_class_conf *own = hrr_class_conf(&cl->conf);
	struct hrr_node *parent = hrr_node_or_root(q, cl->parent);
	u64 rate = cl->conf.rate ? max(cl->conf.rate, RONDO_RATE_MIN) : 0;
	u64 share = own->quantum ? own->quantum * HRR_R2Q : rate ?: rondo_weight(&cl->conf);

	hrr_ranked_rescale(parent, cl->parent ? cl->parent->children : &q->root);
	hrr_prio_set(hrr_of(rondo_priv(q)), hrr_node_or_root(q, cl),
		     parent->rank->band[cl->conf.prio - RONDO_PRIO_MIN],
		     share, rate, own->burst ?: 2 * q->sizes.max_len);
}

static bool hrr_ranked_idle(void *sched)
{
	return hrr_idle(hrr_of(sched));
}

static void hrr_ranked_activate(void *sched, void *class, u32 hint)
{
	hrr_prio_activate(hrr_of(sched), hrr_node_of(class));
}

static void hrr_ranked_deactivate(void *sched, void *class)
{
	hrr_prio_deactivate(hrr_node_of(class));
}

static void hrr_ranked_block(void *sched, void *class)
{
	hrr_prio_block(hrr_node_of(class));
}

static void hrr_ranked_unblock(void *sched, void *class)
{
	hrr_prio_unblock(hrr_of(sched), hrr_node_of(class));
}

static void hrr_ranked_advance(void *sched, u64 now, u64 early)
{
	hrr_of(sched)->now = now;
}

static void *hrr_ranked_pick(void *sched, u64 now)
{
	return container_of(hrr_prio_pick(hrr_of(sched)), struct hrr_class, node);
}

static void hrr_ranked_charge(void *sched, void *class, struct rondo_sent sent)
{
	hrr_prio_charge(hrr_of(sched), hrr_node_of(class), sent.len);
}

static u32 hrr_ranked_turn(void *sched, void *class)
{
	return hrr_prio_turn(hrr_of(sched), hrr_node_of(class));
}

static const struct rondo_picker hrr_ranked_picker = {
	.tree		= true,
	.idle		= hrr_ranked_idle,
	.activate	= hrr_ranked_activate,
	.deactivate	= hrr_ranked_deactivate,
	.block		= hrr_ranked_block,
	.unblock	= hrr_ranked_unblock,
	.advance	= hrr_ranked_advance,
	.pick		= hrr_ranked_pick,
	.charge		= hrr_ranked_charge,
	.turn		= hrr_ranked_turn,
	.copy_share	= hrr_hook_copy_share,
};

#endif
