// SPDX-License-Identifier: GPL-2.0
/* The kernel functions that the core calls, and its header parser, for packets without bytes. */
#include <sys/socket.h>
#include <asm/unaligned.h>
#include <net/pkt_sched.h>

#include "core/classify/headers.h"
#include "core/classify/nat.h"
#include "core/classify/wash.h"
#include "core/config/watchers.h"

struct stand_in stand_in = { .now = NSEC_PER_SEC };

static const struct Qdisc_ops *registered[8];
static struct notifier_block *notifier;

void *stand_in_alloc(size_t size)
{
	assert(!stand_in.locked);
	if (stand_in.fail_in && !--stand_in.fail_in)
		return NULL;
	stand_in.allocations++;
	return calloc(1, size);
}

void kfree(const void *memory)
{
	stand_in.allocations -= !!memory;
	free((void *)memory);
}

/* Its header conflicts with those of Linux. */
const char *inet_ntop(int family, const void *addr, char *text, unsigned int size);

int scnprintf(char *text, size_t size, const char *format, ...)
{
	va_list args;
	size_t len;

	va_start(args, format);
	if (!strcmp(format, "%pI4/%u") || !strcmp(format, "%pI6c/%u")) {
		char addr[48];

		inet_ntop(format[3] == '4' ? AF_INET : AF_INET6, va_arg(args, void *), addr, 48);
		len = snprintf(text, size, "%s/%u", addr, va_arg(args, int));
	} else {
		len = vsnprintf(text, size, format, args);
	}
	va_end(args);
	return size ? min(len, size - 1) : 0;
}

void sch_tree_lock(struct Qdisc *sch)
{
	assert(stand_in.rtnl && !stand_in.locked);
	stand_in.locked = true;
}

void sch_tree_unlock(struct Qdisc *sch)
{
	assert(stand_in.locked);
	stand_in.locked = false;
	if (stand_in.unlocked)
		stand_in.unlocked();
}

/* Only lanes are made this way, and they have no init. */
struct Qdisc *qdisc_create_dflt(struct netdev_queue *txq, const struct Qdisc_ops *ops, u32 parent,
				struct netlink_ext_ack *extack)
{
	struct Qdisc *sch = stand_in_alloc(sizeof(*sch) + ops->priv_size);

	if (!sch)
		return NULL;
	*sch = (struct Qdisc){ .ops = ops, .parent = parent, .refcnt = 1, .dev_queue = txq };
	return sch;
}

struct Qdisc *dev_graft_qdisc(struct netdev_queue *txq, struct Qdisc *sch)
{
	swap(txq->qdisc, sch);
	return sch;
}

void qdisc_put(struct Qdisc *sch)
{
	if (!sch || --sch->refcnt)
		return;
	sch->ops->reset(sch);
	assert(!sch->q.qlen && !sch->qstats.backlog);
	sch->ops->destroy(sch);
	kfree(sch);
}

int register_qdisc(struct Qdisc_ops *ops)
{
	int i = 0;

	while (registered[i])
		i++;
	registered[i] = ops;
	return 0;
}

const struct Qdisc_ops *stand_in_qdisc_ops(const char *id)
{
	int i = 0;

	while (strcmp(registered[i]->id, id))
		i++;
	return registered[i];
}

int register_netdevice_notifier(struct notifier_block *nb)
{
	notifier = nb;
	return 0;
}

void stand_in_set_mtu(struct net_device *dev, u32 mtu)
{
	dev->mtu = mtu;
	notifier->notifier_call(notifier, NETDEV_CHANGEMTU, dev);
}

int nla_parse_nested(struct nlattr **tb, int max, const struct nlattr *nest,
		     const struct nla_policy *policy, struct netlink_ext_ack *extack)
{
	struct nlattr *nla;
	int rest;

	memset(tb, 0, (max + 1) * sizeof(*tb));
	nla_for_each_nested(nla, nest, rest) {
		if (nla_type(nla) > max || !policy[nla_type(nla)].type)
			return -EINVAL;
		tb[nla_type(nla)] = nla;
	}
	return 0;
}

