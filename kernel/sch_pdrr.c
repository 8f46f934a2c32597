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
#include "latency.h"
#include "pick/pdrr.h"

#define PDRR_HEAVIEST_BITS	4

static_assert(RONDO_WEIGHT_MAX < 1 << PDRR_STRIDE_MAX);
static_assert(RONDO_QUANTUM_MAX << PDRR_HEAVIEST_BITS <= PDRR_QUANTUM_MAX);

struct pdrr_conf {
	u8 z;
	u8 anchor;
};

static const struct rondo_option pdrr_qdisc_options[] = {
	{ RONDO_OPTION(Z, "z", COUNT, 1, RONDO_Z_MAX),
	  RONDO_QDISC_PRIV(struct pdrr_conf, z), .initial = 8, .flags = RONDO_ORDERS_FLOWS },
	{ RONDO_OPTION(ANCHOR, "anchor", COUNT, RONDO_ANCHOR_ROUND, RONDO_ANCHOR_SLIDING),
	  RONDO_QDISC_PRIV(struct pdrr_conf, anchor), .flags = RONDO_ORDERS_FLOWS },
	{}
};

static const struct rondo_option pdrr_class_options[] = {
	RONDO_QUANTUM_OPTION,
	{}
};

struct pdrr_sched {
	u32 max_len;		/* the qdisc's */
	u32 quantum;		/* the qdisc's */
	u32 scale;		/* a weight of 1 << scale earns that quantum in a round */
	struct pdrr picker;
};

struct pdrr_class {
	struct pdrr_entity entity;
	u32 hint;		/* while blocked */
};

static int pdrr_check_siblings(struct rondo_transaction *tx, const struct rondo_class *parent,
			       const struct rondo_sibling_counts *classes)
{
	if (classes->weights && classes->quanta)
		return rondo_refuse(tx->report,
				    "Give all classes a weight or all a quantum, not both: %u would have a weight and %u a quantum",
				    classes->weights, classes->quanta);
	return 0;
}

static bool pdrr_configure(const struct rondo_sched *q, void *sched)
{
	const struct pdrr_conf *conf = (const void *)q->conf.priv;
	struct pdrr_sched *s = sched;

	pdrr_setup(&s->picker, conf->z, conf->anchor == RONDO_ANCHOR_SLIDING, PDRR_RING);
	s->max_len = q->sizes.max_len;
	return false;
}

static bool pdrr_rescale(const struct rondo_sched *q, const struct rondo_class *parent,
			 const struct rondo_siblings *classes)
{
	int scale = max(fls64(classes->lightest | 1) - 1,
			fls64(classes->heaviest) - PDRR_HEAVIEST_BITS);
	struct pdrr_sched *s = rondo_priv(q);
	bool changed;

	if (classes->counts.quanta)
		scale = 0;
	changed = scale != s->scale || q->sizes.quantum != s->quantum;
	s->scale = scale;
	s->quantum = q->sizes.quantum;
	return changed;
}

/* A part of a share is a longer stride, and what that leaves is taken off the quantum. */
static void pdrr_set_part(const struct rondo_sched *q, const struct rondo_class *cl, u32 part)
{
	u32 weight = rondo_weight(&cl->conf), quantum = cl->conf.quantum, stride = 0;
	struct pdrr_class *c = rondo_class_priv(cl);
	struct pdrr_sched *s = rondo_priv(q);

	if (!quantum) {
		/* A weight is off the scale only while a commit turns weights into quanta. */
		u32 scale = max_t(int, s->scale, fls(weight) - PDRR_HEAVIEST_BITS);

		stride = max_t(int, scale - __fls(weight), 0);
		quantum = ((u64)weight * s->quantum << stride) >> scale;
	}
	if (part < RONDO_PART_ONE) {
		u32 longer = min_t(u32, RONDO_PART_BITS - fls(part), PDRR_STRIDE_MAX - stride);

		quantum = max_t(u32, mul_u32_u32(quantum, part << longer) >> RONDO_PART_BITS,
				RONDO_Z_MAX);
		stride += longer;
	}
	if (quantum != c->entity.quantum || stride != c->entity.stride)
		pdrr_set_share(&s->picker, &c->entity, quantum, stride);
}

static void pdrr_class_derive(const struct rondo_sched *q, const struct rondo_class *cl)
{
	pdrr_set_part(q, cl, RONDO_PART_ONE);
}

/*
 * The latency of Documentation/schedulers/pdrr.md, for any expected lengths. In a shortened
 * round, a light class takes steps of up to two quanta over z, though its share is less.
 */
