// SPDX-License-Identifier: GPL-2.0
/*
 * A lane sends only in its turns, so a light flow would wait longer there than in a single
 * qdisc. It may therefore go while the lane waits, and is charged to the leases as usual.
 * That is bounded by the share of its class, and by a small debt on each lease.
 */
#include "../path/state.h"
#include "turns.h"

/*
 * The debt, in full packets, up to which a light packet may go. TCP with a small window is
 * often light as well, so small packets have a margin that no large one can use up.
 */
#define RONDO_DEBT_FOR_LARGE	2
#define RONDO_DEBT_FOR_SMALL	4

/* Renew the lease of the ceiling of @cl, in any state, and throttle it if that begins later. */
void rondo_ceil_renew(struct rondo_sched *q, struct rondo_class *cl, u64 now)
{
	struct rondo_lease *lease = rondo_ceil_lease(cl);

	/* Throttled ceilings are sorted by the time that a new lease moves. */
	if (cl->state == RONDO_THROTTLED && rondo_lease_is_spent(lease)) {
		rondo_unblock(q->picker, q, cl);
		cl->ceil.overlimits--;
	}
	rondo_lease_renew(lease, &cl->ceil.limiter, now + q->link.early);
	rondo_enforce_ceil(q->picker, q, cl, now);
}
EXPORT_SYMBOL_GPL(rondo_ceil_renew);

static bool rondo_may_overtake(const struct rondo_sched *q, const struct rondo_class *cl)
{
	const struct flow_rr *rr = &cl->leaf.group.rr;
	s32 debt = q->sizes.max_len *
		   (flow_rr_has_small_light(rr) ? RONDO_DEBT_FOR_SMALL : RONDO_DEBT_FOR_LARGE);

	if (!flow_rr_has_light(rr) || q->lane->portion.lease.left <= -debt ||
	    rondo_lane_class_of(cl)->light_credit <= -debt)
		return false;
	for (; cl; cl = cl->parent) {
		if (rondo_ceil_is_set(&cl->ceil) && rondo_ceil_lease(cl)->left <= -debt)
			return false;
	}
	return true;
}

/*
 * The lane has to wait. Returns a leaf whose light flow may send all the same, or NULL.
 * The leaf is then ready, and rondo_light_end() must follow.
 */
struct rondo_class *rondo_light_begin(struct rondo_sched *q, u64 now)
{
	struct rondo_lane *lane = q->lane;
	struct rondo_lane_class *lc;
	struct hlist_node *next;

	hlist_for_each_entry_safe(lc, next, &lane->light, light) {
		struct rondo_class *leaf = rondo_class_after(lc), *cl;

		if (!rondo_may_overtake(q, leaf)) {
			hlist_del_init(&lc->light);
			continue;
		}
		rondo_resume_link(q->picker, q, now);
		for (cl = leaf; cl; cl = cl->parent) {
			if (cl->state == RONDO_THROTTLED)
				rondo_unblock(q->picker, q, cl);
		}
		return leaf;
	}
	return NULL;
}
EXPORT_SYMBOL_GPL(rondo_light_begin);

/* The leaf @cl has been charged @len out of turn. No lease is renewed, since none has begun. */
void rondo_light_end(struct rondo_sched *q, struct rondo_class *cl, u32 len, u64 now)
{
	struct rondo_lane_class *lc = rondo_lane_class_of(cl);

	lc->sent += len;
	lc->light_credit -= len;
	if (!flow_rr_has_light(&cl->leaf.group.rr))
		hlist_del_init(&lc->light);
	rondo_lease_charge(&q->lane->portion.lease, len);
	for (; cl; cl = cl->parent) {
		if (!rondo_ceil_is_set(&cl->ceil))
			continue;
		rondo_lease_charge(rondo_ceil_lease(cl), len);
		rondo_enforce_ceil(q->picker, q, cl, now);
	}
}
EXPORT_SYMBOL_GPL(rondo_light_end);
