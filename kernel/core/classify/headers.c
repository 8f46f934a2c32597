// SPDX-License-Identifier: GPL-2.0
/*
 * Reading IP headers. Plain IPv4 and IPv6 are read in place. Everything else goes
 * to the kernel's flow dissector, which knows VLAN tags and PPPoE.
 */
#include <linux/if_arp.h>
#include <linux/if_vlan.h>
#include <linux/jhash.h>
#include <linux/netfilter.h>
#include <net/dsfield.h>
#include <net/flow_dissector.h>
#include <net/netfilter/nf_conntrack_tuple.h>

#include "headers.h"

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

/* Up to *@len bytes from that header on, in place or in @buffer. Sets *@len to how many. */
static const u8 *rondo_peek(const struct sk_buff *skb, u8 *buffer, u32 *len)
{
	int offset = rondo_protocol_offset(skb);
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

static void rondo_read_ip(const struct sk_buff *skb, struct rondo_ip *ip)
{
	memset(ip, 0, sizeof(*ip));
	if (rondo_is_plain(skb, ETH_P_IP, sizeof(struct iphdr))) {
		ip->control.addr_type = FLOW_DISSECTOR_KEY_IPV4_ADDRS;
		ip->ip.tos = ipv4_get_dsfield(ip_hdr(skb));
		ip->v4.src = ip_hdr(skb)->saddr;
		ip->v4.dst = ip_hdr(skb)->daddr;
	} else if (rondo_is_plain(skb, ETH_P_IPV6, sizeof(struct ipv6hdr))) {
		ip->control.addr_type = FLOW_DISSECTOR_KEY_IPV6_ADDRS;
		ip->ip.tos = ipv6_get_dsfield(ipv6_hdr(skb));
		ip->v6.src = ipv6_hdr(skb)->saddr;
		ip->v6.dst = ipv6_hdr(skb)->daddr;
	} else {
		rondo_dissect(skb, &rondo_dissector, ip, FLOW_DISSECTOR_F_STOP_BEFORE_ENCAP);
	}
}

/*
 * Replace the addresses with those from before NAT. A packet that has not met
 * netfilter yet, as on ifb, is looked up in conntrack. That look-up returns the
 * tuple of the opposite direction, so source and destination are swapped.
 */
static void rondo_undo_nat(const struct sk_buff *skb, struct rondo_ip *ip)
{
#if IS_ENABLED(CONFIG_NF_CONNTRACK)
	struct nf_conntrack_tuple tuple = {};

	if (!nf_ct_get_tuple_skb(&tuple, skb))
		return;
	if (!skb_get_nfct(skb))
		swap(tuple.src.u3, tuple.dst.u3);

	if (tuple.src.l3num == NFPROTO_IPV4) {
		ip->v4.src = tuple.src.u3.ip;
		ip->v4.dst = tuple.dst.u3.ip;
	} else if (tuple.src.l3num == NFPROTO_IPV6) {
		ip->v6.src = tuple.src.u3.in6;
		ip->v6.dst = tuple.dst.u3.in6;
	}
#endif
}

/* A hash of the source or destination address. Frames without an IP header all give 0. */
u32 rondo_host_hash(const struct sk_buff *skb, bool by_source, bool undo_nat, u32 seed)
{
	struct rondo_ip ip;

	rondo_read_ip(skb, &ip);
	if (undo_nat && ip.control.addr_type)
		rondo_undo_nat(skb, &ip);

	if (ip.control.addr_type == FLOW_DISSECTOR_KEY_IPV6_ADDRS)
		return jhash2((__force u32 *)(by_source ? &ip.v6.src : &ip.v6.dst), 4, seed);
	return (__force u32)(by_source ? ip.v4.src : ip.v4.dst);
}
EXPORT_SYMBOL_GPL(rondo_host_hash);

/* Returns -1 for a frame without an IP header. */
int rondo_read_dscp(const struct sk_buff *skb)
{
	struct rondo_ip ip;

	rondo_read_ip(skb, &ip);
	return ip.control.addr_type ? ip.ip.tos >> 2 : -1;
}

void rondo_read_ack(const struct sk_buff *skb, struct rondo_ack *ack)
{
	u8 buffer[RONDO_ACK_HEADERS_MAX];
	u32 len = sizeof(buffer);
	const u8 *data = rondo_peek(skb, buffer, &len);

	rondo_ack_parse(ack, data, len, ntohs(skb->protocol));
	if (skb_vlan_tag_present(skb))
		ack->ends.circuit.offloaded_vlan = skb_vlan_tag_get_id(skb);
}
