// SPDX-License-Identifier: GPL-2.0
/* Only the outermost IP header is washed. No transport's checksum covers its DSCP. */
#include <net/dsfield.h>
#include <net/inet_ecn.h>

#include "wash.h"

/* IPv6 has no header checksum whose change would keep the sum over the packet the same. */
static void rondo_wash_ipv6(struct sk_buff *skb, struct ipv6hdr *ip)
{
	skb_postpull_rcsum(skb, ip, sizeof(__be16));
	ipv6_change_dsfield(ip, INET_ECN_MASK, 0);
	skb_postpush_rcsum(skb, ip, sizeof(__be16));
}

/* Fails if the header is shared with a clone, and there is no memory for a copy. */
int rondo_wash(struct rondo_headers *h, struct sk_buff *skb)
{
	int offset, err;
	bool v4;

	if (rondo_read_dscp(h, skb) <= 0)
		return 0;
	offset = rondo_find_ip(skb, &v4);
	if (offset < 0)
		return 0;

	err = skb_ensure_writable(skb, offset + (v4 ? sizeof(struct iphdr) :
						      sizeof(struct ipv6hdr)));
	if (err)
		return err;
	if (v4)
		ipv4_change_dsfield((struct iphdr *)(skb->data + offset), INET_ECN_MASK, 0);
	else
		rondo_wash_ipv6(skb, (struct ipv6hdr *)(skb->data + offset));
	return 0;
}
EXPORT_SYMBOL_GPL(rondo_wash);
