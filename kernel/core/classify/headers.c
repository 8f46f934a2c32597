// SPDX-License-Identifier: GPL-2.0
/*
 * Plain packets (plain.h) are read in place, also behind VLAN tags and PPPoE. Everything else
 * goes to the kernel's flow dissector, which knows IP in IP and GRE, and is started again
 * inside the tunnels of tunnel.h. Both fill in one tuple, and a flow is the keyed hash of that.
 *
 * The DSCP is that of the outermost IP header, which is the one that the network acts on.
 * The tuple is that of the innermost.
 */
#include <linux/icmp.h>
#include <linux/if_arp.h>
#include <linux/if_vlan.h>
#include <linux/udp.h>
#include <net/flow_dissector.h>
#include <net/mpls.h>

#include "../expect.h"
#include "headers.h"
#include "plain.h"

/* Tunnels of tunnel.h within each other that are entered. */
#define RONDO_NESTING_MAX	3

struct rondo_keys {
	struct flow_dissector_key_control control;
	struct flow_dissector_key_basic basic;
	struct flow_dissector_key_addrs addrs;
	struct flow_dissector_key_ports ports;
	struct flow_dissector_key_ip ip;
	struct flow_dissector_key_vlan vlan;
	struct flow_dissector_key_tags label;
	struct flow_dissector_key_keyid gre;
};

static struct flow_dissector rondo_dissector __ro_after_init;