struct nlattr *nla_reserve(struct sk_buff *skb, int type, int len)
{
	struct nlattr *nla = (void *)skb->data + skb->len;

	if (skb->len + NLA_HDRLEN + NLA_ALIGN(len) > skb->truesize)
		return NULL;
	*nla = (struct nlattr){ NLA_HDRLEN + len, type };
	skb->len += NLA_ALIGN(nla->nla_len);
	return nla;
}

int nla_put(struct sk_buff *skb, int type, int len, const void *data)
{
	struct nlattr *nla = nla_reserve(skb, type, len);

	if (!nla)
		return -EMSGSIZE;
	memcpy(nla_data(nla), data, len);
	return 0;
}

/* The segments are copies of equal size. */
struct sk_buff *skb_gso_segment(struct sk_buff *skb, int features)
{
	struct sk_buff *list = NULL;

	for (int i = skb->shinfo.gso_segs; i--;) {
		struct sk_buff *seg = malloc(sizeof(*seg));

		*seg = *skb;
		seg->next = list;
		seg->len = skb->shinfo.gso_size;
		seg->truesize = SKB_TRUESIZE(seg->len);
		seg->serial += i;
		seg->shinfo = (struct skb_shared_info){};
		list = seg;
	}
	return list;
}

void consume_skb(struct sk_buff *skb)
{
	free(skb);
}

void kfree_skb_list_reason(struct sk_buff *list, enum skb_drop_reason reason)
{
	struct sk_buff *skb, *next;

	skb_list_walk_safe(list, skb, next) {
		stand_in.freed(skb);
		free(skb);
	}
}

void rtnl_kfree_skbs(struct sk_buff *head, struct sk_buff *tail)
{
	assert(stand_in.rtnl);
	tail->next = NULL;
	kfree_skb_list_reason(head, SKB_DROP_REASON_QDISC_DROP);
}

int rondo_watchers_init(void)
{
	return 0;
}

void rondo_watchers_exit(void)
{
}

void rondo_watchers_detach(struct rondo_sched *q)
{
}

void rondo_headers_init(void)
{
}

void rondo_headers_parse(struct rondo_headers *h, const struct sk_buff *skb)
{
	h->tuple = (struct rondo_tuple){ .addr = { { skb->host }, { skb->host } }, .version = 4 };
	if (skb->tuples)
		h->tuple = skb->tuples[0];
	h->dscp = skb->dscp;
	h->flow_hash = skb->hash;
	h->known = RONDO_KNOWN_TUPLE | RONDO_KNOWN_FLOW;
}

u32 rondo_compute_flow_hash(struct rondo_headers *h, struct sk_buff *skb)
{
	rondo_read_tuple(h, skb);
	assert(h->flow_hash == skb->hash);
	return h->flow_hash;
}

void rondo_read_outer(const struct sk_buff *skb, struct rondo_tuple *tuple)
{
	*tuple = skb->tuples[1];
}

void rondo_nat_undo(struct rondo_nat *nat, const struct sk_buff *skb,
		    const struct rondo_tuple *tuple, enum rondo_side side, union rondo_addr *addr)
{
}

void rondo_nat_destroy(struct rondo_nat *nat)
{
}

int rondo_wash(struct rondo_headers *h, struct sk_buff *skb)
{
	if (stand_in.fail_in && !--stand_in.fail_in)
		return -ENOMEM;
	skb->dscp = 0;
	return 0;
}

void rondo_read_ack(const struct sk_buff *skb, struct rondo_ack *ack)
{
	if (skb->frame)
		rondo_ack_parse(ack, skb->frame + 2, skb->len - 2, get_unaligned_be16(skb->frame));
	else
		ack->kind = RONDO_NOT_TCP;
}
