// SPDX-License-Identifier: GPL-2.0
/* The keyed hash of flows, on the regular sets of tuples that networks and attackers send. */
#include <stdlib.h>

#include "core/classify/hash.h"
#include "core_rig.h"

#define KEYS		64
#define FLOWS		4096

static struct rondo_hash_key random_key(void)
{
	struct rondo_hash_key key;

	for (u32 i = 0; i < sizeof(key); i++)
		((u8 *)&key)[i] = rnd(256);
	return key;
}

static int by_value(const void *a, const void *b)
{
	return (*(const u32 *)a > *(const u32 *)b) - (*(const u32 *)a < *(const u32 *)b);
}

/* The collisions among tuples that count up in the two bytes at @offset. */
static u32 collisions(u8 version, u32 offset)
{
	struct rondo_hash_key key = random_key();
	struct rondo_tuple tuple = { .version = version, .protocol = 17 };
	u32 hash[FLOWS], count = 0;

	for (u16 i = 0; i < FLOWS; i++) {
		memcpy((u8 *)&tuple + offset, &i, sizeof(i));
		hash[i] = rondo_tuple_hash(&key, &tuple);
	}
	qsort(hash, FLOWS, sizeof(*hash), by_value);
	for (u32 i = 1; i < FLOWS; i++)
		count += hash[i] == hash[i - 1];
	return count;
}

static bool is_hashed(u8 version, u32 offset)
{
	return version == 6 || offset >= offsetof(struct rondo_tuple, port) ||
	       offset % sizeof(union rondo_addr) < sizeof(__be32);
}

/* Chance gives one key in 500 a collision, and a field that is left out gives all. */
TEST(every_field_parts_flows)
{
	for (u8 version = 4; version <= 6; version += 2) {
		for (u32 offset = 0; offset <= offsetof(struct rondo_tuple, vlan); offset += 2) {
			u32 unlucky = 0;

			for (int key = 0; key < KEYS && is_hashed(version, offset); key++)
				unlucky += !!collisions(version, offset);
			CHECK(unlucky <= 4);
		}
	}
}

TEST(direction_protocol_version_and_key_matter)
{
	for (int round = 0; round < KEYS; round++) {
		struct rondo_hash_key key = random_key(), other = random_key();
		struct rondo_tuple tuple = { .version = round % 2 ? 4 : 6, .protocol = 6 }, changed;
		u32 hash;

		tuple.addr[RONDO_SRC].v4 = rnd64();
		hash = rondo_tuple_hash(&key, &tuple);
		CHECK(hash != rondo_tuple_hash(&other, &tuple));

		changed = tuple;
		swap(changed.addr[RONDO_SRC], changed.addr[RONDO_DST]);
		CHECK(hash != rondo_tuple_hash(&key, &changed));
		changed = tuple;
		changed.protocol = 17;
		CHECK(hash != rondo_tuple_hash(&key, &changed));
		changed = tuple;
		changed.version = 10 - tuple.version;
		CHECK(hash != rondo_tuple_hash(&key, &changed));
	}
}
