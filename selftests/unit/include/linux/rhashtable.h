/* SPDX-License-Identifier: GPL-2.0 */
/* A hash table that is never resized, although an insertion may fail as if it were. */
#ifndef RONDO_TEST_LINUX_RHASHTABLE_H
#define RONDO_TEST_LINUX_RHASHTABLE_H

#include <errno.h>
#include <linux/err.h>
#include <linux/slab.h>

#define RHT_BUCKETS	4096

struct rhash_head {
	struct rhash_head *next;
};

struct rhashtable_params {
	u16 head_offset, key_offset, key_len;
	bool automatic_shrinking;
};

struct rhashtable {
	struct rhashtable_params p;
	struct rhash_head **buckets;
};

static inline int rhashtable_init(struct rhashtable *ht, const struct rhashtable_params *p)
{
	ht->p = *p;
	ht->buckets = kcalloc(RHT_BUCKETS, sizeof(*ht->buckets), GFP_KERNEL);
	return ht->buckets ? 0 : -ENOMEM;
}

static inline void *rht_obj(const struct rhashtable *ht, struct rhash_head *head)
{
	return (char *)head - ht->p.head_offset;
}

/* The link to the entry with the key of @head, or else the end of its bucket. */
static inline struct rhash_head **rht_find(struct rhashtable *ht, struct rhash_head *head)
{
	const u8 *key = rht_obj(ht, head) + ht->p.key_offset;
	struct rhash_head **link;
	u32 hash = 0;

	for (int i = 0; i < ht->p.key_len; i++)
		hash = 31 * hash + key[i];
	link = &ht->buckets[hash % RHT_BUCKETS];
	while (*link && memcmp(key, rht_obj(ht, *link) + ht->p.key_offset, ht->p.key_len))
		link = &(*link)->next;
	return link;
}

static inline void *rhashtable_lookup_get_insert_fast(struct rhashtable *ht,
						      struct rhash_head *head,
						      const struct rhashtable_params p)
{
	struct rhash_head **link = rht_find(ht, head);
	void *growth;

	if (*link)
		return rht_obj(ht, *link);
	growth = kzalloc(1, GFP_KERNEL);
	if (!growth)
		return ERR_PTR(-ENOMEM);
	kfree(growth);
	head->next = NULL;
	*link = head;
	return NULL;
}

static inline void rhashtable_remove_fast(struct rhashtable *ht, struct rhash_head *head,
					  const struct rhashtable_params p)
{
	struct rhash_head **link = rht_find(ht, head);

	assert(*link == head);
	*link = head->next;
}

static inline void rhashtable_free_and_destroy(struct rhashtable *ht,
					       void (*free_fn)(void *entry, void *arg), void *arg)
{
	for (int i = 0; i < RHT_BUCKETS; i++) {
		for (struct rhash_head *head = ht->buckets[i], *next; head; head = next) {
			next = head->next;
			free_fn(rht_obj(ht, head), arg);
		}
	}
	kfree(ht->buckets);
}

#endif
