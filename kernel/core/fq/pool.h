/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A pool of flow queues, or of hosts, shared by all classes of a qdisc.
 *
 * Members are found in a hash table by an exact key. An idle member stays in the
 * table, with its deficit and CoDel state, until it is the least recently used
 * and another key needs it. The key holds the class's minor, never its address,
 * so the members of a deleted class need no cleaning up.
 */
#ifndef RONDO_FQ_POOL_H
#define RONDO_FQ_POOL_H

#include "../../pick/flow_rr.h"

/* The part that flows and hosts have in common. */
struct rondo_member {
	struct flow_rr_entity rr;	/* its link is in pool->idle while it has no packets */
	u32 mem;			/* memory of its packets */
	u8 flow_mode;			/* under which a flow is open; 0 if it is not */
	bool is_host;
	bool is_parked;			/* see rondo_member_park() */
	bool is_new;			/* it has not yet been idle under its key */
	struct rondo_member *chain;	/* the next in its bucket of the table */
	u64 key;			/* 0 until first used */
};

struct rondo_pool {
	struct rondo_member **table;
	u64 multiplier;			/* random and odd */
	u32 shift;			/* 64 - log2 of the table's size */
	u32 size;
	u32 member_size;
	struct pick_queue idle;		/* oldest first */
	struct rondo_chunk *chunks;	/* the memory of the members */
};

static __always_inline u32 rondo_pool_index(const struct rondo_pool *pool, u64 key)
{
	return (key * pool->multiplier) >> pool->shift;
}

static __always_inline struct rondo_member *rondo_pool_find(const struct rondo_pool *pool, u64 key)
{
	struct rondo_member *m = pool->table[rondo_pool_index(pool, key)];

	while (m && m->key != key)
		m = m->chain;
	return m;
}

struct Qdisc;

void rondo_pool_init(struct rondo_pool *pool, u32 member_size);
u32 rondo_pool_grown(const struct rondo_pool *pool, u32 size);
int rondo_pool_grow(struct Qdisc *sch, struct rondo_pool *pool, u32 size);
void rondo_pool_destroy(struct rondo_pool *pool);
struct rondo_member *rondo_pool_reclaim(struct rondo_pool *pool, u64 key);

#endif
