// SPDX-License-Identifier: GPL-2.0
/* The short path of header parsing, on random bytes, against a reader of single bits. */
#include "core/classify/plain.h"
#include "core_rig.h"

#define ROUNDS		500000

static const u16 tunnel_ports[] = { 1701, 2152, 4789, 6081, 8472 };

static u32 bits(const u8 *data, u32 from, u32 count)
{
	u32 value = 0;

	for (u32 bit = from; bit < from + count; bit++)
		value = value << 1 | (data[bit / 8] >> (7 - bit % 8) & 1);
	return value;
}

static bool model_is_plain(const u8 *ip, u32 len, u16 type)
{
	u32 header = type == ETH_P_IP ? 20 : 40, protocol;

	if ((type != ETH_P_IP && type != ETH_P_IPV6) || len < header + 4)
		return false;
	/* The header's length, then "more fragments" and the offset */
	if (type == ETH_P_IP && (bits(ip, 4, 4) != 5 || bits(ip, 50, 14)))
		return false;
	protocol = bits(ip, type == ETH_P_IP ? 72 : 48, 8);
	if (protocol != 17)
		return protocol == 6;
	for (int i = 0; i < ARRAY_SIZE(tunnel_ports); i++) {
		if (bits(ip, 8 * header + 16, 16) == tunnel_ports[i])
			return false;
	}
	return bits(ip, 8 * header, 16) != 1701;
}

/* Random bytes, of which those that decide mostly have a value that matters. */
static void build(u8 *ip, u32 size, bool v4)
{
	for (u32 i = 0; i < size; i++)
		ip[i] = rnd(256);
	if (rnd(8))
		ip[v4 ? 9 : 6] = rnd(2) ? 6 : 17;
	if (v4 && rnd(8)) {
		u16 fragment = rnd(2) ? 0 : 1 << rnd(16);

		ip[0] = rnd(8) ? 0x45 : 0x40 | rnd(16);
		ip[6] = fragment >> 8;
		ip[7] = fragment;
	}
	if (!rnd(4)) {
		u16 port = tunnel_ports[rnd(ARRAY_SIZE(tunnel_ports))] + !rnd(4);
		u8 *at = ip + (v4 ? 20 : 40) + 2 * rnd(2);

		at[0] = port >> 8;
		at[1] = port;
	}
}

TEST(agrees_with_the_model)
{
	u32 plain = 0;

	for (u32 round = 0; round < ROUNDS; round++) {
		u16 type = !rnd(20) ? rnd(65536) : rnd(2) ? ETH_P_IP : ETH_P_IPV6;
		bool v4 = type == ETH_P_IP;
		u32 size = v4 ? 4 : 16, source = v4 ? 12 : 8, len = rnd(2) ? 48 : rnd(48);
		struct rondo_tuple tuple;
		u8 ip[48], *copy;
		int dscp;

		test_context("round %u", round);
		build(ip, sizeof(ip), v4);
		/* From a buffer of the exact size, so that ASan sees any read beyond it. */
		copy = memcpy(malloc(len), ip, len);
		dscp = rondo_plain_parse(&tuple, copy, len, type);
		CHECK_EQ(rondo_plain_parse(&(struct rondo_tuple){}, copy, -1 - len, type), -1);
		free(copy);

		CHECK_EQ(dscp >= 0, model_is_plain(ip, len, type));
		if (dscp < 0)
			continue;
		plain++;
		CHECK_EQ(dscp, bits(ip, v4 ? 8 : 4, 6));
		CHECK_EQ(tuple.version, v4 ? 4 : 6);
		CHECK_EQ(tuple.protocol, ip[v4 ? 9 : 6]);
		CHECK(!memcmp(&tuple.addr[RONDO_SRC], ip + source, size));
		CHECK(!memcmp(&tuple.addr[RONDO_DST], ip + source + size, size));
		CHECK(!memcmp(tuple.port, ip + source + 2 * size, 4));
	}
	CHECK_GT(plain, ROUNDS / 4);
	CHECK_LT(plain, ROUNDS * 3 / 4);
}
