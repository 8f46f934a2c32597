// SPDX-License-Identifier: GPL-2.0
/*
 * srrplus: classes share the link by SRR, SRR+ or SRR# (pick/srr.h).
 *
 * Weights need no scaling, since a visit is one quantum whatever the weight.
 */
#include "core/module.h"
#include "latency.h"
#include "pick/srr.h"

static_assert(RONDO_WEIGHT_MAX <= SRR_WEIGHT_MAX);

static const enum srr_mode srrplus_modes[] = {
	[RONDO_MODE_SRR]	= SRR_MODE_SRR,
	[RONDO_MODE_PLUS]	= SRR_MODE_PLUS,
	[RONDO_MODE_SHARP]	= SRR_MODE_SHARP,
};

struct srrplus_conf {
	u8 mode;
};

static const struct rondo_option srrplus_qdisc_options[] = {
	{ RONDO_OPTION(MODE, "mode", COUNT, RONDO_MODE_SRR, RONDO_MODE_SHARP),
	  RONDO_QDISC_PRIV(struct srrplus_conf, mode), .initial = RONDO_MODE_PLUS,
	  .flags = RONDO_ORDERS_FLOWS },
	{}
};

struct srrplus_sched {
	struct srr picker;
	bool initialized;
	u32 group_size[SRR_GROUPS];	/* if all classes were backlogged */
	/* The unclassified queue may get any weight, and that must not fail. */
	struct srr_node unclassified[const_ilog2(RONDO_WEIGHT_MAX) + 1];
};

struct srrplus_class {
	struct srr_entity entity;
	struct srr_node few[2];		/* enough for most small weights */
	struct srr_node *many;		/* allocated for the others */
};

/* A flow may get any weight on the packet path, which cannot allocate. */
struct srrplus_gate {
	struct srr_entity entity;
	struct srr_node nodes[const_ilog2(RONDO_WEIGHT_MAX) + 1];
};

static_assert(offsetof(struct srrplus_gate, entity) == offsetof(struct srrplus_class, entity));
static_assert(sizeof(struct srrplus_class) <= 96);

static int srrplus_class_prepare(const struct rondo_sched *q, struct rondo_transaction *tx,
				 struct rondo_change *change)
{
	struct srrplus_class *c = rondo_class_priv(change->cl);
	u32 weight = rondo_weight(&change->conf);

	if (weight == c->entity.weight || hweight32(weight) <= ARRAY_SIZE(c->few))
		return 0;
	change->memory = kmalloc_array(hweight32(weight), sizeof(*c->many), GFP_KERNEL_ACCOUNT);
	return change->memory ? 0 : rondo_no_memory(tx->report);
}

static bool srrplus_configure(const struct rondo_sched *q, void *sched)
{
	const struct srrplus_conf *conf = (const void *)q->conf.priv;
	enum srr_mode mode = srrplus_modes[conf->mode];
	struct srrplus_sched *s = sched;

	if (!s->initialized)
		srr_init(&s->picker, mode, q->sizes.quantum);
	s->initialized = true;
	srr_set_mode(&s->picker, mode);
	srr_set_quantum(&s->picker, q->sizes.quantum);
	return false;
}

static void srrplus_count_weight(struct srrplus_sched *s, u32 weight, int sign)
{
	for (; weight; weight &= weight - 1)
		s->group_size[__ffs(weight)] += sign;
}

static void srrplus_class_commit(const struct rondo_sched *q, struct rondo_change *change)
{
	struct srrplus_class *c = rondo_class_priv(change->cl);
	struct srrplus_sched *s = rondo_priv(q);
	u32 weight = rondo_weight(&change->conf);
	struct srr_node *old = c->many;

	if (weight == c->entity.weight)
		return;
	srrplus_count_weight(s, c->entity.weight, -1);
	srrplus_count_weight(s, weight, 1);
	c->many = change->memory;
	change->memory = old;
	srr_set_weight(&s->picker, &c->entity, weight,
		       change->cl == q->unclassified ? s->unclassified : c->many ?: c->few);
}

