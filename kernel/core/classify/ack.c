// SPDX-License-Identifier: GPL-2.0
/*
 * The bytes come from the wire. Whatever is malformed or not understood here keeps a
 * packet from being a plain ACK, and only plain ACKs are ever dropped or moved.
 */
#include <linux/if_ether.h>
#include <linux/in.h>
#include <linux/in6.h>
#include <linux/string.h>
#include <net/inet_ecn.h>
#include <net/tcp.h>

#include "../compat.h"
#include "ack.h"
#include "tuple.h"

#define RONDO_TCP_LEN		20

/* A block that repeats what was acknowledged reports a needless retransmission (RFC 2883). */
static bool rondo_sack_is_plain(const struct rondo_ack *ack, const struct rondo_sack *sack)
{
	return after(sack->start, ack->ack) && after(sack->end, sack->start) &&
	       after(sack->end, ack->ack);
}

static bool rondo_sack_contains(const struct rondo_sack *outer, const struct rondo_sack *inner)
{
	return !before(inner->start, outer->start) && !after(inner->end, outer->end);
}

static bool rondo_parse_sacks(struct rondo_ack *ack, const u8 *data, u32 len)
{
	if (ack->sacks || !len || len % TCPOLEN_SACK_PERBLOCK ||
	    len > RONDO_SACKS_MAX * TCPOLEN_SACK_PERBLOCK)
		return false;

	for (; len; len -= TCPOLEN_SACK_PERBLOCK, data += TCPOLEN_SACK_PERBLOCK) {
		struct rondo_sack *sack = &ack->sack[ack->sacks++];

		sack->start = get_unaligned_be32(data);
		sack->end = get_unaligned_be32(data + 4);
		if (!rondo_sack_is_plain(ack, sack))
			return false;
	}
	/* The other form of that report */
	return ack->sacks < 2 || !rondo_sack_contains(&ack->sack[1], &ack->sack[0]);
}

static bool rondo_parse_option(struct rondo_ack *ack, const u8 *option, u32 len)
{
	switch (option[0]) {
	case TCPOPT_SACK:
		return rondo_parse_sacks(ack, option + TCPOLEN_SACK_BASE, len - TCPOLEN_SACK_BASE);
	case TCPOPT_TIMESTAMP:
		if (len != TCPOLEN_TIMESTAMP || ack->has_timestamps)
			return false;
		ack->has_timestamps = true;
		ack->tsval = get_unaligned_be32(option + 2);
		ack->tsecr = get_unaligned_be32(option + 6);
		return true;
	case TCPOPT_MD5SIG:
		/* It signs only its own segment. */
		return len == TCPOLEN_MD5SIG;
	default:
		return false;
	}
}

static bool rondo_parse_options(struct rondo_ack *ack, const u8 *data, u32 len)
{
	while (len && data[0] != TCPOPT_EOL) {
		u32 size = 1;

		if (data[0] != TCPOPT_NOP) {
			if (len < 2)
				return false;
			size = data[1];
			if (size < 2 || size > len || !rondo_parse_option(ack, data, size))
				return false;
		}
		data += size;
		len -= size;
	}
	return true;
}

/* There are @len bytes at @tcp. IP gives the segment @size, without the link's padding. */
static enum rondo_ack_kind rondo_parse_tcp(struct rondo_ack *ack, const u8 *tcp, u32 len, int size)
{
	if (len < RONDO_TCP_LEN)
		return RONDO_MAYBE_TCP;
	ack->ports = get_unaligned_be32(tcp);
	ack->seq = get_unaligned_be32(tcp + 4);
	ack->ack = get_unaligned_be32(tcp + 8);
	ack->flags = tcp[13];

	/* Beside the header's length are the reserved bits and AccECN's AE. */
	if (size < RONDO_TCP_LEN || size > len || size != (tcp[12] >> 4) * 4 || tcp[12] & 0x0f)
		return RONDO_OTHER_TCP;
	if ((ack->flags & ~(TCPHDR_ECE | TCPHDR_CWR)) != TCPHDR_ACK ||
	    (ack->dsfield & INET_ECN_MASK) == INET_ECN_CE)
		return RONDO_OTHER_TCP;
	if (!rondo_parse_options(ack, tcp + RONDO_TCP_LEN, size - RONDO_TCP_LEN))
		return RONDO_OTHER_TCP;
	return RONDO_PLAIN_ACK;
}

