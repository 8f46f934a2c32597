/* SPDX-License-Identifier: GPL-2.0 */
/*
 * TCP segments as descriptions, from which frames are built, and the ACK filter's rules on
 * those descriptions. The rules parse nothing and compare no numbers that wrap: what is
 * acknowledged is a set of up to 63 units, and the frame adds a base to every number.
 */
#ifndef RONDO_TEST_ACK_MODEL_H
#define RONDO_TEST_ACK_MODEL_H

#include <linux/string.h>

#include "harness.h"

#define UNIT		1448
#define UNITS		63
#define FRAME_MAX	200

/* What makes a segment more than an ACK, or less. */
enum oddity {
	PLAIN, PAYLOAD, FLAG, NO_ACK_FLAG, RESERVED_BIT, CE, UNKNOWN_OPTION, BAD_OPTION_LENGTH,
	OLD_DSACK, INNER_DSACK, EMPTY_SACK, CUT_OPTIONS,
	/* These hide the ports. */
	IP_OPTIONS, FRAGMENT, CUT_HEADER,
	NOT_TCP, ODDITIES
};

struct connection {
	u8 tags, vlan, pppoe, session, ipv6, source, destination;
	u8 source_port, destination_port;
};

struct segment {
	struct connection connection;
	enum oddity oddity;
	u8 seq, ack, sacks, sack[2][2];
	u8 ece, cwr, ect, dscp, md5;
	u8 timestamps, tsval, tsecr;
};

struct frame {
	u32 len;
	u8 bytes[FRAME_MAX];		/* from the EtherType on */
};

static void put(struct frame *f, u32 size, u32 value)
{
	while (size--)
		f->bytes[f->len++] = size < 4 ? value >> 8 * size : 0;
}

static void put_block(struct frame *f, u32 base, int start, int end)
{
	put(f, 4, base + start * UNIT);
	put(f, 4, base + end * UNIT);
}

static void put_sacks(struct frame *f, const struct segment *s, u32 base)
{
	u32 extra = s->oddity == INNER_DSACK ? 2 :
		    s->oddity == OLD_DSACK || s->oddity == EMPTY_SACK;
	u32 own = extra == 2 ? 0 : s->sacks;

	if (!own && !extra)
		return;
	put(f, 2, 5 << 8 | (2 + 8 * (own + extra)));
	if (s->oddity == OLD_DSACK)
		put_block(f, base, s->ack - 1, s->ack);
	if (s->oddity == EMPTY_SACK)
		put_block(f, base, UNITS + 2, UNITS + 2 - rnd(2));
	if (s->oddity == INNER_DSACK) {
		put_block(f, base, UNITS + 1 + rnd(2), UNITS + 3 + rnd(2));
		put_block(f, base, UNITS + 1, UNITS + 4);
	}
	for (u32 i = 0; i < own; i++)
		put_block(f, base, s->sack[i][0], s->sack[i][1]);
}

static void put_tcp_options(struct frame *f, const struct segment *s, u32 base)
{
	static const u8 unknown[] = { 2, 3, 4, 28, 29, 30, 34, 172, 174, 254 };
	static const u16 bad[] = { 0x0500, 0x0501, 0x0502, 0x0503, 0x05ff, 0x0802, 0x080a, 0x1302 };

	put(f, rnd(3), 0x0101);
	if (s->timestamps) {
		put(f, 2, 0x080a);
		put(f, 4, base + s->tsval);
		put(f, 4, base + s->tsecr);
	}
	put_sacks(f, s, base);
	if (s->md5 && f->len <= 16) {
		put(f, 2, 0x1312);
		put(f, 16, rnd64());
	}
	if (s->oddity == UNKNOWN_OPTION)
		put(f, 2, unknown[rnd(sizeof(unknown))] << 8 | 2);
	if (s->oddity == BAD_OPTION_LENGTH)
		put(f, 2, bad[rnd(ARRAY_SIZE(bad))]);
	if (s->oddity == CUT_OPTIONS)
		put(f, 1, 1);
	put(f, -f->len % 4, rnd(2) ? 0 : 0x010101);
}