void __init rondo_headers_init(void)
{
	static const struct flow_dissector_key keys[] __initconst = {
		{ FLOW_DISSECTOR_KEY_CONTROL, offsetof(struct rondo_keys, control) },
		{ FLOW_DISSECTOR_KEY_BASIC, offsetof(struct rondo_keys, basic) },
		{ FLOW_DISSECTOR_KEY_IPV4_ADDRS, offsetof(struct rondo_keys, addrs.v4addrs) },
		{ FLOW_DISSECTOR_KEY_IPV6_ADDRS, offsetof(struct rondo_keys, addrs.v6addrs) },
		{ FLOW_DISSECTOR_KEY_PORTS, offsetof(struct rondo_keys, ports) },
		{ FLOW_DISSECTOR_KEY_IP, offsetof(struct rondo_keys, ip) },
		{ FLOW_DISSECTOR_KEY_VLAN, offsetof(struct rondo_keys, vlan) },
		{ FLOW_DISSECTOR_KEY_FLOW_LABEL, offsetof(struct rondo_keys, label) },
		{ FLOW_DISSECTOR_KEY_GRE_KEYID, offsetof(struct rondo_keys, gre) },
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

/* Dissect from the header of @type at @offset. */
static void rondo_dissect_at(const struct sk_buff *skb, struct rondo_keys *keys, __be16 type,
			     int offset, unsigned int flags)
{
	memset(keys, 0, sizeof(*keys));
	__skb_flow_dissect(NULL, skb, &rondo_dissector, keys, skb->data, type, offset,
			   skb_headlen(skb), flags);
}

static void rondo_dissect(const struct sk_buff *skb, struct rondo_keys *keys, unsigned int flags)
{
	if (rondo_has_inline_tag(skb)) {
		rondo_dissect_at(skb, keys, skb->protocol, ETH_HLEN, flags);
		return;
	}
	memset(keys, 0, sizeof(*keys));
	skb_flow_dissect(skb, &rondo_dissector, keys, flags);
}

/* If the dissector has stopped at a tunnel, replace @keys with those of the packet inside. */
static bool rondo_enter_tunnel(const struct sk_buff *skb, struct rondo_keys *keys)
{
	enum rondo_tunnel tunnel = RONDO_NO_TUNNEL;
	int offset = keys->control.thoff;
	struct rondo_link_layer link;
	u8 buffer[RONDO_TUNNEL_MAX];
	u32 len = sizeof(buffer);
	struct rondo_keys inner;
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

	rondo_dissect_at(skb, &inner, htons(link.type), offset + link.len, 0);
	if (!inner.control.addr_type)
		return false;
	*keys = inner;
	keys->control.flags |= FLOW_DIS_ENCAPSULATION;
	return true;
}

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

static bool rondo_is_icmp(u8 protocol)
{
	return protocol == IPPROTO_ICMP || protocol == IPPROTO_ICMPV6;
}

static void rondo_tuple_from_keys(struct rondo_tuple *tuple, const struct sk_buff *skb,
				  const struct rondo_keys *keys)
{
	memset(tuple, 0, sizeof(*tuple));
	if (keys->control.addr_type == FLOW_DISSECTOR_KEY_IPV4_ADDRS) {
		tuple->version = 4;
		tuple->addr[RONDO_SRC].v4 = keys->addrs.v4addrs.src;
		tuple->addr[RONDO_DST].v4 = keys->addrs.v4addrs.dst;
	} else if (keys->control.addr_type == FLOW_DISSECTOR_KEY_IPV6_ADDRS) {
		tuple->version = 6;
		tuple->addr[RONDO_SRC].v6 = keys->addrs.v6addrs.src;
		tuple->addr[RONDO_DST].v6 = keys->addrs.v6addrs.dst;
	} else {
		return;
	}

	tuple->port[RONDO_SRC] = keys->ports.src;
	tuple->port[RONDO_DST] = keys->ports.dst;
	tuple->vlan = keys->vlan.vlan_id;
	tuple->protocol = keys->basic.ip_proto;
	tuple->in_tunnel = keys->control.flags & FLOW_DIS_ENCAPSULATION;
	if (rondo_is_icmp(tuple->protocol) && !(keys->control.flags & FLOW_DIS_IS_FRAGMENT))
		rondo_read_icmp(skb, keys->control.thoff, tuple);
}

/* As for the kernel, ICMP has no ports, and a GRE key or else a flow label parts flows too. */
static u32 rondo_dissected_hash(const struct rondo_headers *h, const struct rondo_keys *keys)
{
	u32 tag = (__force u32)keys->gre.keyid ?: keys->ports.ports ? 0 : keys->label.flow_label;
	struct rondo_tuple tuple = h->tuple;
	u32 hash;

	tuple.port[RONDO_SRC] = keys->ports.src;
	tuple.port[RONDO_DST] = keys->ports.dst;
	hash = rondo_tuple_hash(&h->key, &tuple);
	return tag ? rondo_tagged_hash(&h->key, hash, tag) : hash;
}

static void rondo_headers_dissect(struct rondo_headers *h, const struct sk_buff *skb)
{
	struct rondo_keys keys;
	int depth = 0;

	rondo_dissect(skb, &keys, 0);
	while (depth < RONDO_NESTING_MAX && rondo_enter_tunnel(skb, &keys))
		depth++;
	rondo_tuple_from_keys(&h->tuple, skb, &keys);
	h->flow_hash = rondo_dissected_hash(h, &keys);
	h->known = RONDO_KNOWN_TUPLE | RONDO_KNOWN_FLOW;

	if (h->tuple.in_tunnel)
		rondo_dissect(skb, &keys, FLOW_DISSECTOR_F_STOP_BEFORE_ENCAP);
	h->dscp = keys.control.addr_type ? keys.ip.tos >> 2 : -1;
}

/* With the self-checks, every plain packet is dissected as well. */
static void rondo_audit_plain(const struct rondo_headers *h, const struct sk_buff *skb)
{
#ifdef RONDO_DEBUG
	struct rondo_headers dissected = { .key = h->key };

	rondo_headers_dissect(&dissected, skb);
	rondo_expect(dissected.flow_hash == rondo_tuple_hash(&h->key, &h->tuple));
	rondo_expect(dissected.dscp == h->dscp && !dissected.tuple.in_tunnel);
#endif
}

/* Returns whether the IP header of @type at @ip is a plain packet's. @vlan is in the frame. */
static __always_inline bool rondo_parse_plain(struct rondo_headers *h, const struct sk_buff *skb,
					      const u8 *ip, u16 type, u16 vlan)
{
	h->dscp = rondo_plain_parse(&h->tuple, ip, skb_tail_pointer(skb) - ip, type);
	if (unlikely(h->dscp < 0))
		return false;
	h->tuple.vlan = skb_vlan_tag_present(skb) ? skb_vlan_tag_get_id(skb) : vlan;
	h->tuple.in_tunnel = false;
	h->known = RONDO_KNOWN_TUPLE;
	rondo_audit_plain(h, skb);
	return true;
}

static noinline void rondo_parse_other(struct rondo_headers *h, const struct sk_buff *skb)
{
	const u8 *data = skb->data + rondo_protocol_offset(skb);
	int len = skb_tail_pointer(skb) - data;
	struct rondo_link_layer link;

	if (len <= 0 || !rondo_link_layer_parse(&link, data, len, ntohs(skb->protocol)) ||
	    !rondo_parse_plain(h, skb, data + link.len, link.type, link.circuit.vlan[0]))
		rondo_headers_dissect(h, skb);
}

static __always_inline void rondo_parse(struct rondo_headers *h, const struct sk_buff *skb)
{
	if (!rondo_parse_plain(h, skb, skb_network_header(skb), ntohs(skb->protocol), 0))
		rondo_parse_other(h, skb);
}

/* Use rondo_read_tuple(), which calls this once for each packet. */
void rondo_headers_parse(struct rondo_headers *h, const struct sk_buff *skb)
{
	rondo_parse(h, skb);
}

/* The hash that @skb has brought along, unless it has none or is a tunnel's. */
u32 rondo_compute_flow_hash(struct rondo_headers *h, struct sk_buff *skb)
{
	if (!h->known)
		rondo_parse(h, skb);
	if (rondo_has_flow_hash(skb) && !h->tuple.in_tunnel)
		return skb->hash;
	if (unlikely(!h->tuple.version))
		return skb_get_hash(skb);

	if (!(h->known & RONDO_KNOWN_FLOW)) {
		h->known |= RONDO_KNOWN_FLOW;
		h->flow_hash = rondo_tuple_hash(&h->key, &h->tuple);
	}
	return h->flow_hash;
}
EXPORT_SYMBOL_GPL(rondo_compute_flow_hash);

/* The tuple of the outermost IP header, for a packet that is in a tunnel. */
void rondo_read_outer(const struct sk_buff *skb, struct rondo_tuple *tuple)
{
	struct rondo_keys keys;

	rondo_dissect(skb, &keys, FLOW_DISSECTOR_F_STOP_BEFORE_ENCAP);
	rondo_tuple_from_keys(tuple, skb, &keys);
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
