// SPDX-License-Identifier: GPL-2.0
/*
 * srrplus: classes share the link by SRR, SRR+ or SRR# (pick/srr.h).
 *
 * Weights need no scaling, since a visit is one quantum whatever the weight.
 */
#include "core/module.h"
#include "pick/srr.h"

static_assert(RONDO_WEIGHT_MAX <= SRR_WEIGHT_MAX);

static const enum srr_mode srrplus_modes[] = {
	[RONDO_MODE_SRR]	= SRR_MODE_SRR,
	[RONDO_MODE_PLUS]	= SRR_MODE_PLUS,
	[RONDO_MODE_SHARP]	= SRR_MODE_SHARP,
};

struct srrplus_sched {
	struct srr picker;
	/* The unclassified queue may get any weight, and that must not fail. */
	struct srr_node unclassified[const_ilog2(RONDO_WEIGHT_MAX) + 1];
};

struct srrplus_class {
	struct srr_entity entity;
	struct srr_node few[2];		/* enough for most small weights */
	struct srr_node *many;		/* allocated for the others */
};

static_assert(sizeof(struct srrplus_class) <= 96);

static __always_inline struct srr *srrplus_picker(struct rondo_sched *q)
{
	return &((struct srrplus_sched *)rondo_priv(q))->picker;
}

static __always_inline struct srr_entity *srrplus_entity(struct rondo_class *cl)
{
	return &((struct srrplus_class *)rondo_class_priv(cl))->entity;
}

static void srrplus_commit(struct rondo_sched *q)
{
	enum srr_mode mode = srrplus_modes[q->conf.mode];
	struct srr *s = srrplus_picker(q);

	if (!q->unclassified)
		srr_init(s, mode, q->quantum);
	srr_set_mode(s, mode);
	srr_set_quantum(s, q->quantum);
}

static int srrplus_class_prepare(struct rondo_sched *q, struct rondo_change *change,
				 struct netlink_ext_ack *extack)
{
	struct srrplus_class *c = rondo_class_priv(change->cl);
	u32 weight = rondo_weight(&change->conf);

	if (!change->cl->minor || weight == c->entity.weight ||
	    hweight32(weight) <= ARRAY_SIZE(c->few))
		return 0;
	change->memory = kmalloc_array(hweight32(weight), sizeof(*c->many), GFP_KERNEL_ACCOUNT);
	return change->memory ? 0 : -ENOMEM;
}

static void srrplus_class_commit(struct rondo_sched *q, struct rondo_change *change)
{
	struct srrplus_class *c = rondo_class_priv(change->cl);
	struct srrplus_sched *s = rondo_priv(q);
	u32 weight = rondo_weight(&change->cl->conf);
	struct srr_node *old = c->many;

	if (weight == c->entity.weight)
		return;
	c->many = change->memory;
	change->memory = old;
	srr_set_weight(&s->picker, &c->entity, weight,
		       change->cl->minor ? c->many ?: c->few : s->unclassified);
}

static void *srrplus_class_release(struct rondo_sched *q, struct rondo_class *cl)
{
	struct srrplus_class *c = rondo_class_priv(cl);

	srr_remove(srrplus_picker(q), &c->entity);
	return c->many;
}

static __always_inline bool srrplus_idle(struct rondo_sched *q)
{
	return srr_idle(srrplus_picker(q));
}

static __always_inline void srrplus_activate(struct rondo_sched *q, struct rondo_class *cl,
					     u32 hint)
{
	srr_activate(srrplus_picker(q), srrplus_entity(cl));
}

static __always_inline void srrplus_deactivate(struct rondo_sched *q, struct rondo_class *cl)
{
	srr_deactivate(srrplus_picker(q), srrplus_entity(cl));
}

static void srrplus_block(struct rondo_sched *q, struct rondo_class *cl)
{
	srr_block(srrplus_picker(q), srrplus_entity(cl));
}

static void srrplus_unblock(struct rondo_sched *q, struct rondo_class *cl)
{
	srr_unblock(srrplus_picker(q), srrplus_entity(cl));
}

static __always_inline struct rondo_class *srrplus_pick(struct rondo_sched *q, u64 now)
{
	struct srr_entity *e = srr_pick(srrplus_picker(q));

	return rondo_class_of(container_of(e, struct srrplus_class, entity));
}

static __always_inline void srrplus_charge(struct rondo_sched *q, struct rondo_class *cl,
					   struct rondo_sent sent)
{
	srr_charge(srrplus_picker(q), srrplus_entity(cl), sent.len);
}

static __always_inline u32 srrplus_turn(struct rondo_sched *q, struct rondo_class *cl)
{
	return srr_turn(srrplus_picker(q), srrplus_entity(cl));
}

static const struct rondo_kind rondo_kind = {
	.qdisc_options	= RONDO_OPT(MODE),
	.class_size	= sizeof(struct srrplus_class),
	.commit		= srrplus_commit,
	.class_prepare	= srrplus_class_prepare,
	.class_commit	= srrplus_class_commit,
	.class_release	= srrplus_class_release,
	.idle		= srrplus_idle,
	.activate	= srrplus_activate,
	.deactivate	= srrplus_deactivate,
	.block		= srrplus_block,
	.unblock	= srrplus_unblock,
	.pick		= srrplus_pick,
	.charge		= srrplus_charge,
	.turn		= srrplus_turn,
};

RONDO_MODULE(srrplus, struct srrplus_sched);
MODULE_DESCRIPTION("Smoothed Round Robin (SRR, SRR+ and SRR#) shaper");