static void pdrr_class_stats(const struct rondo_sched *q, const struct rondo_class *cl,
			     struct rondo_stats *stats)
{
	const struct pdrr_sched *s = rondo_priv(q);
	struct rondo_competition c;
	u64 others, steps, bytes;

	if (q->queues || !rondo_competition_of(q, cl, &c))
		return;
	others = c.total - c.own;
	if (!q->root.counts.quanta)
		others = others * s->quantum >> s->scale;
	steps = others;
	if (!(q->root.lightest >> s->scale))
		steps += 2ULL * (c.classes - 1) * s->quantum;

	bytes = div_u64(steps, s->picker.z) + div64_u64(s->max_len * c.total, c.own) +
		2ULL * (c.classes - 1) * s->max_len;
	rondo_stat_latency(q, stats, s->picker.step == 1 ? bytes : bytes + others / 4);
}

static const struct rondo_kind rondo_kind = {
	.qdisc_options	= pdrr_qdisc_options,
	.class_options	= pdrr_class_options,
	.class_size	= sizeof(struct pdrr_class),
	.check_siblings	= pdrr_check_siblings,
	.configure	= pdrr_configure,
	.rescale	= pdrr_rescale,
	.class_derive	= pdrr_class_derive,
	.set_part	= pdrr_set_part,
	.class_stats	= pdrr_class_stats,
};

static __always_inline struct pdrr *pdrr_picker(struct pdrr_sched *s)
{
	return &s->picker;
}

static __always_inline struct pdrr_entity *pdrr_entity(struct pdrr_class *c)
{
	return &c->entity;
}

static __always_inline bool pdrr_hook_idle(void *sched)
{
	return pdrr_idle(pdrr_picker(sched));
}

static __always_inline void pdrr_hook_activate(void *sched, void *class, u32 hint)
{
	pdrr_activate(pdrr_picker(sched), pdrr_entity(class), hint);
}

static __always_inline void pdrr_hook_deactivate(void *sched, void *class)
{
	pdrr_deactivate(pdrr_picker(sched), pdrr_entity(class));
}

/* An entity keeps its position while it is out of the ring. */
static void pdrr_hook_block(void *sched, void *class)
{
	struct pdrr_class *c = class;

	c->hint = c->entity.hint;
	pdrr_hook_deactivate(sched, c);
}

static void pdrr_hook_unblock(void *sched, void *class)
{
	struct pdrr_class *c = class;

	pdrr_hook_activate(sched, c, c->hint);
}

static __always_inline void *pdrr_hook_pick(void *sched, u64 now)
{
	return container_of(pdrr_pick(pdrr_picker(sched)), struct pdrr_class, entity);
}

static __always_inline void pdrr_hook_charge(void *sched, void *class, struct rondo_sent sent)
{
	pdrr_charge(pdrr_picker(sched), pdrr_entity(class), sent.len, sent.hint);
}

static __always_inline u32 pdrr_hook_turn(void *sched, void *class)
{
	const struct pdrr_sched *s = sched;

	return pdrr_entity(class)->quantum + s->max_len;
}

static void pdrr_hook_overtake(void *sched, void *class)
{
	pdrr_overtake(pdrr_picker(sched), pdrr_entity(class));
}

static void pdrr_hook_copy_share(void *sched, void *entity, const void *model)
{
	const struct pdrr_entity *m = &((const struct pdrr_class *)model)->entity;
	struct pdrr_entity *e = pdrr_entity(entity);

	if (e->quantum != m->quantum || e->stride != m->stride)
		pdrr_set_share(pdrr_picker(sched), e, m->quantum, m->stride);
}

/* Slot 0 is behind the base of every ring. */
static void pdrr_hook_transfer(void *from, void *to, void *entity)
{
	pdrr_entity(entity)->slot = 0;
}

static const struct rondo_picker rondo_picker = {
	.idle		= pdrr_hook_idle,
	.activate	= pdrr_hook_activate,
	.deactivate	= pdrr_hook_deactivate,
	.block		= pdrr_hook_block,
	.unblock	= pdrr_hook_unblock,
	.pick		= pdrr_hook_pick,
	.charge		= pdrr_hook_charge,
	.turn		= pdrr_hook_turn,
	.overtake	= pdrr_hook_overtake,
	.copy_share	= pdrr_hook_copy_share,
	.transfer	= pdrr_hook_transfer,
};

RONDO_MQ_MODULE(pdrr, struct pdrr_sched);
MODULE_DESCRIPTION("Pre-order Deficit Round Robin shaper");
