/* SPDX-License-Identifier: GPL-2.0 */
/* Random prefixes, and the longest match by a search of them all, bit by bit. */
#ifndef RONDO_TEST_PREFIX_MODEL_H
#define RONDO_TEST_PREFIX_MODEL_H

#include "core_rig.h"

static inline u32 width_of(u8 version)
{
	return version == 4 ? 32 : 128;
}

static inline bool bit_of(const u8 *addr, u32 bit)
{
	return addr[bit / 8] >> (7 - bit % 8) & 1;
}

static inline void set_bit_of(u8 *addr, u32 bit, bool value)
{
	addr[bit / 8] = (addr[bit / 8] & ~(0x80 >> bit % 8)) | value << (7 - bit % 8);
}

static inline bool holds(const struct tc_rondo_prefix *prefix, u8 version, const u8 *addr)
{
	for (u32 bit = 0; bit < prefix->len; bit++) {
		if (bit_of(prefix->addr, bit) != bit_of(addr, bit))
			return false;
	}
	return prefix->version == version;
}

/* An address in @near, or one that leaves it at some bit. All 128 bits are random beyond that. */
static inline union rondo_addr addr_near(const struct tc_rondo_prefix *near)
{
	union rondo_addr addr = { .words = { rnd64(), rnd64() } };

	for (u32 bit = 0; bit < near->len; bit++)
		set_bit_of(addr.bytes, bit, bit_of(near->addr, bit));
	if (near->len && !rnd(3)) {
		u32 bit = rnd(near->len);

		set_bit_of(addr.bytes, bit, !bit_of(addr.bytes, bit));
	}
	return addr;
}

static inline struct tc_rondo_prefix prefix_near(const struct tc_rondo_prefix *near, u32 len)
{
	struct tc_rondo_prefix prefix = { .version = near->version, .len = len };
	union rondo_addr addr = addr_near(near);

	for (u32 bit = 0; bit < len; bit++)
		set_bit_of(prefix.addr, bit, bit_of(addr.bytes, bit));
	return prefix;
}

/* Fill @pool with different prefixes of all lengths, which nest in and border on each other. */
static inline void draw_prefixes(struct tc_rondo_prefix *pool, u32 count)
{
	for (u32 n = 0, same; n < count; n += same == n) {
		struct tc_rondo_prefix any = { .version = rnd(2) ? 4 : 6 };
		const struct tc_rondo_prefix *near = n && rnd(8) ? &pool[rnd(n)] : &any;
		int width = width_of(near->version), len = near->len + (int)rnd(9) - 4;

		pool[n] = prefix_near(near, rnd(2) ? clamp(len, 0, width) : rnd(width + 1));
		for (same = 0; memcmp(&pool[same], &pool[n], sizeof(*pool)); same++)
			;
	}
}

/* The owner of the longest prefix of @least bits or more that holds @addr, or 0. */
static inline u16 model_match(const struct tc_rondo_prefix *pool, const u16 *owners, u32 count,
			      u8 version, const union rondo_addr *addr, int least)
{
	u16 owner = 0;

	for (u32 i = 0; i < count; i++) {
		if (owners[i] && pool[i].len >= least && holds(&pool[i], version, addr->bytes)) {
			least = pool[i].len;
			owner = owners[i];
		}
	}
	return owner;
}

#endif
