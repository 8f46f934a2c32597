// SPDX-License-Identifier: GPL-2.0
/* These take the kind's state of a class or of a gate, and call the picker of its level. */
#include "levels.h"

/* However busy the better priorities are, the unclassified queue gets one part in so many. */
#define RONDO_FLOOR_PARTS	64

/* The picker that holds @entity may have become idle, or ceased to be. */
static void rondo_levels_update(struct rondo_sched *q, struct rondo_levels *levels, void *entity)
{
	u8 level = rondo_entity_of(entity)->level;
	u32 before = levels->busy;

	if (level == RONDO_LEVEL_MAIN)
		return;
	if (q->kind_picker->idle(levels->sched[level]))
		levels->busy &= ~BIT(level);
	else
		levels->busy |= BIT(level);

	if (!levels->proxy || !before == !levels->busy)
		return;
	if (levels->busy)
		q->kind_picker->activate(q->priv, levels->proxy->priv, q->sizes.max_len);
	else
		q->kind_picker->deactivate(q->priv, levels->proxy->priv);
}

void rondo_levels_activate(struct rondo_sched *q, struct rondo_levels *levels, void *entity,
			   u32 hint)
{
	q->kind_picker->activate(rondo_level_sched(levels, entity), entity, hint);
	rondo_levels_update(q, levels, entity);
}

void rondo_levels_deactivate(struct rondo_sched *q, struct rondo_levels *levels, void *entity)
{
	q->kind_picker->deactivate(rondo_level_sched(levels, entity), entity);
	rondo_levels_update(q, levels, entity);
}

void rondo_levels_block(struct rondo_sched *q, struct rondo_levels *levels, void *entity)
{
	q->kind_picker->block(rondo_level_sched(levels, entity), entity);
	rondo_levels_update(q, levels, entity);
}

void rondo_levels_unblock(struct rondo_sched *q, struct rondo_levels *levels, void *entity)
{
	q->kind_picker->unblock(rondo_level_sched(levels, entity), entity);
	rondo_levels_update(q, levels, entity);
}

/* Take the idle @entity out of its picker's memory, and give it to that of @level. */
void rondo_levels_move(struct rondo_sched *q, struct rondo_levels *levels, void *entity, u8 level)
{
	if (q->kind_picker->transfer)
		q->kind_picker->transfer(rondo_level_sched(levels, entity), levels->sched[level],
					 entity);
	rondo_entity_of(entity)->level = level;
}

/* Whether the unclassified queue could send. With gates it is the only class, and cannot starve. */
static bool rondo_floor_applies(const struct rondo_sched *q)
{
	return q->prio_classes && q->unclassified->state == RONDO_READY &&
	       !(q->unclassified->entity.gating & RONDO_GATE_COMPETES) && !q->kind_picker->due;
}

/* Some level is not idle. */
void *rondo_levels_pick(struct rondo_sched *q, struct rondo_levels *levels, u64 now)
{
	const struct rondo_picker *picker = q->kind_picker;
	u8 level = levels->busy ? __ffs(levels->busy) : RONDO_LEVEL_MAIN;

	levels->by_proxy = false;
	levels->by_floor = false;
	if (levels->proxy) {
		void *entity = picker->pick(q->priv, now);

		if (entity != levels->proxy->priv)
			return entity;
		levels->by_proxy = true;
	} else if (level > rondo_level_of_prio(0) && !picker->idle(q->priv)) {
		level = RONDO_LEVEL_MAIN;
	}

	levels->by_floor = levels->owed > 0 && rondo_floor_applies(q);
	return levels->by_floor ? q->unclassified->priv : picker->pick(levels->sched[level], now);
}

/* @entity, the last pick, has sent a packet. */
void rondo_levels_charge(struct rondo_sched *q, struct rondo_levels *levels, void *entity,
			 struct rondo_sent sent)
{
	if (!levels->by_floor)
		q->kind_picker->charge(rondo_level_sched(levels, entity), entity, sent);
	if (levels->by_proxy)
		q->kind_picker->charge(q->priv, levels->proxy->priv,
				       (struct rondo_sent){ .len = sent.len, .hint = sent.len });

	if (entity == q->unclassified->priv)
		levels->owed = -(RONDO_FLOOR_PARTS - 1) * (s64)sent.len;
	else if (rondo_floor_applies(q))
		levels->owed += sent.len;
}