static void *srrplus_class_release(const struct rondo_sched *q, const struct rondo_class *cl)
{
	struct srrplus_class *c = rondo_class_priv(cl);
	struct srrplus_sched *s = rondo_priv(q);

	srrplus_count_weight(s, c->entity.weight, -1);
	srr_remove(&s->picker, &c->entity);
	return c->many;
}

/* The lag of Documentation/schedulers/srrplus.md for packets of any size, in bytes on the link. */
static void srrplus_class_stats(const struct rondo_sched *q, const struct rondo_class *cl,
				struct rondo_stats *stats)
{
	const struct srrplus_sched *s = rondo_priv(q);
	enum srr_mode mode = s->picker.matrix.mode;
	u64 unit = s->picker.surplus.unit, bunch = 0;
	struct rondo_competition c;
	int j;

	if (!rondo_competition_of(q, cl, &c) || unit < q->sizes.max_len)
		return;
	for (j = 0; j < SRR_GROUPS; j++)
		bunch += mode == SRR_MODE_SRR ? s->group_size[j] : fls(s->group_size[j]);
	if (mode == SRR_MODE_SHARP)
		bunch = 2 * fls64(c.total);
	rondo_stat_latency(q, stats, div64_u64((2 * hweight32(c.own) + 2) * unit * c.total, c.own) +
				     (bunch + c.classes) * unit);
}

static const struct rondo_kind rondo_kind = {
	.qdisc_options	= srrplus_qdisc_options,
	.class_size	= sizeof(struct srrplus_class),
	.gate_size	= sizeof(struct srrplus_gate),
	.class_prepare	= srrplus_class_prepare,
	.configure	= srrplus_configure,
	.class_commit	= srrplus_class_commit,
	.class_release	= srrplus_class_release,
	.class_stats	= srrplus_class_stats,
};

static __always_inline struct srr *srrplus_picker(struct srrplus_sched *s)
{
	return &s->picker;
}

static __always_inline struct srr_entity *srrplus_entity(struct srrplus_class *c)
{
	return &c->entity;
}

static __always_inline bool srrplus_idle(void *sched)
{
	return srr_idle(srrplus_picker(sched));
}

static __always_inline void srrplus_activate(void *sched, void *class, u32 hint)
{
	srr_activate(srrplus_picker(sched), srrplus_entity(class));
}

static __always_inline void srrplus_deactivate(void *sched, void *class)
{
	srr_deactivate(srrplus_picker(sched), srrplus_entity(class));
}

static void srrplus_block(void *sched, void *class)
{
	srr_block(srrplus_picker(sched), srrplus_entity(class));
}

static void srrplus_unblock(void *sched, void *class)
{
	srr_unblock(srrplus_picker(sched), srrplus_entity(class));
}

static __always_inline void *srrplus_pick(void *sched, u64 now)
{
	return container_of(srr_pick(srrplus_picker(sched)), struct srrplus_class, entity);
}

static __always_inline void srrplus_charge(void *sched, void *class, struct rondo_sent sent)
{
	srr_charge(srrplus_picker(sched), srrplus_entity(class), sent.len);
}

static __always_inline u32 srrplus_turn(void *sched, void *class)
{
	return srr_turn(srrplus_picker(sched), srrplus_entity(class));
}

static void srrplus_copy_share(void *sched, void *entity, const void *model)
{
	const struct srrplus_class *c = model;
	struct srrplus_gate *gate = entity;

	if (gate->entity.weight != c->entity.weight)
		srr_set_weight(srrplus_picker(sched), &gate->entity, c->entity.weight, gate->nodes);
}

static void srrplus_transfer(void *from, void *to, void *entity)
{
	srr_remove(srrplus_picker(from), srrplus_entity(entity));
}

static const struct rondo_picker rondo_picker = {
	.idle		= srrplus_idle,
	.activate	= srrplus_activate,
	.deactivate	= srrplus_deactivate,
	.block		= srrplus_block,
	.unblock	= srrplus_unblock,
	.pick		= srrplus_pick,
	.charge		= srrplus_charge,
	.turn		= srrplus_turn,
	.copy_share	= srrplus_copy_share,
	.transfer	= srrplus_transfer,
};

RONDO_MODULE(srrplus, struct srrplus_sched);
MODULE_DESCRIPTION("Smoothed Round Robin (SRR, SRR+ and SRR#) shaper");
