// SPDX-License-Identifier: GPL-2.0
/* A class whose members compete by themselves is never active in the kind's picker. */
#include "../lock.h"
#include "gate.h"
#include "layers.h"

static const struct rondo_picker rondo_picker;

#include "dequeue.h"

static __always_inline struct rondo_sched *rondo_sched_of(void *sched)
{
	return sched - offsetof(struct rondo_sched, priv);
}

static __always_inline bool rondo_competes_whole(void *class)
{
	return !(rondo_entity_of(class)->gating & RONDO_GATE_COMPETES);
}

static bool rondo_layers_idle(void *sched)
{
	struct rondo_sched *q = rondo_sched_of(sched);

	return !q->layers->levels.busy && q->kind_picker->idle(sched);
}

static void rondo_layers_activate(void *sched, void *class, u32 hint)
{
	struct rondo_sched *q = rondo_sched_of(sched);

	/* The last dequeue may be long ago. */
	if (q->kind_picker->advance)
		q->kind_picker->advance(sched, ktime_get_ns(), q->link.early);
	if (rondo_competes_whole(class))
		rondo_levels_activate(q, &q->layers->levels, class, hint);
	if (rondo_entity_of(class)->gating)
		rondo_gates_open(q, rondo_class_of(class));
}

static void rondo_layers_deactivate(void *sched, void *class)
{
	struct rondo_sched *q = rondo_sched_of(sched);

	if (rondo_entity_of(class)->gating)
		rondo_gates_close(q, rondo_class_of(class));
	if (rondo_competes_whole(class))
		rondo_levels_deactivate(q, &q->layers->levels, class);
}

static void rondo_layers_block(void *sched, void *class)
{
	struct rondo_sched *q = rondo_sched_of(sched);

	rondo_levels_block(q, &q->layers->levels, class);
}

static void rondo_layers_unblock(void *sched, void *class)
{
	struct rondo_sched *q = rondo_sched_of(sched);

	rondo_levels_unblock(q, &q->layers->levels, class);
}

static void *rondo_layers_pick(void *sched, u64 now)
{
	struct rondo_sched *q = rondo_sched_of(sched);
	struct rondo_class *cl = q->unclassified;
	struct rondo_layers *layers = q->layers;
	void *entity;

	layers->picked = NULL;
	layers->picked_light = !rondo_competes_whole(cl->priv) &&
			       flow_rr_has_light(&cl->leaf.group.rr);
	if (layers->picked_light)
		return cl->priv;

	entity = rondo_levels_pick(q, &layers->levels, now);
	if (!rondo_entity_of(entity)->is_gate)
		return entity;
	layers->picked = container_of(rondo_entity_of(entity), struct rondo_gate, entity);
	return layers->picked->cl->priv;
}

static void rondo_layers_charge(void *sched, void *class, struct rondo_sent sent)
{
	struct rondo_sched *q = rondo_sched_of(sched);

	if (rondo_competes_whole(class))
		rondo_levels_charge(q, &q->layers->levels, class, sent);
}

static u32 rondo_layers_turn(void *sched, void *class)
{
	struct rondo_sched *q = rondo_sched_of(sched);

	return q->kind_picker->turn(rondo_level_sched(&q->layers->levels, class), class);
}

static void rondo_layers_drop(void *sched, void *class, u32 len)
{
	struct rondo_sched *q = rondo_sched_of(sched);

	if (q->kind_picker->drop)
		q->kind_picker->drop(rondo_level_sched(&q->layers->levels, class), class, len);
}

static u64 rondo_kind_due(struct rondo_sched *q)
{
	return q->kind_picker->due ? q->kind_picker->due(q->priv) : U64_MAX;
}

static u64 rondo_layers_due(void *sched)
{
	return min(rondo_gates_due(rondo_sched_of(sched)), rondo_kind_due(rondo_sched_of(sched)));
}

static void rondo_layers_advance(void *sched, u64 now, u64 early)
{
	struct rondo_sched *q = rondo_sched_of(sched);

	rondo_gates_release(q, now);
	if (!q->kind_picker->advance)
		return;
	if (q->kind_picker->due)
		rondo_resume_link(&rondo_picker, q, min(now, rondo_kind_due(q)));
	q->kind_picker->advance(sched, now, early);
}

/* The classes of a kind without a tree have no parent, so that kind can use this table too. */
static const struct rondo_picker rondo_picker = {
	.tree		= true,
	.layered	= true,
	.idle		= rondo_layers_idle,
	.activate	= rondo_layers_activate,
	.deactivate	= rondo_layers_deactivate,
	.block		= rondo_layers_block,
	.unblock	= rondo_layers_unblock,
	.pick		= rondo_layers_pick,
	.charge		= rondo_layers_charge,
	.turn		= rondo_layers_turn,
	.drop		= rondo_layers_drop,
	.advance	= rondo_layers_advance,
	.due		= rondo_layers_due,
};

/* Without @layered, no class may be gated or outside the main level. With it, q->layers exists. */
void rondo_set_layered(struct rondo_sched *q, const struct rondo_picker *kind_picker, bool layered)
{
	rondo_assert_locked(rondo_qdisc(q));
	q->kind_picker = kind_picker;
	q->layered = layered;
	q->picker = layered ? &rondo_picker : kind_picker;
}

struct sk_buff *rondo_layers_dequeue(struct Qdisc *sch)
{
	return rondo_dequeue(sch);
}
EXPORT_SYMBOL_GPL(rondo_layers_dequeue);
