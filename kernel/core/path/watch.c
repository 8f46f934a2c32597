// SPDX-License-Identifier: GPL-2.0
/*
 * A packet is counted as it leaves, since only then is its delay known, and so its headers
 * are read again. Flow queues are no help: a lone packet has none, and they can be shared.
 */
#include <linux/in.h>

#include "../lock.h"
#include "watch.h"

static bool rondo_watch_covers(const struct rondo_watch *watch, const struct rondo_class *cl)
{
	while (cl && cl->common.minor != watch->minor)
		cl = cl->parent;
	return cl || watch->minor == RONDO_WATCH_ALL;
}

/* Unless the watch says otherwise, hosts are those that @cl is fair to, or that rules match. */
static enum rondo_side rondo_host_side(const struct rondo_sched *q, const struct rondo_watch *watch,
				       const struct rondo_class *cl)
{
	u8 flow_mode = cl->leaf.flow_mode & ~RONDO_FLOW_NAT;

	if (watch->match != RONDO_MATCH_AUTO)
		return watch->match == RONDO_MATCH_SRC ? RONDO_SRC : RONDO_DST;
	if (rondo_has_hosts(flow_mode))
		return flow_mode == RONDO_FLOW_SRCHOST ? RONDO_SRC : RONDO_DST;
	return q->classifier.match_side;
}

/* Fill in the addresses, ports and protocol of a zeroed @key. */
static void rondo_read_key(struct rondo_headers *h, const struct sk_buff *skb, bool undo_nat,
			   struct rondo_usage_key *key)
{
	const struct rondo_tuple *tuple;
	enum rondo_side side;

	rondo_headers_forget(h);
	tuple = rondo_read_tuple(h, skb);
	if (!tuple->version)
		return;

	key->version = tuple->version;
	key->protocol = tuple->protocol;
	for (side = RONDO_SRC; side <= RONDO_DST; side++) {
		const union rondo_addr *addr = rondo_read_addr(h, skb, side, undo_nat);

		if (tuple->version == 4)
			key->addr[side].v4 = addr->v4;
		else
			key->addr[side].v6 = addr->v6;
		if (tuple->protocol != IPPROTO_ICMP && tuple->protocol != IPPROTO_ICMPV6)
			key->port[side] = tuple->port[side];
	}
}

static void rondo_count_key(const struct rondo_watch *watch, struct rondo_usage_table *table,
			    const struct rondo_usage_key *key, const struct rondo_usage *usage,
			    u32 len)
{
	u32 hash = rondo_usage_hash(&watch->headers.key, key);

	rondo_usage_add(rondo_usage_of(table, key, hash, len), usage);
}

static void rondo_watch_count(struct rondo_sched *q, const struct rondo_class *cl,
			      const struct sk_buff *skb, const struct rondo_usage *usage)
{
	struct rondo_watch *watch;

	rondo_assert_locked(rondo_qdisc(q));
	for (watch = q->watches; watch; watch = watch->next) {
		struct rondo_usage_key flow = { .minor = cl->common.minor }, host = flow;
		struct rondo_window *window = watch->window;

		if (!rondo_watch_covers(watch, cl))
			continue;
		rondo_read_key(&watch->headers, skb, q->conf.nat, &flow);
		host.version = flow.version;
		host.addr[0] = flow.addr[rondo_host_side(q, watch, cl)];

		rondo_usage_add(&window->total, usage);
		rondo_count_key(watch, &window->hosts, &host, usage, qdisc_pkt_len(skb));
		rondo_count_key(watch, &window->flows, &flow, usage, qdisc_pkt_len(skb));
	}
}

/* A packet from a grafted qdisc has no stamp of ours, and counts as not delayed. */
void rondo_watch_count_sent(struct rondo_sched *q, const struct rondo_class *cl,
			    const struct sk_buff *skb)
{
	struct rondo_usage usage = {
		.bytes = qdisc_pkt_len(skb),
		.packets = skb_is_gso(skb) ? skb_shinfo(skb)->gso_segs : 1,
		.delay_max = cl->child ? 0 : rondo_sojourn(skb, ktime_get_ns()),
	};

	usage.delay_sum = usage.delay_max * usage.packets;
	rondo_watch_count(q, cl, skb, &usage);
}
EXPORT_SYMBOL_GPL(rondo_watch_count_sent);

void rondo_watch_count_drop(struct rondo_sched *q, const struct rondo_class *cl,
			    const struct sk_buff *skb)
{
	struct rondo_usage usage = { .drops = rondo_skb_cb(skb)->segs };

	rondo_watch_count(q, cl, skb, &usage);
}
EXPORT_SYMBOL_GPL(rondo_watch_count_drop);
