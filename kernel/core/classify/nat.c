// SPDX-License-Identifier: GPL-2.0
/*
 * A connection has one tuple for each direction, as its packets arrive, so the two source
 * addresses are those of the two machines. That holds for any translation, and whether or
 * not the packet has passed it yet.
 *
 * A packet carries its connection once netfilter has seen it. On ifb, under flowtable
 * offload and inside a tunnel it does not, and the connection is looked up.
 */
#include <linux/icmp.h>
#include <linux/icmpv6.h>
#include <linux/module.h>
#include <linux/netfilter.h>
#include <net/netfilter/nf_conntrack.h>
#include <net/netfilter/nf_conntrack_core.h>
#include <net/netfilter/nf_conntrack_zones.h>

#include "nat.h"

#if IS_ENABLED(CONFIG_NF_CONNTRACK)

/*
 * nf_ct_get_tuple_skb() looks up only plain IPv4 before translation. Linking against
 * nf_conntrack would load it for everyone, so it is bound once something else has.
 */
static bool rondo_nat_bind(struct rondo_nat *nat)
{
	if (unlikely(!nat->find) && rcu_access_pointer(nf_ct_hook))
		nat->find = symbol_get(nf_conntrack_find_get);
	return nat->find;
}

void rondo_nat_destroy(struct rondo_nat *nat)
{
	if (nat->find)
		symbol_put(nf_conntrack_find_get);
}

static u8 rondo_nfproto(const struct rondo_tuple *tuple)
{
	return tuple->version == 4 ? NFPROTO_IPV4 : NFPROTO_IPV6;
}

/* The ICMP type that answers @type, or that @type answers. Only pings are followed. */
static u8 rondo_icmp_opposite(u8 protocol, u8 type)
{
	u8 request = protocol == IPPROTO_ICMP ? ICMP_ECHO : ICMPV6_ECHO_REQUEST;
	u8 reply = protocol == IPPROTO_ICMP ? ICMP_ECHOREPLY : ICMPV6_ECHO_REPLY;

	if (type == request)
		return reply;
	return type == reply ? request : type;
}

/* The tuple of a packet that arrives here for the machine on @side of @tuple. */
static void rondo_tuple_towards(struct nf_conntrack_tuple *key, const struct rondo_tuple *tuple,
				enum rondo_side side)
{
	size_t size = tuple->version == 4 ? sizeof(__be32) : sizeof(struct in6_addr);

	memset(key, 0, sizeof(*key));
	memcpy(&key->src.u3, &tuple->addr[!side], size);
	memcpy(&key->dst.u3, &tuple->addr[side], size);
	key->src.l3num = rondo_nfproto(tuple);
	key->dst.protonum = tuple->protocol;

	switch (tuple->protocol) {
	case IPPROTO_ICMP:
	case IPPROTO_ICMPV6:
		key->src.u.all = tuple->port[0];
		key->dst.u.all = tuple->port[1];
		if (side == RONDO_SRC)
			key->dst.u.icmp.type = rondo_icmp_opposite(tuple->protocol,
								   key->dst.u.icmp.type);
		break;
	case IPPROTO_TCP:
	case IPPROTO_UDP:
	case IPPROTO_UDPLITE:
	case IPPROTO_SCTP:
	case IPPROTO_DCCP:
		key->src.u.all = tuple->port[!side];
		key->dst.u.all = tuple->port[side];
		break;
	}
}

static void rondo_sender_of(const struct nf_conn *ct, enum ip_conntrack_dir dir,
			    union rondo_addr *addr)
{
	addr->v6 = ct->tuplehash[dir].tuple.src.u3.in6;
}

/* Set @addr to the machine on @side of @tuple, which is from @skb, if NAT hides that. */
void rondo_nat_undo(struct rondo_nat *nat, const struct sk_buff *skb,
		    const struct rondo_tuple *tuple, enum rondo_side side, union rondo_addr *addr)
{
	const struct nf_conntrack_tuple_hash *found;
	struct nf_conntrack_tuple key;
	enum ip_conntrack_info info;
	struct nf_conn *ct = nf_ct_get(skb, &info);

	if (ct && !tuple->in_tunnel && nf_ct_l3num(ct) == rondo_nfproto(tuple)) {
		enum ip_conntrack_dir dir = CTINFO2DIR(info);

		if (ct->status & IPS_NAT_MASK)
			rondo_sender_of(ct, side == RONDO_SRC ? dir : !dir, addr);
		return;
	}

	if (!rondo_nat_bind(nat))
		return;
	rondo_tuple_towards(&key, tuple, side);
	found = nat->find(dev_net(skb->dev), &nf_ct_zone_dflt, &key);
	if (!found)
		return;
	ct = nf_ct_tuplehash_to_ctrack(found);
	rondo_sender_of(ct, !NF_CT_DIRECTION(found), addr);
	nf_conntrack_put(&ct->ct_general);
}

#else

void rondo_nat_destroy(struct rondo_nat *nat)
{
}

void rondo_nat_undo(struct rondo_nat *nat, const struct sk_buff *skb,
		    const struct rondo_tuple *tuple, enum rondo_side side, union rondo_addr *addr)
{
}

#endif
