// SPDX-License-Identifier: GPL-2.0
/* A pool grows a page at a time, on the control path, and never shrinks. */
#include <linux/random.h>
#include <linux/slab.h>

#include "../lock.h"
#include "pool.h"

#define RONDO_CHUNK_SIZE	4096

struct rondo_chunk {
	struct rondo_chunk *next;
	u64 members[] __aligned(8);	/* as gates need, also on i386 */
};

static u32 rondo_chunk_members(const struct rondo_pool *pool)
{
	return (RONDO_CHUNK_SIZE - sizeof(struct rondo_chunk)) / pool->member_size;
}

static struct rondo_member *rondo_chunk_member(const struct rondo_pool *pool,
					       struct rondo_chunk *chunk, u32 i)
{
	return (void *)chunk->members + i * pool->member_size;
}

static void rondo_pool_hash(struct rondo_pool *pool, struct rondo_member *m)
{
	struct rondo_member **head = &pool->table[rondo_pool_index(pool, m->key)];

	m->chain = *head;
	*head = m;
}

static void rondo_pool_unhash(struct rondo_pool *pool, struct rondo_member *m)
{
	struct rondo_member **at = &pool->table[rondo_pool_index(pool, m->key)];

	while (*at != m)
		at = &(*at)->chain;
	*at = m->chain;
}

void rondo_pool_init(struct rondo_pool *pool, u32 member_size)
{
	pool->member_size = member_size;
	pool->multiplier = get_random_u64() | 1;
}

/* The table at least doubles each time, so all rehashing together is linear in the pool's size. */
static int rondo_pool_resize_table(struct Qdisc *sch, struct rondo_pool *pool, u32 size)
{
	u32 shift = 64 - ilog2(size), i;
	struct rondo_member **table;
	struct rondo_chunk *chunk;

	if (pool->table && pool->shift <= shift)
		return 0;
	table = kvcalloc(1U << ilog2(size), sizeof(*table), GFP_KERNEL_ACCOUNT | __GFP_NOWARN);
	if (!table)
		return -ENOMEM;

	sch_tree_lock(sch);
	swap(pool->table, table);
	pool->shift = shift;
	for (chunk = pool->chunks; chunk; chunk = chunk->next) {
		for (i = 0; i < rondo_chunk_members(pool); i++) {
			struct rondo_member *m = rondo_chunk_member(pool, chunk, i);

			if (m->key)
				rondo_pool_hash(pool, m);
		}
	}
	sch_tree_unlock(sch);

	kvfree(table);
	return 0;
}

/* The size that rondo_pool_grow() gives the pool. */
u32 rondo_pool_grown(const struct rondo_pool *pool, u32 size)
{
	u32 members = rondo_chunk_members(pool);

	return max(pool->size, DIV_ROUND_UP(size, members) * members);
}

/* Make the pool at least @size members large. After a failure it is still sound. */
int rondo_pool_grow(struct Qdisc *sch, struct rondo_pool *pool, u32 size)
{
	int err;

	ASSERT_RTNL();
	err = rondo_pool_resize_table(sch, pool, size);
	while (!err && pool->size < size) {
		struct rondo_chunk *chunk = kzalloc(RONDO_CHUNK_SIZE, GFP_KERNEL_ACCOUNT);
		struct pick_queue fresh = {};
		u32 i;

		if (!chunk)
			return -ENOMEM;
		for (i = 0; i < rondo_chunk_members(pool); i++)
			pick_queue_append(&fresh, &rondo_chunk_member(pool, chunk, i)->rr.link);

		sch_tree_lock(sch);
		pick_queue_splice(&fresh, &pool->idle);
		pool->idle = fresh;
		pool->size += i;
		chunk->next = pool->chunks;
		pool->chunks = chunk;
		sch_tree_unlock(sch);
	}
	return err;
}

void rondo_pool_destroy(struct rondo_pool *pool)
{
	while (pool->chunks) {
		struct rondo_chunk *chunk = pool->chunks;

		pool->chunks = chunk->next;
		kfree(chunk);
	}
	kvfree(pool->table);
}

/* Clear the oldest idle member and give it @key. It stays idle. NULL if all are busy. */
struct rondo_member *rondo_pool_reclaim(struct rondo_pool *pool, u64 key)
{
	struct rondo_member *m;

	if (pick_queue_empty(&pool->idle))
		return NULL;

	m = container_of(pool->idle.first, struct rondo_member, rr.link);
	if (m->key)
		rondo_pool_unhash(pool, m);
	m->is_new = true;
	memset(m + 1, 0, pool->member_size - sizeof(*m));
	m->key = key;
	rondo_pool_hash(pool, m);
	return m;
}
