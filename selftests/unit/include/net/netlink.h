/* SPDX-License-Identifier: GPL-2.0 */
/* Attributes are written to skb->data, and skb->len is how much is there. */
#ifndef RONDO_TEST_NET_NETLINK_H
#define RONDO_TEST_NET_NETLINK_H

#include <linux/netlink.h>
#include <linux/skbuff.h>

enum { NLA_UNSPEC, NLA_U32, NLA_U64, NLA_FLAG, NLA_NESTED, NLA_BINARY };

struct nla_policy {
	u8 type;
};

int nla_parse_nested(struct nlattr **tb, int max, const struct nlattr *nest,
		     const struct nla_policy *policy, struct netlink_ext_ack *extack);
struct nlattr *nla_reserve(struct sk_buff *skb, int type, int len);
int nla_put(struct sk_buff *skb, int type, int len, const void *data);

static inline int nla_type(const struct nlattr *nla)
{
	return nla->nla_type & NLA_TYPE_MASK;
}

static inline int nla_len(const struct nlattr *nla)
{
	return nla->nla_len - NLA_HDRLEN;
}

static inline void *nla_data(const struct nlattr *nla)
{
	return (char *)nla + NLA_HDRLEN;
}

static inline bool nla_ok(const struct nlattr *nla, int rest)
{
	return rest >= NLA_HDRLEN && nla->nla_len >= NLA_HDRLEN && nla->nla_len <= rest;
}

static inline struct nlattr *nla_next(const struct nlattr *nla, int *rest)
{
	*rest -= NLA_ALIGN(nla->nla_len);
	return (void *)nla + NLA_ALIGN(nla->nla_len);
}

#define nla_for_each_nested(pos, nest, rest) \
	for (pos = nla_data(nest), rest = nla_len(nest); nla_ok(pos, rest); \
	     pos = nla_next(pos, &(rest)))

static inline struct nlattr *nla_find_nested(const struct nlattr *nest, int type)
{
	struct nlattr *nla;
	int rest;

	nla_for_each_nested(nla, nest, rest) {
		if (nla_type(nla) == type)
			return nla;
	}
	return NULL;
}

#define nla_get_u32(nla)		(*(u32 *)nla_data(nla))
#define nla_get_s32(nla)		(*(s32 *)nla_data(nla))
#define nla_get_u64(nla)		(*(u64 *)memcpy(&(u64){ 0 }, nla_data(nla), sizeof(u64)))
#define nla_strcmp(nla, text)		strcmp(nla_data(nla), text)
#define nla_put_flag(skb, type)		nla_put(skb, type, 0, "")
#define nla_put_string(skb, type, text)	nla_put(skb, type, strlen(text) + 1, text)
#define nla_put_u32(skb, type, value)	nla_put(skb, type, sizeof(u32), &(u32){ value })
#define nla_put_u64_64bit(skb, type, value, pad) nla_put(skb, type, sizeof(u64), &(u64){ value })
#define nla_nest_start(skb, type)	nla_nest_start_noflag(skb, (type) | NLA_F_NESTED)

static inline struct nlattr *nla_nest_start_noflag(struct sk_buff *skb, int type)
{
	struct nlattr *nest = (void *)skb->data + skb->len;

	return nla_put_flag(skb, type) ? NULL : nest;
}

static inline int nla_nest_end(struct sk_buff *skb, struct nlattr *nest)
{
	size_t len = skb->data + skb->len - (u8 *)nest;

	assert(len <= U16_MAX);
	nest->nla_len = len;
	return skb->len;
}

static inline void nla_nest_cancel(struct sk_buff *skb, struct nlattr *nest)
{
	skb->len = (u8 *)nest - skb->data;
}

#endif
