// SPDX-License-Identifier: GPL-2.0
/* The changes of state that are too rare to be inlined. */
#include "../lock.h"
#include "state.h"

/* A grafted qdisc's timer does not say whose it was, so every dequeue tries the stalled. */
static void rondo_update_release(struct rondo_sched *q)
{
	q->release_at = list_empty(&q->stalled) ? rondo_link_next_release(&q->link) : 0;
}

/* @cl, which was ready, becomes throttled, stalled or capped. */
void rondo_wait_begin(struct rondo_sched *q, struct rondo_class *cl, enum rondo_state state)
{
	rondo_assert_locked(rondo_qdisc(q));
	cl->state = state;
	if (state == RONDO_THROTTLED)
		rondo_ceil_throttle(&q->link, &cl->ceil);
	else if (state == RONDO_STALLED)
		list_add_tail(&cl->ceil.stalled, &q->stalled);
	rondo_update_release(q);
}
EXPORT_SYMBOL_GPL(rondo_wait_begin);

void rondo_wait_end(struct rondo_sched *q, struct rondo_class *cl)
{
	if (cl->state == RONDO_THROTTLED)
		rondo_ceil_unthrottle(&q->link, &cl->ceil);
	else if (cl->state == RONDO_STALLED)
		list_del(&cl->ceil.stalled);
	cl->state = RONDO_READY;
	rondo_update_release(q);
}
EXPORT_SYMBOL_GPL(rondo_wait_end);

/* rondo_wake() for whichever picker is in force. */
void rondo_wake_any(struct rondo_sched *q, struct rondo_class *cl, u32 hint, u64 now)
{
	rondo_wake(q->picker, q, cl, hint, now);
}
EXPORT_SYMBOL_GPL(rondo_wake_any);

/* Give @cl, in any state, a ceiling or none. See rondo_ceil_configure() for its bucket. */
void rondo_set_ceil(struct rondo_sched *q, struct rondo_class *cl,
		    const struct rondo_ceil_conf *conf)
{
	u64 now = ktime_get_ns();

	rondo_assert_locked(rondo_qdisc(q));
	if (cl->state == RONDO_THROTTLED) {
		rondo_resume_link(q->picker, q, now);
		rondo_unblock(q->picker, q, cl);
	}
	rondo_ceil_configure(&cl->ceil, conf, now);
	if (conf->rate)
		rondo_enforce_ceil(q->picker, q, cl, now);
	rondo_link_kick(&q->link);
}

/*
 * Make @cl and all below it idle although they keep their packets, so that it can
 * be given another parent or picker.
 * rondo_subtree_wake() follows in the same hold of the lock.
 */
void rondo_subtree_sleep(struct rondo_sched *q, struct rondo_class *cl)
{
	struct rondo_class *child;

	rondo_assert_locked(rondo_qdisc(q));
	if (cl->state == RONDO_IDLE)
		return;
	if (!cl->children)
		rondo_sleep(q->picker, q, cl);
	for (child = rondo_first_child(cl); child; child = rondo_next_sibling(child))
		rondo_subtree_sleep(q, child);
}

void rondo_subtree_wake(struct rondo_sched *q, struct rondo_class *cl)
{
	struct rondo_class *child;

	rondo_assert_locked(rondo_qdisc(q));
	if (cl->state == RONDO_IDLE && (cl->child ? cl->child->q.qlen : cl->leaf.qlen)) {
		rondo_wake_any(q, cl, q->sizes.max_len, ktime_get_ns());
		rondo_link_kick(&q->link);
	}
	for (child = rondo_first_child(cl); child; child = rondo_next_sibling(child))
		rondo_subtree_wake(q, child);
}
