// SPDX-License-Identifier: GPL-2.0
/*
 * While a gated class is not idle, each member of its leaf has an open gate.
 *
 * A gate is throttled when its member is picked before its ceiling allows. The member is
 * then parked in its leaf, and the gate blocked in the picker if it competes there. A class
 * that competes as a whole is capped when it is picked and all its members are parked.
 */
#include "../fq/leaf.h"
#include "gate.h"
#include "state.h"

/* Throttled gates that one dequeue releases. The next dequeues release the rest. */
#define RONDO_GATE_RELEASE_MAX	16

static bool rondo_competes(const struct rondo_class *cl)
{
	return cl->entity.gating & RONDO_GATE_COMPETES;
}

static struct rondo_pool *rondo_gate_pool(struct rondo_sched *q, const struct rondo_class *cl)
{
	return rondo_competes(cl) ? &q->layers->entries : &q->layers->caps;
}

/* A flow and a host of one leaf can have the same key. */
static u64 rondo_gate_key(const struct rondo_member *m)
{
	return m->key | (u64)m->is_host << 63;
}

static struct rondo_gate *rondo_gate_of(struct rondo_member *slot)
{
	return container_of(slot, struct rondo_gate, slot);
}

static struct rondo_gate *rondo_gate_find(struct rondo_sched *q, const struct rondo_class *cl,
					  const struct rondo_member *m)
{
	return rondo_gate_of(rondo_pool_find(rondo_gate_pool(q, cl), rondo_gate_key(m)));
}

/* The ceiling of each member of the gated @cl. */
static struct rondo_ceil_conf rondo_gate_ceil(const struct rondo_sched *q,
					      const struct rondo_class *cl)
{
	const struct rondo_class_conf *conf = &cl->conf;

	if (cl->entity.gating & RONDO_GATE_HOST_CEIL)
		return (struct rondo_ceil_conf){ .rate = conf->host_ceil ?: q->conf.host_ceil };
	return (struct rondo_ceil_conf){ conf->ceil, conf->peak, conf->cburst };
}

/* The idle gate of @m or, if it has none, the oldest idle one. */
static struct rondo_gate *rondo_gate_get(struct rondo_sched *q, const struct rondo_class *cl,
					 const struct rondo_member *m)
{
	struct rondo_pool *pool = rondo_gate_pool(q, cl);
	struct rondo_member *slot = rondo_pool_find(pool, rondo_gate_key(m));

	if (!slot) {
		slot = container_of(pool->idle.first, struct rondo_member, rr.link);
		if (slot->key && rondo_competes(cl))
			rondo_levels_move(q, &q->layers->levels, rondo_gate_of(slot)->priv,
					  RONDO_LEVEL_MAIN);
		rondo_pool_reclaim(pool, rondo_gate_key(m));
	}
	pick_queue_remove(&pool->idle, &slot->rr.link);
	return rondo_gate_of(slot);
}

/* Some member of @cl may send again. */
static void rondo_uncap(struct rondo_sched *q, struct rondo_class *cl)
{
	if (cl->state == RONDO_CAPPED)
		rondo_unblock(q->picker, q, cl);
}

static void rondo_gate_open(struct rondo_sched *q, struct rondo_class *cl, struct rondo_member *m,
			    u32 hint)
{
	struct rondo_ceil_conf ceil = rondo_gate_ceil(q, cl);
	struct rondo_levels *levels = &q->layers->levels;
	struct rondo_gate *gate = rondo_gate_get(q, cl, m);
	u64 now = ktime_get_ns();

	gate->member = m;
	gate->cl = cl;
	gate->ceil.bucket = ceil.burst ? &gate->bucket : NULL;
	if (!rondo_ceil_matches(&gate->ceil, &ceil))
		rondo_ceil_configure(&gate->ceil, &ceil, now);
	rondo_limiter_forfeit(&gate->ceil.limiter, now);
	rondo_resume_link(q->picker, q, now);
	if (!rondo_competes(cl)) {
		rondo_uncap(q, cl);
		return;
	}

	q->layers->competing++;
	gate->entity.is_gate = true;
	if (gate->entity.level != cl->entity.level)
		rondo_levels_move(q, levels, gate->priv, cl->entity.level);
	q->kind_picker->copy_share(rondo_level_sched(levels, gate->priv), gate->priv, cl->priv);
	rondo_levels_activate(q, levels, gate->priv, hint);
}

