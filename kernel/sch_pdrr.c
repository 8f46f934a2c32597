// SPDX-License-Identifier: GPL-2.0
/*
 * pdrr: classes share the link by Pre-order Deficit Round Robin (pick/pdrr.h).
 *
 * A class's quantum is the one it was given or else its weight, scaled so that
 * the lightest class has between one and two of the qdisc's quanta. If the
 * heaviest would then have 16 or more, the round is shortened by a power of two,
 * and a class that is left with less than a quantum takes several rounds for one.
 */
#include "core/module.h"
#include "pick/pdrr.h"

#define PDRR_HEAVIEST_BITS	4

static_assert(RONDO_WEIGHT_MAX < 1 << PDRR_STRIDE_MAX);
static_assert(RONDO_QUANTUM_MAX << PDRR_HEAVIEST_BITS <= PDRR_QUANTUM_MAX);

struct pdrr_sched {
	u32 quantum;		/* the qdisc's */
	u32 scale;		/* a weight of 1 << scale earns that in a round */
	struct pdrr picker;
};

struct pdrr_class {
	struct pdrr_entity entity;
	u32 hint;		/* while blocked */
};

static __always_inline struct pdrr_entity *pdrr_entity(struct rondo_class *cl)
{
	return &((struct pdrr_class *)rondo_class_priv(cl))->entity;
}

static __always_inline struct pdrr *pdrr_picker(struct rondo_sched *q)
{
	return &((struct pdrr_sched *)rondo_priv(q))->picker;
}

static void pdrr_class_derive(struct rondo_sched *q, struct rondo_class *cl)
{
	u32 weight = rondo_weight(&cl->conf), quantum = cl->conf.quantum, stride = 0;
	struct pdrr_entity *e = pdrr_entity(cl);
	struct pdrr_sched *s = rondo_priv(q);

	if (!quantum) {
		/* A weight is off the scale only while a list is turning weights into quanta. */
		u32 scale = max_t(int, s->scale, fls(weight) - PDRR_HEAVIEST_BITS);

		stride = max_t(int, scale - __fls(weight), 0);
		quantum = ((u64)weight * s->quantum << stride) >> scale;
	}
	if (quantum != e->quantum || stride != e->stride)
		pdrr_set_share(&s->picker, e, quantum, stride);
}

static void pdrr_rescale(struct rondo_sched *q, struct rondo_class *parent,
			 const struct rondo_family *classes)
{
	int scale = max(fls64(classes->lightest | 1) - 1,
			fls64(classes->heaviest) - PDRR_HEAVIEST_BITS);
	struct pdrr_sched *s = rondo_priv(q);

	if (classes->census.quanta)
		scale = 0;
	q->classes_stale |= scale != s->scale || q->quantum != s->quantum;
	s->scale = scale;
	s->quantum = q->quantum;
}

static void pdrr_commit(struct rondo_sched *q)
{
	pdrr_setup(pdrr_picker(q), q->conf.z, q->conf.anchor == RONDO_ANCHOR_SLIDING, PDRR_RING);
	pdrr_rescale(q, NULL, &q->root);
}

static void pdrr_class_commit(struct rondo_sched *q, struct rondo_change *change)
{
	/* The first or last class with a quantum changes the scale too. */
	pdrr_rescale(q, NULL, &q->root);
	pdrr_class_derive(q, change->cl);
}

static __always_inline bool pdrr_kind_idle(struct rondo_sched *q)
{
	return pdrr_idle(pdrr_picker(q));
}

static __always_inline void pdrr_kind_activate(struct rondo_sched *q, struct rondo_class *cl,
					       u32 hint)
{
	pdrr_activate(pdrr_picker(q), pdrr_entity(cl), hint);
}

static __always_inline void pdrr_kind_deactivate(struct rondo_sched *q, struct rondo_class *cl)
{
	pdrr_deactivate(pdrr_picker(q), pdrr_entity(cl));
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
	pdrr_charge(pdrr_picker(q), pdrr_entity(cl), sent.len, sent.hint);
}

static __always_inline u32 pdrr_kind_turn(struct rondo_sched *q, struct rondo_class *cl)
{
	return pdrr_entity(cl)->quantum + q->max_len;
}

static const struct rondo_kind rondo_kind = {
	.qdisc_options	= RONDO_OPT(Z) | RONDO_OPT(ANCHOR) | RONDO_OPT(QUANTA),
	.class_options	= RONDO_OPT(QUANTUM),
	.class_size	= sizeof(struct pdrr_class),
	.commit		= pdrr_commit,
	.class_commit	= pdrr_class_commit,
	.class_derive	= pdrr_class_derive,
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
