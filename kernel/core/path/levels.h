/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Strict priority for the kinds without a tree: each prio that is in use has its own
 * instance of the kind's picker, and the first that is not idle sends.
 *
 * The qdisc's own instance is the main one, and serves prio 0. But in a kind with
 * reservations it must keep those first, and see every byte that is sent. There it
 * holds the classes with rates and one proxy, whose turns go to all the levels.
 */
#ifndef RONDO_PATH_LEVELS_H
#define RONDO_PATH_LEVELS_H

#include "sched.h"

#define RONDO_LEVEL_MAIN	0
#define RONDO_LEVELS		(RONDO_PRIO_MAX - RONDO_PRIO_MIN + 2)

struct rondo_levels {
	u32 busy;			/* bit n: level n, not the main one, is not idle */
	s64 owed;			/* bytes sent past the unclassified queue, less its part */
	bool by_proxy;			/* the last pick was in the proxy's turn */
	bool by_floor;			/* it was the unclassified queue, outside its turn */
	struct rondo_class *proxy;	/* or NULL */
	void *sched[RONDO_LEVELS];	/* the kind's state, for each level that has been used */
};

static inline u8 rondo_level_of_prio(int prio)
{
	return prio - RONDO_PRIO_MIN + 1;
}

static inline void *rondo_level_sched(const struct rondo_levels *levels, void *entity)
{
	return levels->sched[rondo_entity_of(entity)->level];
}

void rondo_levels_activate(struct rondo_sched *q, struct rondo_levels *levels, void *entity,
			   u32 hint);
void rondo_levels_deactivate(struct rondo_sched *q, struct rondo_levels *levels, void *entity);
void rondo_levels_block(struct rondo_sched *q, struct rondo_levels *levels, void *entity);
void rondo_levels_unblock(struct rondo_sched *q, struct rondo_levels *levels, void *entity);
void rondo_levels_move(struct rondo_sched *q, struct rondo_levels *levels, void *entity, u8 level);
void *rondo_levels_pick(struct rondo_sched *q, struct rondo_levels *levels, u64 now);
void rondo_levels_charge(struct rondo_sched *q, struct rondo_levels *levels, void *entity,
			 struct rondo_sent sent);

#endif
