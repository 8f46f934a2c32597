/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A table of fixed size that finds the busiest of any number of hosts or flows.
 *
 * A key's hash selects a set of entries, which runs the Space-Saving algorithm of Metwally,
 * Agrawal and El Abbadi: a new key displaces the entry of least weight and inherits that
 * weight. So a key with over an eighth of its set's bytes is always in the table. Only the
 * weight is inherited, so what an entry reports is never more than its key has used.
 */
#ifndef RONDO_PATH_USAGE_H
#define RONDO_PATH_USAGE_H

#include <linux/hash.h>
#include <linux/minmax.h>
#include <linux/string.h>

#include "../classify/hash.h"

#define RONDO_USAGE_WAYS	8
#define RONDO_USAGE_ENTRIES	1024

/* It has no padding, and unused bytes are 0. A host has only its first address. */
struct rondo_usage_key {
	union rondo_addr addr[2];
	__be16 port[2];
	u16 minor;
	u8 protocol;
	u8 version;
};

struct rondo_usage {
	u64 bytes, packets;		/* sent */
	u64 drops;
	u64 delay_sum, delay_max;	/* ticks */
};

struct rondo_usage_entry {
	u64 weight;			/* bytes sent, dropped and inherited; 0 if unused */
	struct rondo_usage_key key;
	struct rondo_usage usage;
};

/* Ready for use when zeroed. */
struct rondo_usage_table {
	struct rondo_usage_entry entry[RONDO_USAGE_ENTRIES];
};

static inline void rondo_usage_add(struct rondo_usage *sum, const struct rondo_usage *usage)
{
	sum->bytes += usage->bytes;
	sum->packets += usage->packets;
	sum->drops += usage->drops;
	sum->delay_sum += usage->delay_sum;
	sum->delay_max = max(sum->delay_max, usage->delay_max);
}

/*
 * The keyed hash is linear, so under some secrets consecutive addresses would crowd into few
 * sets. Folding it and hashing again spreads them.
 */
static inline u32 rondo_usage_hash(const struct rondo_hash_key *secret,
				   const struct rondo_usage_key *key)
{
	u64 sum = rondo_hash_pair(secret->rest, get_unaligned((const u32 *)key->port),
				  key->minor << 8 | key->protocol);
	u32 hash;

	sum += rondo_hash_v6(secret, RONDO_SRC, &key->addr[RONDO_SRC]);
	sum += rondo_hash_v6(secret, RONDO_DST, &key->addr[RONDO_DST]);
	hash = rondo_hash_finish(secret, sum);
	return hash_32(hash ^ hash >> 16, 16);
}

/* The counters of @key, which has @hash and has just brought @weight bytes. */
static inline struct rondo_usage *rondo_usage_of(struct rondo_usage_table *table,
						 const struct rondo_usage_key *key, u32 hash,
						 u32 weight)
{
	u32 first = hash * RONDO_USAGE_WAYS % RONDO_USAGE_ENTRIES, i;
	struct rondo_usage_entry *least = &table->entry[first];

	for (i = first; i < first + RONDO_USAGE_WAYS; i++) {
		struct rondo_usage_entry *entry = &table->entry[i];

		if (!memcmp(&entry->key, key, sizeof(*key))) {
			entry->weight += weight;
			return &entry->usage;
		}
		if (entry->weight < least->weight)
			least = entry;
	}
	*least = (struct rondo_usage_entry){ .weight = least->weight + weight, .key = *key };
	return &least->usage;
}

#endif
