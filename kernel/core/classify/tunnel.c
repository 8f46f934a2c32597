// SPDX-License-Identifier: GPL-2.0
/*
 * Any program can be given a tunnel's port, and MPLS does not name its payload. So a packet
 * counts as encapsulated only if an IP header follows whose version and length both fit.
 *
 * Each parser returns the length of its header, or 0 for none. It sets *@type to the
 * EtherType of what follows, unless only the IP version can tell.
 */
#include <linux/if_ether.h>
#include <linux/ppp_defs.h>

#include "../compat.h"
#include "tunnel.h"

#define RONDO_VXLAN_LEN		8
#define RONDO_VXLAN_HAS_VNI	0x08

#define RONDO_GENEVE_LEN	8
#define RONDO_GENEVE_OPTIONS	0x3f	/* the other bits of that byte are the version, 0 */

#define RONDO_GTP_LEN		8
#define RONDO_GTP_V1		0x30
#define RONDO_GTP_IS_LONG	0x07
#define RONDO_GTP_EXTENDED	0x04
#define RONDO_GTP_DATA		0xff

#define RONDO_L2TP_LEN		6
#define RONDO_L2TP_V2_DATA	0x0002
#define RONDO_L2TP_HAS_LENGTH	0x4000
#define RONDO_L2TP_HAS_SEQUENCE	0x0800
#define RONDO_L2TP_HAS_OFFSET	0x0200
#define RONDO_L2TP_PRIORITY	0x0100

#define RONDO_MPLS_LEN		4
#define RONDO_MPLS_BOTTOM	0x01

/* Up to the end of the length field, in either version */
#define RONDO_IP_LENGTH_END	6

/* RFC 7348 */
static u32 rondo_parse_vxlan(const u8 *data, u32 len, u16 *type)
{
	if (len < RONDO_VXLAN_LEN || !(data[0] & RONDO_VXLAN_HAS_VNI))
		return 0;
	*type = ETH_P_TEB;
	return RONDO_VXLAN_LEN;
}

/* RFC 8926 */
static u32 rondo_parse_geneve(const u8 *data, u32 len, u16 *type)
{
	if (len < RONDO_GENEVE_LEN || data[0] & ~RONDO_GENEVE_OPTIONS)
		return 0;
	*type = get_unaligned_be16(data + 2);
	return *type ? RONDO_GENEVE_LEN + data[0] * 4 : 0;
}

/* GTP-U. An extension starts with its length in words, and ends with the next one's type. */
static u32 rondo_parse_gtp(const u8 *data, u32 len)
{
	u32 at = RONDO_GTP_LEN;

	if (len < at || (data[0] & ~RONDO_GTP_IS_LONG) != RONDO_GTP_V1 || data[1] != RONDO_GTP_DATA)
		return 0;
	if (data[0] & RONDO_GTP_IS_LONG)
		at += 4;
	while (data[0] & RONDO_GTP_EXTENDED && at < len && data[at - 1]) {
		if (!data[at])
			return 0;
		at += data[at] * 4;
	}
	return at;
}

/* RFC 2661, and then PPP, whose address, control and leading zero may be left out. */
static u32 rondo_parse_l2tp(const u8 *data, u32 len, u16 *type)
{
	u32 at = RONDO_L2TP_LEN;
	u16 flags;

	if (len < at)
		return 0;
	flags = get_unaligned_be16(data);
	if ((flags & ~(RONDO_L2TP_HAS_LENGTH | RONDO_L2TP_HAS_SEQUENCE | RONDO_L2TP_HAS_OFFSET |
		       RONDO_L2TP_PRIORITY)) != RONDO_L2TP_V2_DATA)
		return 0;
	if (flags & RONDO_L2TP_HAS_LENGTH)
		at += 2;
	if (flags & RONDO_L2TP_HAS_SEQUENCE)
		at += 4;
	if (flags & RONDO_L2TP_HAS_OFFSET && at + 2 <= len)
		at += 2 + get_unaligned_be16(data + at);

	if (at + PPP_HDRLEN > len)
		return 0;
	if (data[at] == PPP_ALLSTATIONS && data[at + 1] == PPP_UI)
		at += 2;
	if (!data[at])
		at++;
	if (data[at] != PPP_IP && data[at] != PPP_IPV6)
		return 0;
	*type = data[at] == PPP_IP ? ETH_P_IP : ETH_P_IPV6;
	return at + 1;
}

static u32 rondo_parse_mpls(const u8 *data, u32 len)
{
	u32 at;

	for (at = 0; at + RONDO_MPLS_LEN <= len; at += RONDO_MPLS_LEN) {
		if (data[at + 2] & RONDO_MPLS_BOTTOM)
			return at + RONDO_MPLS_LEN;
	}
	return 0;
}

static u32 rondo_parse_header(enum rondo_tunnel tunnel, const u8 *data, u32 len, u16 *type)
{
	switch (tunnel) {
	case RONDO_VXLAN:
		return rondo_parse_vxlan(data, len, type);
	case RONDO_GENEVE:
		return rondo_parse_geneve(data, len, type);
	case RONDO_GTP:
		return rondo_parse_gtp(data, len);
	case RONDO_L2TP:
		return rondo_parse_l2tp(data, len, type);
	case RONDO_MPLS:
		return rondo_parse_mpls(data, len);
	default:
		return 0;
	}
}

/* Whether @ip is of the EtherType @type, and has @size bytes but for Ethernet's padding. */
static bool rondo_ip_fits(const u8 *ip, u16 type, u32 size)
{
	u32 len = type == ETH_P_IP ? get_unaligned_be16(ip + 2) : get_unaligned_be16(ip + 4) + 40;

	return ip[0] >> 4 == (type == ETH_P_IP ? 4 : 6) && len <= size && size - len < ETH_ZLEN;
}

/**
 * rondo_tunnel_parse() - find the IP packet in a tunnel
 * @inner: gets its EtherType, and its offset from @data
 * @tunnel: what @data may be
 * @data: the UDP payload, or the first label
 * @len: bytes at @data
 * @size: bytes from @data to the end of the packet
 *
 * Return: whether there is one.
 */
bool rondo_tunnel_parse(struct rondo_link_layer *inner, enum rondo_tunnel tunnel, const u8 *data,
			u32 len, u32 size)
{
	u16 type = 0;
	u32 at = rondo_parse_header(tunnel, data, len, &type);

	if (!at || at >= len)
		return false;
	if (type == ETH_P_TEB) {
		at += ETH_HLEN;
		if (at > len)
			return false;
		type = get_unaligned_be16(data + at - 2);
	} else if (!type) {
		type = data[at] >> 4 == 4 ? ETH_P_IP : ETH_P_IPV6;
	}

	if (!rondo_link_layer_parse(inner, data + at, len - at, type))
		return false;
	inner->len += at;
	return inner->len + RONDO_IP_LENGTH_END <= len &&
	       rondo_ip_fits(data + inner->len, inner->type, size - inner->len);
}
