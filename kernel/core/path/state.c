// SPDX-License-Identifier: GPL-2.0
/* The changes of state that are too rare to be inlined. */
#include "../lock.h"
#include "state.h"

/* A grafted qdisc's timer does not say whose it was, so every dequeue tries the stalled. */
static void rondo_update_release(struct rondo_sched *q)
{
	q->release_at = list_empty(&q->stalled) ? rondo_link_next_release(&q->link) : 0;
}

/* @cl, which was ready, becomes throttled or stalled. */
void rondo_wait_begin(struct rondo_sched *q, struct rondo_class *cl, enum rondo_state state)
{
	rondo_assert_locked(rondo_qdisc(q));
	cl->state = state;
	if (state == RONDO_THROTTLED)
		rondo_ceil_throttle(&q->link, &cl->ceil);
	else
		list_add_tail(&cl->stalled, &q->stalled);
	rondo_update_release(q);
}
EXPORT_SYMBOL_GPL(rondo_wait_begin);

void rondo_wait_end(struct rondo_sched *q, struct rondo_class *cl)
{
	if (cl->state == RONDO_THROTTLED)
		rondo_ceil_unthrottle(&q->link, &cl->ceil);
	else
		list_del(&cl->stalled);
	cl->state = RONDO_READY;
	rondo_update_release(q);
}
EXPORT_SYMBOL_GPL(rondo_wait_end);

/* Give @cl, in any state, a ceiling of @rate bytes per second, or with 0 none. */
void rondo_set_ceil(struct rondo_sched *q, struct rondo_class *cl, u64 rate)
{
	u64 now = ktime_get_ns();

	rondo_assert_locked(rondo_qdisc(q));
	if (cl->state == RONDO_THROTTLED) {
		rondo_resume_link(q->picker, q, now);
		rondo_unblock(q->picker, q, cl);
	}
	rondo_limiter_set_rate(&cl->ceil.limiter, rate, now);
	if (rate)
		rondo_enforce_ceil(q->picker, q, cl, now);
	rondo_link_kick(&q->link);
}

/*
 * Make @cl and all below it idle although they keep their packets, so that it can
 * be given another parent. rondo_subtree_wake() follows in the same hold of the lock.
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
	if (cl->child ? cl->child->q.qlen : cl->leaf.qlen) {
		rondo_wake(q->picker, q, cl, q->sizes.max_len, ktime_get_ns());
		rondo_link_kick(&q->link);
	}
	for (child = rondo_first_child(cl); child; child = rondo_next_sibling(child))
		rondo_subtree_wake(q, child);
}