static void rondo_gate_throttle(struct rondo_sched *q, struct rondo_gate *gate)
{
	rondo_member_park(&gate->cl->leaf, gate->member);
	rb_add_cached(&gate->ceil.node, &q->layers->throttled, rondo_ceil_due_before);
	gate->cl->ceil.overlimits++;
	if (rondo_competes(gate->cl))
		rondo_levels_block(q, &q->layers->levels, gate->priv);
}

static void rondo_gate_unthrottle(struct rondo_sched *q, struct rondo_gate *gate)
{
	rondo_member_unpark(&gate->cl->leaf, gate->member, q->sizes.max_len);
	rb_erase_cached(&gate->ceil.node, &q->layers->throttled);
	if (rondo_competes(gate->cl))
		rondo_levels_unblock(q, &q->layers->levels, gate->priv);
}

static void rondo_gate_close(struct rondo_sched *q, struct rondo_class *cl, struct rondo_member *m)
{
	struct rondo_gate *gate = rondo_gate_find(q, cl, m);

	if (m->is_parked)
		rondo_gate_unthrottle(q, gate);
	if (rondo_competes(cl)) {
		rondo_levels_deactivate(q, &q->layers->levels, gate->priv);
		q->layers->competing--;
	}
	gate->member = NULL;
	pick_queue_append(&rondo_gate_pool(q, cl)->idle, &gate->slot.rr.link);
}

static void rondo_member_joined(struct rondo_fq *fq, struct rondo_leaf *leaf,
				struct rondo_member *m, u32 hint)
{
	rondo_gate_open(container_of(fq, struct rondo_sched, fq),
			container_of(leaf, struct rondo_class, leaf), m, hint);
}

static void rondo_member_leaves(struct rondo_fq *fq, struct rondo_leaf *leaf,
				struct rondo_member *m)
{
	rondo_gate_close(container_of(fq, struct rondo_sched, fq),
			 container_of(leaf, struct rondo_class, leaf), m);
}

const struct rondo_watcher rondo_gate_watcher = {
	.joined = rondo_member_joined,
	.leaves = rondo_member_leaves,
};

/* Open or close the gates of all members of @cl, none of which is parked. */
static void rondo_gates_walk(struct rondo_sched *q, struct rondo_class *cl, bool open)
{
	const struct flow_rr *rr = &cl->leaf.group.rr;
	struct pick_link *link;
	u32 filled;

	for (filled = rr->filled; filled; filled &= filled - 1) {
		const struct pick_queue *bucket = &rr->bucket[__ffs(filled)];

		for (link = bucket->first; link; link = pick_queue_next(bucket, link)) {
			struct rondo_member *m = container_of(link, struct rondo_member, rr.link);

			if (open)
				rondo_gate_open(q, cl, m, q->sizes.max_len);
			else
				rondo_gate_close(q, cl, m);
		}
	}
}

/* The gated @cl wakes. It has members already if it slept only to be configured. */
void rondo_gates_open(struct rondo_sched *q, struct rondo_class *cl)
{
	rondo_gates_walk(q, cl, true);
}

void rondo_gates_close(struct rondo_sched *q, struct rondo_class *cl)
{
	struct pick_link *link;

	while ((link = cl->leaf.group.parked.first)) {
		struct rondo_member *m = container_of(link, struct rondo_member, rr.link);

		rondo_gate_unthrottle(q, rondo_gate_find(q, cl, m));
	}
	rondo_gates_walk(q, cl, false);
}

