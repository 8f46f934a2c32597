// SPDX-License-Identifier: GPL-2.0
/*
 * Reading IP headers. Plain IPv4 and IPv6 are read in place. Everything else goes to
 * the kernel's flow dissector, which knows VLAN tags, PPPoE, IP in IP and GRE, and is
 * started again inside the tunnels of tunnel.h.
 *
 * The DSCP is that of the outermost IP header, which is the one that the network acts on.
 * The addresses are those of the innermost.
 */
#include <linux/icmp.h>
#include <linux/if_arp.h>
#include <linux/if_vlan.h>
#include <linux/udp.h>
#include <net/dsfield.h>
#include <net/flow_dissector.h>
#include <net/ip.h>
#include <net/mpls.h>

#include "headers.h"
#include "tunnel.h"

/* Tunnels of tunnel.h within each other that are entered. */
#define RONDO_NESTING_MAX	3

/* The outermost IP header, behind any VLAN tags or PPPoE. Zero if there is none. */
struct rondo_ip {
	struct flow_dissector_key_control control;
	struct flow_dissector_key_basic basic;
	struct flow_dissector_key_ip ip;
	struct flow_dissector_key_ipv4_addrs v4;
	struct flow_dissector_key_ipv6_addrs v6;
};

static struct flow_dissector rondo_dissector __ro_after_init;

void __init rondo_headers_init(void)
{
	static const struct flow_dissector_key keys[] __initconst = {
		{ FLOW_DISSECTOR_KEY_CONTROL, offsetof(struct rondo_ip, control) },
		{ FLOW_DISSECTOR_KEY_BASIC, offsetof(struct rondo_ip, basic) },
		{ FLOW_DISSECTOR_KEY_IP, offsetof(struct rondo_ip, ip) },
		{ FLOW_DISSECTOR_KEY_IPV4_ADDRS, offsetof(struct rondo_ip, v4) },
		{ FLOW_DISSECTOR_KEY_IPV6_ADDRS, offsetof(struct rondo_ip, v6) },
	};

	skb_flow_dissector_init(&rondo_dissector, keys, ARRAY_SIZE(keys));
}

/*
 * A VLAN device that has put its tag into the frame leaves the network header
 * behind that tag, where the dissector does not expect it.
 */
static bool rondo_has_inline_tag(const struct sk_buff *skb)
{
	return eth_type_vlan(skb->protocol) && skb->dev && skb->dev->type == ARPHRD_ETHER;
}

/* Where the header starts that skb->protocol names. */
static int rondo_protocol_offset(const struct sk_buff *skb)
{
	return rondo_has_inline_tag(skb) ? ETH_HLEN : skb_network_offset(skb);
}

/* Up to *@len bytes from @offset on, in place or in @buffer. Sets *@len to how many. */
static const u8 *rondo_peek(const struct sk_buff *skb, int offset, u8 *buffer, u32 *len)
{
	const u8 *data = NULL;

	if (offset >= 0 && offset < skb->len) {
		*len = min(*len, skb->len - offset);
		data = skb_header_pointer(skb, offset, *len, buffer);
	}
	if (!data)
		*len = 0;
	return data;
}

static void rondo_dissect(const struct sk_buff *skb, struct flow_dissector *dissector,
			  void *keys, unsigned int flags)
{
	if (rondo_has_inline_tag(skb))
		__skb_flow_dissect(NULL, skb, dissector, keys, skb->data, skb->protocol, ETH_HLEN,
				   skb_headlen(skb), flags);
	else
		skb_flow_dissect(skb, dissector, keys, flags);
}

/* skb_get_hash() of a packet that has no hash yet. */
u32 rondo_compute_flow_hash(struct sk_buff *skb)
{
	struct flow_keys keys;

	if (likely(!rondo_has_inline_tag(skb)))
		return skb_get_hash(skb);

	memset(&keys, 0, sizeof(keys));
	rondo_dissect(skb, &flow_keys_dissector, &keys, FLOW_DISSECTOR_F_STOP_AT_FLOW_LABEL);
	return flow_hash_from_keys(&keys);
}
EXPORT_SYMBOL_GPL(rondo_compute_flow_hash);

/* Whether @skb is of @protocol, with @len bytes of its header in the linear part. */
static bool rondo_is_plain(const struct sk_buff *skb, u16 protocol, u32 len)
{
	return skb->protocol == htons(protocol) &&
	       skb_network_header(skb) + len <= skb_tail_pointer(skb);
}

