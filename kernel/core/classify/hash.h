/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The keyed hash of flows and hosts: pair-multiply-shift, from Thorup, "High Speed Hashing
 * for Integers and Strings".
 *
 * It is strongly universal: under a random key, any two inputs collide with a chance of
 * 2^-32, so a sender who does not know the key cannot aim a collision. It takes a sixth of
 * the instructions of hsiphash(), but its values betray the key, and must stay in the kernel.
 */
#ifndef RONDO_CLASSIFY_HASH_H
#define RONDO_CLASSIFY_HASH_H

#include "../compat.h"
#include "tuple.h"

/* Random throughout. Each pair of words in the input has a pair of its own. */
struct rondo_hash_key {
	u64 offset;
	u64 rest[2], v4[2], v6[2][4];
};

static __always_inline u64 rondo_hash_pair(const u64 *key, u32 a, u32 b)
{
	return (key[0] + a) * (key[1] + b);
}

static __always_inline u64 rondo_hash_v6(const struct rondo_hash_key *key, enum rondo_side side,
					 const union rondo_addr *addr)
{
	u64 high = addr->words[0], low = addr->words[1];

	return rondo_hash_pair(key->v6[side], high, high >> 32) +
	       rondo_hash_pair(key->v6[side] + 2, low, low >> 32);
}

static __always_inline u32 rondo_hash_finish(const struct rondo_hash_key *key, u64 sum)
{
	return (sum + key->offset) >> 32;
}

static __always_inline u32 rondo_tuple_hash(const struct rondo_hash_key *key,
					    const struct rondo_tuple *tuple)
{
	const union rondo_addr *src = &tuple->addr[RONDO_SRC], *dst = &tuple->addr[RONDO_DST];
	u64 sum = rondo_hash_pair(key->rest, get_unaligned((const u32 *)tuple->port),
				  tuple->vlan << 8 | tuple->protocol);

	if (tuple->version == 6)
		sum += rondo_hash_v6(key, RONDO_SRC, src) + rondo_hash_v6(key, RONDO_DST, dst);
	else
		sum += rondo_hash_pair(key->v4, (__force u32)src->v4, (__force u32)dst->v4);
	return rondo_hash_finish(key, sum);
}

/* A flow's @hash, for one of several flows that only a @tag tells apart. */
static inline u32 rondo_tagged_hash(const struct rondo_hash_key *key, u32 hash, u32 tag)
{
	return rondo_hash_finish(key, rondo_hash_pair(key->v4, hash, tag));
}

/* An IPv4 address stands for itself. */
static __always_inline u32 rondo_addr_hash(const struct rondo_hash_key *key, bool v6,
					   const union rondo_addr *addr)
{
	return v6 ? rondo_hash_finish(key, rondo_hash_v6(key, RONDO_SRC, addr)) :
		    (__force u32)addr->v4;
}

#endif