static enum rondo_ack_kind rondo_parse_ipv4(struct rondo_ack *ack, const u8 *ip, u32 len)
{
	if (len < RONDO_IPV4_LEN || ip[0] >> 4 != 4 || ip[9] != IPPROTO_TCP)
		return RONDO_NOT_TCP;
	ack->dsfield = ip[1];
	memcpy(ack->ends.addresses, ip + 12, 2 * sizeof(struct in_addr));

	if ((ip[0] & 0x0f) * 4 != RONDO_IPV4_LEN ||
	    get_unaligned_be16(ip + 6) & RONDO_IPV4_FRAGMENT)
		return RONDO_MAYBE_TCP;
	return rondo_parse_tcp(ack, ip + RONDO_IPV4_LEN, len - RONDO_IPV4_LEN,
			       get_unaligned_be16(ip + 2) - RONDO_IPV4_LEN);
}

static enum rondo_ack_kind rondo_parse_ipv6(struct rondo_ack *ack, const u8 *ip, u32 len)
{
	if (len < RONDO_IPV6_LEN || ip[0] >> 4 != 6 || ip[6] == IPPROTO_UDP)
		return RONDO_NOT_TCP;
	ack->dsfield = get_unaligned_be16(ip) >> 4;
	memcpy(ack->ends.addresses, ip + 8, 2 * sizeof(struct in6_addr));

	if (ip[6] != IPPROTO_TCP)
		return RONDO_MAYBE_TCP;
	return rondo_parse_tcp(ack, ip + RONDO_IPV6_LEN, len - RONDO_IPV6_LEN,
			       get_unaligned_be16(ip + 4));
}

/* Parse the @len bytes that follow the EtherType @type. */
void rondo_ack_parse(struct rondo_ack *ack, const u8 *data, u32 len, u16 type)
{
	struct rondo_link_layer link;

	memset(ack, 0, sizeof(*ack));
	if (!rondo_link_layer_parse(&link, data, len, type))
		return;
	ack->ends.circuit = link.circuit;
	ack->ends.type = link.type;
	if (link.type == ETH_P_IP)
		ack->kind = rondo_parse_ipv4(ack, data + link.len, len - link.len);
	else
		ack->kind = rondo_parse_ipv6(ack, data + link.len, len - link.len);
}

/* Whether @other is, or may be, of the same connection as the plain @ack. */
bool rondo_ack_may_share_connection(const struct rondo_ack *ack, const struct rondo_ack *other)
{
	return other->kind != RONDO_NOT_TCP &&
	       (other->kind == RONDO_MAYBE_TCP || other->ports == ack->ports) &&
	       !memcmp(&other->ends, &ack->ends, sizeof(ack->ends));
}

static bool rondo_ack_covers(const struct rondo_ack *ack, const struct rondo_sack *sack)
{
	int i;

	for (i = 0; i < ack->sacks; i++) {
		if (rondo_sack_contains(&ack->sack[i], sack))
			return true;
	}
	return !after(sack->end, ack->ack);
}

static bool rondo_ack_covers_sacks(const struct rondo_ack *ack, const struct rondo_ack *other)
{
	int i;

	for (i = 0; i < other->sacks; i++) {
		if (!rondo_ack_covers(ack, &other->sack[i]))
			return false;
	}
	return true;
}

/* Whether @ack may acknowledge no more than @previous, the packet before it in its connection. */
bool rondo_ack_is_duplicate(const struct rondo_ack *ack, const struct rondo_ack *previous)
{
	if (previous->kind < RONDO_OTHER_TCP || ack->ack != previous->ack)
		return false;
	return previous->kind != RONDO_PLAIN_ACK || rondo_ack_covers_sacks(previous, ack);
}

/* Whether @newer, the next packet of the connection, says all that @older does, and more. */
bool rondo_ack_supersedes(const struct rondo_ack *newer, const struct rondo_ack *older)
{
	if (newer->kind != RONDO_PLAIN_ACK || older->kind != RONDO_PLAIN_ACK ||
	    !rondo_ack_may_share_connection(newer, older))
		return false;

	/* A keepalive or window probe differs only in its sequence number. */
	if (newer->seq != older->seq || newer->flags != older->flags ||
	    newer->dsfield != older->dsfield)
		return false;
	if (older->has_timestamps &&
	    (!newer->has_timestamps || before(newer->tsval, older->tsval) ||
	     before(newer->tsecr, older->tsecr)))
		return false;

	return !before(newer->ack, older->ack) && rondo_ack_covers_sacks(newer, older) &&
	       !rondo_ack_is_duplicate(newer, older);
}
