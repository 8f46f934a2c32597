/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A pool of flow queues, or of hosts, shared by all classes of a qdisc.
 *
 * Members are found by an exact key. One without packets stays findable, with
 * its position and CoDel state, until it is the oldest and another key needs
 * it. The key holds the class's minor, never its address, so the members of a
 * deleted class just grow old.
 */
#ifndef RONDO_POOL_H
#define RONDO_POOL_H

#include "../pick/even.h"

struct rondo_member {
	struct even_entity even;	/* its link is in pool->idle while idle */
	u32 mem;			/* memory of its packets */
	u8 mode;			/* class's mode when it joined; 0 while idle */
	bool is_host;
	struct rondo_member *chain;
	u64 key;			/* 0 until first used */
};

struct rondo_pool {
	struct rondo_member **table;
	u64 multiplier;			/* random and odd */
	u32 shift;			/* 64 - log2 of the table's size */
	u32 size;
	u32 member_size;
	struct pick_queue idle;		/* oldest first */
	struct rondo_chunk *chunks;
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
int rondo_pool_grow(struct Qdisc *sch, struct rondo_pool *pool, u32 size);
void rondo_pool_destroy(struct rondo_pool *pool);
struct rondo_member *rondo_pool_reclaim(struct rondo_pool *pool, u64 key);

#endif
