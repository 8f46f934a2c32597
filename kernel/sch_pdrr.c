// SPDX-License-Identifier: GPL-2.0
/*
 * pdrr: classes share the link by Pre-order Deficit Round Robin (pick/pdrr.h).
 *
 * A class's quantum is the one it was given or else its weight, scaled so that
 * the lightest class has between one and two of the qdisc's quanta.
 */
#include "core/module.h"
#include "pick/pdrr.h"

struct pdrr_sched {
	u32 epoch;		/* changes with the scale of the weights */
	u32 shift;		/* a weight times q->quantum is shifted down by this */
	struct pdrr picker;
};

struct pdrr_class {
	struct pdrr_entity entity;
	u32 epoch;		/* in which its quantum was worked out */
	u32 hint;		/* while blocked */
};

static noinline void pdrr_class_rescale(struct rondo_sched *q, struct rondo_class *cl)
{
	struct pdrr_class *c = rondo_class_priv(cl);
	struct pdrr_sched *s = rondo_priv(q);
	u64 weighted = (u64)rondo_weight(&cl->conf) * q->quantum >> s->shift;
	/* The bounds matter only while a list is turning weights into quanta. */
	u32 quantum = cl->conf.quantum ?: clamp_t(u64, weighted, RONDO_Z_MAX, PDRR_QUANTUM_MAX);

	c->epoch = s->epoch;
	if (quantum != c->entity.quantum)
		pdrr_set_quantum(&s->picker, &c->entity, quantum);
}

/* A class meets a new scale when it is next served, so that no change visits all. */
static __always_inline struct pdrr_entity *pdrr_current(struct rondo_sched *q,
							struct rondo_class *cl)
{
	struct pdrr_class *c = rondo_class_priv(cl);
	struct pdrr_sched *s = rondo_priv(q);

	if (unlikely(c->epoch != s->epoch))
		pdrr_class_rescale(q, cl);
	return &c->entity;
}

static __always_inline struct pdrr *pdrr_picker(struct rondo_sched *q)
{
	return &((struct pdrr_sched *)rondo_priv(q))->picker;
}

static void pdrr_rescale(struct rondo_sched *q, struct rondo_class *parent,
			 const struct rondo_family *classes)
{
	struct pdrr_sched *s = rondo_priv(q);
	int excess = fls64(classes->heaviest * q->quantum) - ilog2(PDRR_QUANTUM_MAX);

	s->shift = classes->census.quanta ? 0 : max(excess, fls64(classes->lightest | 1) - 1);
	s->epoch++;
}

static void pdrr_commit(struct rondo_sched *q, struct netlink_ext_ack *extack)
{
	pdrr_setup(pdrr_picker(q), q->conf.z, q->conf.anchor == RONDO_ANCHOR_SLIDING, PDRR_RING);
	pdrr_rescale(q, NULL, &q->root);
}

static void pdrr_class_commit(struct rondo_sched *q, struct rondo_change *change)
{
	/* The first or last class with a quantum changes the scale too. */
	pdrr_rescale(q, NULL, &q->root);
	pdrr_class_rescale(q, change->cl);
}

static __always_inline bool pdrr_kind_idle(struct rondo_sched *q)
{
	return pdrr_idle(pdrr_picker(q));
}

static __always_inline void pdrr_kind_activate(struct rondo_sched *q, struct rondo_class *cl,
					       u32 hint)
{
	pdrr_activate(pdrr_picker(q), pdrr_current(q, cl), hint);
}

static __always_inline void pdrr_kind_deactivate(struct rondo_sched *q, struct rondo_class *cl)
{
	struct pdrr_class *c = rondo_class_priv(cl);

	pdrr_deactivate(pdrr_picker(q), &c->entity);
}

/* An entity keeps its position while it is out of the ring. */
static void pdrr_kind_block(struct rondo_sched *q, struct rondo_class *cl)
{
	struct pdrr_class *c = rondo_class_priv(cl);

	c->hint = c->entity.hint;
	pdrr_kind_deactivate(q, cl);
}

static void pdrr_kind_unblock(struct rondo_sched *q, struct rondo_class *cl)
{
	struct pdrr_class *c = rondo_class_priv(cl);

	pdrr_kind_activate(q, cl, c->hint);
}

static __always_inline struct rondo_class *pdrr_kind_pick(struct rondo_sched *q, u64 now)
{
	struct pdrr_entity *e = pdrr_pick(pdrr_picker(q));

	return rondo_class_of(container_of(e, struct pdrr_class, entity));
}

static __always_inline void pdrr_kind_charge(struct rondo_sched *q, struct rondo_class *cl,
					     struct rondo_sent sent)
{
	struct pdrr_class *c = rondo_class_priv(cl);

	pdrr_charge(pdrr_picker(q), &c->entity, sent.len, sent.hint);
	pdrr_current(q, cl);
}

static __always_inline u32 pdrr_kind_turn(struct rondo_sched *q, struct rondo_class *cl)
{
	struct pdrr_class *c = rondo_class_priv(cl);

	return c->entity.quantum + q->max_len;
}

static const struct rondo_kind rondo_kind = {
	.qdisc_options	= RONDO_OPT(Z) | RONDO_OPT(ANCHOR) | RONDO_OPT(QUANTA),
	.class_options	= RONDO_OPT(QUANTUM),
	.class_size	= sizeof(struct pdrr_class),
	.commit		= pdrr_commit,
	.class_commit	= pdrr_class_commit,
	.rescale	= pdrr_rescale,
	.idle		= pdrr_kind_idle,
	.activate	= pdrr_kind_activate,
	.deactivate	= pdrr_kind_deactivate,
	.block		= pdrr_kind_block,
	.unblock	= pdrr_kind_unblock,
	.pick		= pdrr_kind_pick,
	.charge		= pdrr_kind_charge,
	.turn		= pdrr_kind_turn,
};

RONDO_MODULE(pdrr, struct pdrr_sched);
MODULE_DESCRIPTION("Pre-order Deficit Round Robin shaper");
