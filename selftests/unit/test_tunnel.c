// SPDX-License-Identifier: GPL-2.0
/* The parser of tunnel headers, on packets that are built field by field and then damaged. */
#include <linux/if_ether.h>
#include <linux/string.h>

#include "core/classify/tunnel.h"
#include "core_rig.h"

#define ROUNDS		200000

struct built {
	enum rondo_tunnel tunnel;
	u8 bytes[400];
	u32 len;
	u32 ip;				/* where the IP header starts */
	bool ipv6;
};

static void put(struct built *b, u32 value, int bytes)
{
	while (bytes--)
		b->bytes[b->len++] = value >> 8 * bytes;
}

static void put_any(struct built *b, int bytes)
{
	while (bytes--)
		put(b, rnd(256), 1);
}

static void put_ethernet(struct built *b)
{
	put_any(b, 12);
	for (int tags = rnd(3); tags--;) {
		put(b, rnd(2) ? ETH_P_8021Q : ETH_P_8021AD, 2);
		put_any(b, 2);
	}
	if (rnd(4)) {
		put(b, b->ipv6 ? ETH_P_IPV6 : ETH_P_IP, 2);
		return;
	}
	put(b, 0x88641100, 4);
	put_any(b, 4);
	put(b, b->ipv6 ? 0x57 : 0x21, 2);
}

static void put_geneve(struct built *b)
{
	bool bridged = rnd(2);
	u32 words = rnd(16);

	put(b, words, 1);
	put_any(b, 1);
	put(b, bridged ? ETH_P_TEB : b->ipv6 ? ETH_P_IPV6 : ETH_P_IP, 2);
	put_any(b, 4 + 4 * words);
	if (bridged)
		put_ethernet(b);
}

static void put_gtp(struct built *b)
{
	u32 flags = rnd(8);

	put(b, 0x30ff | flags << 8, 2);
	put_any(b, flags ? 9 : 6);
	for (int extensions = flags & 4 ? rnd(4) : 0; extensions--;) {
		u32 words = 1 + rnd(4);

		put(b, 1 + rnd(255), 1);
		put(b, words, 1);
		put_any(b, 4 * words - 2);
	}
	/* Without the flag for extensions, the type of the next is to be ignored. */
	if (flags)
		put(b, flags & 4 ? 0 : rnd(256), 1);
}

static void put_l2tp(struct built *b)
{
	u32 length = rnd(2), sequence = rnd(2), offset = rnd(2), padding = rnd(20);

	put(b, length << 14 | sequence << 11 | offset << 9 | rnd(2) << 8 | 2, 2);
	put_any(b, 2 * length + 4 + 4 * sequence);
	if (offset) {
		put(b, padding, 2);
		put_any(b, padding);
	}
	if (rnd(2))
		put(b, 0xff03, 2);
	put(b, b->ipv6 ? 0x57 : 0x21, 1 + rnd(2));
}

static void build(struct built *b)
{
	u32 payload = rnd(100);

	*b = (struct built){ .tunnel = rnd_range(RONDO_VXLAN, RONDO_MPLS), .ipv6 = rnd(2) };
	switch (b->tunnel) {
	case RONDO_VXLAN:
		put(b, 0x08 | rnd(2) << 7, 1);
		put_any(b, 7);
		put_ethernet(b);
		break;
	case RONDO_GENEVE:
		put_geneve(b);
		break;
	case RONDO_GTP:
		put_gtp(b);
		break;
	case RONDO_L2TP:
		put_l2tp(b);
		break;
	default:
		for (int labels = 1 + rnd(8); labels--;)
			put(b, (rnd64() & ~0x100) | !labels << 8, 4);
	}

	b->ip = b->len;
	put(b, b->ipv6 ? 0x60000000 : 0x45000000 | (20 + payload), 4);
	put(b, payload, 2);
	put_any(b, (b->ipv6 ? 34 : 14) + payload);
}

/* From a buffer of the exact size, so that ASan sees any read beyond it. */
static bool parse(const struct built *b, struct rondo_link_layer *inner)
{
	u32 len = min_t(u32, b->len, RONDO_TUNNEL_MAX);
	u8 *copy = memcpy(malloc(len), b->bytes, len);
	bool found = rondo_tunnel_parse(inner, b->tunnel, copy, len, b->len);

	free(copy);
	return found;
}

TEST(finds_the_packet_inside)
{
	for (u32 round = 0; round < ROUNDS; round++) {
		struct rondo_link_layer inner;
		struct built b;

		build(&b);
		test_context("round %u, tunnel %d", round, b.tunnel);
		CHECK(parse(&b, &inner));
		CHECK_EQ(inner.len, b.ip);
		CHECK_EQ(inner.type, b.ipv6 ? ETH_P_IPV6 : ETH_P_IP);

		b.len = rnd(b.len);
		CHECK_MSG(!parse(&b, &inner), "a packet that was cut to %u bytes is taken", b.len);
	}
}

TEST(damaged_headers)
{
	u32 found = 0;

	for (u32 round = 0; round < ROUNDS; round++) {
		struct rondo_link_layer inner;
		struct built b;

		build(&b);
		test_context("round %u, tunnel %d", round, b.tunnel);
		for (u32 n = rnd_wide(1, 8); n--;)
			b.bytes[rnd(b.ip + 6)] = rnd(2) ? rnd(256) : rnd(8);
		if (!rnd(3))
			b.len = rnd(b.len);
		if (!parse(&b, &inner))
			continue;
		found++;
		CHECK_LT(inner.len, b.len);
		CHECK_EQ(b.bytes[inner.len] >> 4, inner.type == ETH_P_IP ? 4 : 6);
	}
	CHECK_GT(found, ROUNDS / 20);
}

/* Encrypted traffic that happens to use a tunnel's port must stay one flow. */
TEST(noise_is_no_tunnel)
{
	u32 found = 0;

	for (u32 round = 0; round < ROUNDS; round++) {
		struct built b = { .tunnel = rnd_range(RONDO_VXLAN, RONDO_L2TP) };
		struct rondo_link_layer inner;

		put_any(&b, rnd(150));
		found += parse(&b, &inner);
	}
	CHECK_EQ(found, 0);
}