static struct rondo_gate *rondo_first_throttled(const struct rondo_sched *q)
{
	return rb_entry_safe(rb_first_cached(&q->layers->throttled), struct rondo_gate, ceil.node);
}

/* When the first throttled gate is due; U64_MAX if there is none. */
u64 rondo_gates_due(const struct rondo_sched *q)
{
	const struct rondo_gate *gate = rondo_first_throttled(q);

	return gate ? gate->ceil.limiter.next : U64_MAX;
}

void rondo_gates_release(struct rondo_sched *q, u64 now)
{
	int i;

	for (i = 0; i < RONDO_GATE_RELEASE_MAX; i++) {
		struct rondo_gate *gate = rondo_first_throttled(q);

		if (!gate || !rondo_ceil_allows(&q->link, &gate->ceil, now))
			break;
		rondo_resume_link(q->picker, q, gate->ceil.limiter.next);
		rondo_gate_unthrottle(q, gate);
		rondo_uncap(q, gate->cl);
	}
}

/*
 * The gated @cl has been picked, or one of its gates has. Returns the member that sends, or
 * NULL after blocking what may not. Without classes, light flows go before the picker's choice.
 */
struct rondo_member *rondo_gate_pick(struct rondo_sched *q, struct rondo_class *cl, u64 now)
{
	struct rondo_group *group = &cl->leaf.group;
	struct rondo_layers *layers = q->layers;
	struct rondo_gate *gate = layers->picked;

	if (flow_rr_idle(&group->rr)) {
		rondo_block(q->picker, q, cl, RONDO_CAPPED);
		return NULL;
	}
	if (gate)
		flow_rr_choose(&group->rr, &gate->member->rr);
	else
		gate = rondo_gate_find(q, cl, rondo_group_pick(group));
	layers->picked = gate;

	if (rondo_ceil_is_set(&gate->ceil) && !rondo_ceil_allows(&q->link, &gate->ceil, now)) {
		rondo_gate_throttle(q, gate);
		return NULL;
	}
	return gate->member;
}

/* The member that was picked has sent @len. This comes before its leaf may close it. */
void rondo_gate_charge(struct rondo_sched *q, u32 len, u64 now)
{
	struct rondo_layers *layers = q->layers;
	struct rondo_gate *gate = layers->picked;
	void *entity = rondo_competes(gate->cl) ? gate->priv : gate->cl->priv;
	struct rondo_sent sent = { .len = len, .hint = gate->member->mem ? len : 0 };
	u32 turn;

	if (rondo_competes(gate->cl)) {
		/* A leaf with hosts competes only if it is the sole class. */
		u32 rivals = min(gate->cl->leaf.flows, layers->competing);

		flow_rr_advance(&gate->cl->leaf.group.rr, DIV_ROUND_UP(len, rivals));
		if (!layers->picked_light)
			rondo_levels_charge(q, &layers->levels, entity, sent);
	}
	if (!rondo_ceil_is_set(&gate->ceil))
		return;

	turn = q->kind_picker->turn(rondo_level_sched(&layers->levels, entity), entity);
	rondo_link_catch_up(&q->link, now);
	if (rondo_ceil_has_credit(&q->link, &gate->ceil))
		rondo_ceil_cap(&q->link, &gate->ceil, turn);
	rondo_limiter_charge(&gate->ceil.limiter, len);
	if (gate->ceil.bucket)
		rondo_ceil_draw(&q->link, &gate->ceil, len, turn);
}

/* The ticks that a full-size packet takes at the ceiling of the member that was picked. */
u64 rondo_gate_packet_time(const struct rondo_sched *q)
{
	return q->layers->picked->ceil.limiter.per_byte * q->sizes.max_len >>
	       (RONDO_LIMITER_SHIFT + RONDO_TICK_SHIFT);
}