static bool rondo_is_plain_transport(u8 protocol, const __be16 *port)
{
	return protocol == IPPROTO_TCP ||
	       (protocol == IPPROTO_UDP && !rondo_udp_tunnel(ntohs(port[0]), ntohs(port[1])));
}

/* The ports of @skb if it is TCP or UDP directly in IP, and neither fragment nor tunnel. */
static __always_inline const __be16 *rondo_plain_ports(const struct sk_buff *skb)
{
	const __be16 *port;
	u8 protocol;

	if (rondo_is_plain(skb, ETH_P_IP, sizeof(struct iphdr) + 2 * sizeof(*port))) {
		if (ip_hdrlen(skb) != sizeof(struct iphdr) || ip_is_fragment(ip_hdr(skb)))
			return NULL;
		protocol = ip_hdr(skb)->protocol;
		port = (const __be16 *)(ip_hdr(skb) + 1);
	} else if (rondo_is_plain(skb, ETH_P_IPV6, sizeof(struct ipv6hdr) + 2 * sizeof(*port))) {
		protocol = ipv6_hdr(skb)->nexthdr;
		port = (const __be16 *)(ipv6_hdr(skb) + 1);
	} else {
		return NULL;
	}
	return rondo_is_plain_transport(protocol, port) ? port : NULL;
}

/* If the dissector has stopped at a tunnel, replace @keys with those of the packet inside. */
static bool rondo_enter_tunnel(const struct sk_buff *skb, struct flow_keys *keys)
{
	enum rondo_tunnel tunnel = RONDO_NO_TUNNEL;
	int offset = keys->control.thoff;
	struct rondo_link_layer link;
	u8 buffer[RONDO_TUNNEL_MAX];
	u32 len = sizeof(buffer);
	struct flow_keys inner;
	const u8 *data;

	if (eth_p_mpls(keys->basic.n_proto)) {
		/* The dissector has stepped over the first label. */
		tunnel = RONDO_MPLS;
		offset -= sizeof(__be32);
	} else if (keys->basic.ip_proto == IPPROTO_UDP) {
		tunnel = rondo_udp_tunnel(ntohs(keys->ports.src), ntohs(keys->ports.dst));
		offset += sizeof(struct udphdr);
	}
	if (!tunnel)
		return false;
	data = rondo_peek(skb, offset, buffer, &len);
	if (!rondo_tunnel_parse(&link, tunnel, data, len, skb->len - offset))
		return false;

	memset(&inner, 0, sizeof(inner));
	__skb_flow_dissect(NULL, skb, &flow_keys_dissector, &inner, skb->data, htons(link.type),
			   offset + link.len, skb_headlen(skb), 0);
	if (!inner.control.addr_type)
		return false;
	*keys = inner;
	keys->control.flags |= FLOW_DIS_ENCAPSULATION;
	return true;
}

static void rondo_dissect_inner(const struct sk_buff *skb, struct flow_keys *keys)
{
	int depth = 0;

	memset(keys, 0, sizeof(*keys));
	rondo_dissect(skb, &flow_keys_dissector, keys, 0);
	while (depth < RONDO_NESTING_MAX && rondo_enter_tunnel(skb, keys))
		depth++;
}

static noinline u32 rondo_dissect_flow_hash(struct sk_buff *skb)
{
	struct flow_keys keys;

	rondo_dissect_inner(skb, &keys);
	if (keys.control.flags & FLOW_DIS_ENCAPSULATION)
		return flow_hash_from_keys(&keys);
	return rondo_flow_hash(skb);
}

/*
 * The flow hash for a class with hosts. The hash that a packet brings along may cover
 * a whole tunnel, whose hosts would then share one flow.
 */
u32 rondo_inner_flow_hash(struct sk_buff *skb)
{
	return likely(rondo_plain_ports(skb)) ? rondo_flow_hash(skb) : rondo_dissect_flow_hash(skb);
}
EXPORT_SYMBOL_GPL(rondo_inner_flow_hash);

/* The first words of an ICMP message, as connection tracking takes them for ports. */
static void rondo_read_icmp(const struct sk_buff *skb, int offset, struct rondo_tuple *tuple)
{
	const struct icmphdr *icmp;
	struct icmphdr buffer;

	icmp = skb_header_pointer(skb, offset, sizeof(buffer), &buffer);
	if (!icmp)
		return;
	tuple->port[0] = icmp->un.echo.id;
	tuple->port[1] = htons(icmp->type << 8 | icmp->code);
}