static void put_link_layer(struct frame *f, const struct connection *c)
{
	for (u32 i = 0; i < c->tags; i++) {
		put(f, 2, i + 1 < c->tags ? 0x88a8 : 0x8100);
		put(f, 2, rnd(16) << 12 | (1 + (c->vlan >> i & 1)));
	}
	if (c->pppoe) {
		put(f, 4, 0x88641100);
		put(f, 2, 1 + c->session);
		put(f, 2, 0);
		put(f, 2, c->ipv6 ? 0x57 : 0x21);
	} else {
		put(f, 2, c->ipv6 ? 0x86dd : 0x0800);
	}
}

static void put_ip(struct frame *f, const struct segment *s, u32 size)
{
	u32 dsfield = s->dscp << 2 | (s->oddity == CE ? 3 : s->ect);
	u32 protocol = s->oddity == NOT_TCP ? 17 : 6, extra = s->oddity == IP_OPTIONS ? 8 : 0;
	const struct connection *c = &s->connection;

	if (c->ipv6) {
		extra = s->oddity == FRAGMENT ? 8 : extra;
		put(f, 4, 6 << 28 | dsfield << 20 | rnd(1 << 20));
		put(f, 2, size + extra);
		put(f, 1, !extra ? protocol : s->oddity == FRAGMENT ? 44 : 60);
		put(f, 1, 64);
	} else {
		put(f, 2, (0x45 + extra / 4) << 8 | dsfield);
		put(f, 2, 20 + extra + size);
		put(f, 2, rnd64());
		put(f, 2, s->oddity == FRAGMENT ? 1 << rnd(14) : rnd(2) << 14);
		put(f, 2, 64 << 8 | protocol);
		put(f, 2, rnd64());
	}
	put(f, c->ipv6 ? 16 : 4, c->source);
	put(f, c->ipv6 ? 16 : 4, c->destination);
	put(f, extra, 0);
}

static void build(struct frame *f, const struct segment *s, u32 base)
{
	static const u8 flags[] = { 0x01, 0x02, 0x04, 0x08, 0x20 };
	u32 payload = s->oddity == PAYLOAD ? 1 + rnd(20) : 0, tcp;
	struct frame options = {};

	put_tcp_options(&options, s, base);
	CHECK_LE(options.len, 40);
	f->len = 0;
	put_link_layer(f, &s->connection);
	put_ip(f, s, 20 + options.len + payload);

	tcp = f->len;
	put(f, 2, s->connection.source_port);
	put(f, 2, s->connection.destination_port);
	put(f, 4, base + s->seq);
	put(f, 4, base + s->ack * UNIT);
	put(f, 1, (5 + options.len / 4) << 4 | (s->oddity == RESERVED_BIT) << rnd(4));
	put(f, 1, s->cwr << 7 | s->ece << 6 | (s->oddity != NO_ACK_FLAG) << 4 |
		  (s->oddity == FLAG ? flags[rnd(sizeof(flags))] : 0));
	put(f, 4, rnd64());
	put(f, 2, 0);
	for (u32 i = 0; i < options.len; i++)
		put(f, 1, options.bytes[i]);
	put(f, payload, 0);

	if (s->oddity == CUT_OPTIONS)
		f->len -= 1 + rnd(options.len);
	else if (s->oddity == CUT_HEADER)
		f->len = tcp + rnd(20);
	else
		put(f, rnd(7), rnd64());
}

/* Bit n: unit n has arrived. */
static u64 acknowledged(const struct segment *s)
{
	u64 units = (1ULL << s->ack) - 1;

	for (u32 i = 0; i < s->sacks; i++)
		units |= (1ULL << s->sack[i][1]) - (1ULL << s->sack[i][0]);
	return units;
}

