/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The changes of a class's state, which keep the picker and the shaper in step.
 *
 * Enqueue and dequeue pass their kind's constant table as @picker, so that its
 * hooks are inlined. Everything else passes q->picker.
 */
#ifndef RONDO_PATH_STATE_H
#define RONDO_PATH_STATE_H

#include "sched.h"

void rondo_wait_begin(struct rondo_sched *q, struct rondo_class *cl, enum rondo_state state);
void rondo_wait_end(struct rondo_sched *q, struct rondo_class *cl);
void rondo_set_ceil(struct rondo_sched *q, struct rondo_class *cl,
		    const struct rondo_ceil_conf *conf);
void rondo_wake_any(struct rondo_sched *q, struct rondo_class *cl, u32 hint, u64 now);
void rondo_subtree_sleep(struct rondo_sched *q, struct rondo_class *cl);
void rondo_subtree_wake(struct rondo_sched *q, struct rondo_class *cl);

static __always_inline void rondo_block(const struct rondo_picker *picker, struct rondo_sched *q,
					struct rondo_class *cl, enum rondo_state state)
{
	picker->block(q->priv, cl->priv);
	rondo_wait_begin(q, cl, state);
}

static __always_inline void rondo_unblock(const struct rondo_picker *picker, struct rondo_sched *q,
					  struct rondo_class *cl)
{
	rondo_wait_end(q, cl);
	picker->unblock(q->priv, cl->priv);
}

/* A class becomes ready at @time. If it is the only one, the link was unused until then. */
static __always_inline void rondo_resume_link(const struct rondo_picker *picker,
					      struct rondo_sched *q, u64 time)
{
	if (picker->idle(q->priv))
		rondo_link_resume(&q->link, time);
}

/* @cl has a ceiling. Throttle it if that lets no packet leave now. */
static __always_inline void rondo_enforce_ceil(const struct rondo_picker *picker,
					       struct rondo_sched *q, struct rondo_class *cl,
					       u64 now)
{
	if (!rondo_ceil_allows(&q->link, &cl->ceil, now) && cl->state == RONDO_READY)
		rondo_block(picker, q, cl, RONDO_THROTTLED);
}

/* An idle leaf has a packet. Its ancestors that were idle wake too. */
static __always_inline void rondo_wake(const struct rondo_picker *picker, struct rondo_sched *q,
				       struct rondo_class *cl, u32 hint, u64 now)
{
	rondo_resume_link(picker, q, now);
	picker->activate(q->priv, cl->priv, hint);
	do {
		cl->state = RONDO_READY;
		rondo_claim_add(&cl->leaf.claim);
		if (rondo_ceil_is_set(&cl->ceil)) {
			rondo_limiter_forfeit(&cl->ceil.limiter, now);
			rondo_enforce_ceil(picker, q, cl, now);
		}
		cl = rondo_parent(picker, cl);
	} while (cl && !cl->children->busy++);
}

/* A @leaf that is not idle has no packet left. Ancestors with no other busy child follow. */
static __always_inline void rondo_sleep(const struct rondo_picker *picker, struct rondo_sched *q,
					struct rondo_class *leaf)
{
	struct rondo_class *cl = leaf;

	do {
		if (unlikely(cl->state != RONDO_READY))
			rondo_unblock(picker, q, cl);
		cl->state = RONDO_IDLE;
		rondo_claim_remove(&cl->leaf.claim);
		cl = rondo_parent(picker, cl);
	} while (cl && !--cl->children->busy);
	picker->deactivate(q->priv, leaf->priv);
}

/* Make the state of @cl follow its grafted qdisc, after any call into that. */
static __always_inline void rondo_follow_child(const struct rondo_picker *picker,
					       struct rondo_sched *q, struct rondo_class *cl,
					       u32 hint, u64 now)
{
	if (cl->child->q.qlen && cl->state == RONDO_IDLE)
		rondo_wake(picker, q, cl, hint, now);
	else if (!cl->child->q.qlen && cl->state != RONDO_IDLE)
		rondo_sleep(picker, q, cl);
}

/*
 * Charge @len to the link and to the ceilings of @cl and above.
 *
 * A ceiling keeps credit for one turn of its class. With less, a class could not
 * use its whole turn, and a ceiling above its share would still slow it down.
 */
static __always_inline void rondo_charge_shaper(const struct rondo_picker *picker,
						struct rondo_sched *q, struct rondo_class *cl,
						u32 len, u64 now)
{
	struct rondo_link *link = &q->link;

	rondo_link_catch_up(link, now);
	do {
		if (rondo_ceil_is_set(&cl->ceil)) {
			if (rondo_ceil_has_credit(link, &cl->ceil))
				rondo_ceil_cap(link, &cl->ceil, picker->turn(q->priv, cl->priv));
			rondo_limiter_charge(&cl->ceil.limiter, len);
			if (unlikely(cl->ceil.bucket))
				rondo_ceil_draw(link, &cl->ceil, len,
						picker->turn(q->priv, cl->priv));
			rondo_enforce_ceil(picker, q, cl, now);
		}
		cl = rondo_parent(picker, cl);
	} while (cl);
	rondo_limiter_charge(&link->limiter, len);
}

/* The ticks that a full-size packet of @cl takes, at the lowest of the rates that limit it. */
static __always_inline u64 rondo_packet_time(const struct rondo_picker *picker,
					     const struct rondo_sched *q,
					     const struct rondo_class *cl)
{
	u64 per_byte = q->link.limiter.per_byte;

	do {
		per_byte = max(per_byte, cl->ceil.limiter.per_byte);
		cl = rondo_parent(picker, cl);
	} while (cl);
	return per_byte * q->sizes.max_len >> (RONDO_LIMITER_SHIFT + RONDO_TICK_SHIFT);
}

#endif