static noinline void rondo_dissect_tuple(const struct sk_buff *skb, struct rondo_tuple *tuple)
{
	struct flow_keys keys;

	rondo_dissect_inner(skb, &keys);
	memset(tuple, 0, sizeof(*tuple));
	if (keys.control.addr_type == FLOW_DISSECTOR_KEY_IPV4_ADDRS) {
		tuple->version = 4;
		tuple->addr[RONDO_SRC].v4 = keys.addrs.v4addrs.src;
		tuple->addr[RONDO_DST].v4 = keys.addrs.v4addrs.dst;
	} else if (keys.control.addr_type == FLOW_DISSECTOR_KEY_IPV6_ADDRS) {
		tuple->version = 6;
		tuple->addr[RONDO_SRC].v6 = keys.addrs.v6addrs.src;
		tuple->addr[RONDO_DST].v6 = keys.addrs.v6addrs.dst;
	} else {
		return;
	}

	tuple->port[RONDO_SRC] = keys.ports.src;
	tuple->port[RONDO_DST] = keys.ports.dst;
	tuple->protocol = keys.basic.ip_proto;
	tuple->in_tunnel = keys.control.flags & FLOW_DIS_ENCAPSULATION;
	if ((tuple->protocol == IPPROTO_ICMP || tuple->protocol == IPPROTO_ICMPV6) &&
	    !(keys.control.flags & FLOW_DIS_IS_FRAGMENT))
		rondo_read_icmp(skb, keys.control.thoff, tuple);
}

void rondo_read_tuple(const struct sk_buff *skb, struct rondo_tuple *tuple)
{
	const __be16 *port = rondo_plain_ports(skb);

	if (unlikely(!port)) {
		rondo_dissect_tuple(skb, tuple);
		return;
	}

	if (skb->protocol == htons(ETH_P_IP)) {
		tuple->version = 4;
		tuple->protocol = ip_hdr(skb)->protocol;
		tuple->addr[RONDO_SRC].v4 = ip_hdr(skb)->saddr;
		tuple->addr[RONDO_DST].v4 = ip_hdr(skb)->daddr;
	} else {
		tuple->version = 6;
		tuple->protocol = ipv6_hdr(skb)->nexthdr;
		tuple->addr[RONDO_SRC].v6 = ipv6_hdr(skb)->saddr;
		tuple->addr[RONDO_DST].v6 = ipv6_hdr(skb)->daddr;
	}
	memcpy(tuple->port, port, sizeof(tuple->port));
	tuple->in_tunnel = false;
}

static noinline int rondo_dissect_dscp(const struct sk_buff *skb)
{
	struct rondo_ip ip = {};

	rondo_dissect(skb, &rondo_dissector, &ip, FLOW_DISSECTOR_F_STOP_BEFORE_ENCAP);
	return ip.control.addr_type ? ip.ip.tos >> 2 : -1;
}

/* Returns -1 for a frame without an IP header. */
int rondo_read_dscp(const struct sk_buff *skb)
{
	if (rondo_is_plain(skb, ETH_P_IP, sizeof(struct iphdr)))
		return ipv4_get_dsfield(ip_hdr(skb)) >> 2;
	if (rondo_is_plain(skb, ETH_P_IPV6, sizeof(struct ipv6hdr)))
		return ipv6_get_dsfield(ipv6_hdr(skb)) >> 2;
	return rondo_dissect_dscp(skb);
}

/* The offset of the outermost IP header, or -1. Its bytes need not be there. */
int rondo_find_ip(const struct sk_buff *skb, bool *v4)
{
	int offset = rondo_protocol_offset(skb);
	u8 buffer[RONDO_LINK_LAYER_MAX];
	struct rondo_link_layer link;
	u32 len = sizeof(buffer);
	const u8 *data = rondo_peek(skb, offset, buffer, &len);

	if (!len || !rondo_link_layer_parse(&link, data, len, ntohs(skb->protocol)))
		return -1;
	*v4 = link.type == ETH_P_IP;
	return offset + link.len;
}

void rondo_read_ack(const struct sk_buff *skb, struct rondo_ack *ack)
{
	u8 buffer[RONDO_ACK_HEADERS_MAX];
	u32 len = sizeof(buffer);
	const u8 *data = rondo_peek(skb, rondo_protocol_offset(skb), buffer, &len);

	rondo_ack_parse(ack, data, len, ntohs(skb->protocol));
	if (skb_vlan_tag_present(skb))
		ack->ends.circuit.offloaded_vlan = skb_vlan_tag_get_id(skb);
}