static bool same_connection(const struct segment *a, const struct segment *b)
{
	return !memcmp(&a->connection, &b->connection, sizeof(a->connection));
}

static bool model_supersedes(const struct segment *newer, const struct segment *older)
{
	if (newer->oddity || older->oddity || !same_connection(newer, older))
		return false;
	if (newer->seq != older->seq || newer->ece != older->ece || newer->cwr != older->cwr ||
	    newer->ect != older->ect || newer->dscp != older->dscp)
		return false;
	if (older->timestamps &&
	    !(newer->timestamps && newer->tsval >= older->tsval && newer->tsecr >= older->tsecr))
		return false;
	return !(acknowledged(older) & ~acknowledged(newer)) &&
	       acknowledged(newer) & ~acknowledged(older);
}

/* Make @s report the set @units, as far as its blocks can. */
static void acknowledge(struct segment *s, u64 units)
{
	s->ack = __builtin_ctzll(~units);
	s->sacks = 0;
	for (u32 at = s->ack; units >> at && s->sacks < ARRAY_SIZE(s->sack); s->sacks++) {
		at += __builtin_ctzll(units >> at);
		s->sack[s->sacks][0] = at;
		at += __builtin_ctzll(~(units >> at));
		s->sack[s->sacks][1] = at;
	}
}

static struct segment random_segment(void)
{
	struct segment s = {
		.connection = { .tags = rnd(5), .pppoe = rnd(2), .ipv6 = rnd(2) },
		.ece = rnd(2), .cwr = rnd(2), .ect = rnd(3), .dscp = rnd(64), .md5 = rnd(2),
		.timestamps = rnd(2), .tsval = rnd(4), .tsecr = rnd(4),
	};

	acknowledge(&s, ((1ULL << rnd(8)) - 1) | (rnd(2) ? rnd(1 << 12) : 0));
	return s;
}

static void change_connection(struct connection *c)
{
	switch (rnd(9)) {
	case 0:
		c->tags = rnd(5);
		c->vlan = 0;
		break;
	case 1:
		c->vlan = rnd(1 << c->tags);
		break;
	case 2:
		c->pppoe ^= 1;
		c->session = 0;
		break;
	case 3:
		c->session ^= c->pppoe;
		break;
	case 4:
		c->ipv6 ^= 1;
		break;
	case 5:
		c->source ^= 1;
		break;
	case 6:
		c->destination ^= 1;
		break;
	case 7:
		c->source_port ^= 1;
		break;
	default:
		c->destination_port ^= 1;
	}
}

/* A likely next segment. One in @rarity has each sort of surprise. */
static struct segment next_segment(struct segment s, u32 rarity)
{
	u8 *toggles[] = { &s.seq, &s.ece, &s.cwr, &s.dscp, &s.timestamps, &s.md5 };
	u64 units = acknowledged(&s);

	if (rnd(rarity))
		units |= 1ULL << min(s.ack + (rnd(3) ? 0 : rnd(6)), UNITS - 1U);
	if (!rnd(rarity))
		units &= ~(1ULL << rnd(s.ack + 6) % UNITS);
	acknowledge(&s, units);

	s.tsval += rnd(rarity) ? rnd(2) : -!!s.tsval;
	s.tsecr += rnd(rarity) ? rnd(2) : -!!s.tsecr;
	if (!rnd(rarity))
		*toggles[rnd(ARRAY_SIZE(toggles))] ^= 1;
	if (!rnd(rarity))
		s.ect = rnd(3);
	s.oddity = rnd(rarity) ? PLAIN : rnd(ODDITIES);
	return s;
}

/* Often one at which sequence numbers and timestamps wrap, or change their sign. */
static u32 random_base(void)
{
	return rnd(4) ? (rnd(2) << 31) - rnd_wide(1, 12 * UNIT) : rnd64();
}

#endif
