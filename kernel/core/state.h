/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The changes of a class's state, and the ceilings that cause some of them.
 *
 * The packet path passes its kind as a constant, the control path as q->kind.
 */
#ifndef RONDO_STATE_H
#define RONDO_STATE_H

#include "kind.h"

void rondo_wait_add(struct rondo_sched *q, struct rondo_class *cl, enum rondo_state state);
void rondo_wait_del(struct rondo_sched *q, struct rondo_class *cl);

static __always_inline struct rondo_class *rondo_parent(const struct rondo_kind *kind,
							const struct rondo_class *cl)
{
	return kind->tree ? cl->parent : NULL;
}

static __always_inline void rondo_count_sent(const struct rondo_kind *kind, struct rondo_sched *q,
					     struct rondo_class *cl, u32 len, u32 packets)
{
	_bstats_update(&rondo_qdisc(q)->bstats, len, packets);
	do {
		_bstats_update(&cl->bstats, len, packets);
		cl = rondo_parent(kind, cl);
	} while (cl);
}

static __always_inline void rondo_block(const struct rondo_kind *kind, struct rondo_sched *q,
					struct rondo_class *cl, enum rondo_state state)
{
	kind->block(q, cl);
	rondo_wait_add(q, cl, state);
}

/* The link saves nothing while no class is ready, which ends at @time. */
static __always_inline void rondo_link_resume(const struct rondo_kind *kind,
					      struct rondo_sched *q, u64 time)
{
	if (kind->idle(q))
		rondo_clock_forward(&q->link, time);
}

static __always_inline void rondo_unblock(const struct rondo_kind *kind, struct rondo_sched *q,
					  struct rondo_class *cl)
{
	rondo_wait_del(q, cl);
	kind->unblock(q, cl);
}

/* @cl has a ceiling. */
static __always_inline void rondo_throttle_if_due(const struct rondo_kind *kind,
						  struct rondo_sched *q, struct rondo_class *cl,
						  u64 now)
{
	if (cl->ceil.next > now + q->early && cl->state == RONDO_READY)
		rondo_block(kind, q, cl, RONDO_THROTTLED);
}

/* The sum that counts the claim of @cl while it is not idle. */
static __always_inline u64 *rondo_busy_claims(const struct rondo_kind *kind,
					      struct rondo_sched *q, const struct rondo_class *cl)
{
	return &rondo_family_of(q, rondo_parent(kind, cl))->busy_claims[cl->has_rate];
}

/* An idle leaf has a packet. A ceiling saves nothing while its class is idle. */
static __always_inline void rondo_wake(const struct rondo_kind *kind, struct rondo_sched *q,
				       struct rondo_class *cl, u32 hint, u64 now)
{
	rondo_link_resume(kind, q, now);
	kind->activate(q, cl, hint);
	pick_queue_append(&q->busy, &cl->busy_link);
	do {
		cl->state = RONDO_READY;
		*rondo_busy_claims(kind, q, cl) += cl->claim;
		if (cl->ceil.per_byte) {
			rondo_clock_forward(&cl->ceil, now);
			rondo_throttle_if_due(kind, q, cl, now);
		}
		cl = rondo_parent(kind, cl);
	} while (cl && !cl->children->busy++);
}

/* A leaf that is not idle has no packet left. */
static __always_inline void rondo_sleep(const struct rondo_kind *kind, struct rondo_sched *q,
					struct rondo_class *leaf)
{
	struct rondo_class *cl = leaf;

	do {
		if (unlikely(cl->state != RONDO_READY))
			rondo_unblock(kind, q, cl);
		cl->state = RONDO_IDLE;
		*rondo_busy_claims(kind, q, cl) -= cl->claim;
		cl = rondo_parent(kind, cl);
	} while (cl && !--cl->children->busy);
	pick_queue_remove(&q->busy, &leaf->busy_link);
	kind->deactivate(q, leaf);
}

/* Make the state of @cl follow its grafted child, after any call into that. */
static __always_inline void rondo_follow_child(const struct rondo_kind *kind,
					       struct rondo_sched *q, struct rondo_class *cl,
					       u32 hint, u64 now)
{
	if (cl->child->q.qlen && cl->state == RONDO_IDLE)
		rondo_wake(kind, q, cl, hint, now);
	else if (!cl->child->q.qlen && cl->state != RONDO_IDLE)
		rondo_sleep(kind, q, cl);
}

#endif
