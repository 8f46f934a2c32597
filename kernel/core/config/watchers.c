// SPDX-License-Identifier: GPL-2.0
/*
 * A reading swaps each watch's window for an empty one, under the qdisc lock. The dump then
 * owns the old windows, so it needs no lock and may outlive the qdisc.
 *
 * This is no part of the qdisc's own dump, which any user may read and which must fit a page.
 */
#include <net/genetlink.h>
#include <net/sock.h>

#include "../../uapi/rondo_watch.h"
#include "../path/watch.h"
#include "class_ops.h"
#include "watchers.h"

/* One socket's watch on one qdisc. */
struct rondo_socket_watch {
	struct list_head list;
	const struct net *net;
	u32 portid;
	bool wanted;			/* by the request that is being served */
	struct rondo_sched *q;
	struct rondo_watch watch;
};

/* The state of a dump. */
struct rondo_reading {
	struct list_head windows;	/* that have yet to be sent */
	u32 position;			/* in the first: its total, then hosts, then flows */
};

struct rondo_watch_request {
	const struct net *net;
	u32 portid;
	u32 ifindex, handle;
	int minor;
	u8 match;
};

/* Changes under both RTNL and the lock, so that closing another socket need not take RTNL. */
static LIST_HEAD(rondo_watches);
static DEFINE_SPINLOCK(rondo_watches_lock);

static struct genl_family rondo_watch_family;

static const struct nla_policy rondo_watch_policy[RONDO_WATCH_A_MINOR + 1] = {
	[RONDO_WATCH_A_IFINDEX]	= { .type = NLA_U32 },
	[RONDO_WATCH_A_HANDLE]	= { .type = NLA_U32 },
	[RONDO_WATCH_A_MATCH]	= NLA_POLICY_MAX(NLA_U32, RONDO_MATCH_DST),
	[RONDO_WATCH_A_MINOR]	= { .type = NLA_U16 },
};

static struct rondo_window *rondo_window_alloc(void)
{
	struct rondo_window *window = kvzalloc(sizeof(*window), GFP_KERNEL_ACCOUNT);

	if (window)
		window->start = ktime_get_ns();
	return window;
}

static int rondo_watch_start(struct rondo_sched *q, const struct rondo_watch_request *req)
{
	struct rondo_socket_watch *sw;
	struct rondo_watch *other;
	int others = 0;

	for (other = q->watches; other; other = other->next)
		others++;
	if (others >= RONDO_WATCHERS_MAX)
		return -EBUSY;

	sw = kzalloc(sizeof(*sw), GFP_KERNEL_ACCOUNT);
	if (!sw)
		return -ENOMEM;
	sw->watch.window = rondo_window_alloc();
	if (!sw->watch.window) {
		kfree(sw);
		return -ENOMEM;
	}
	sw->net = req->net;
	sw->portid = req->portid;
	sw->wanted = true;
	sw->q = q;
	sw->watch.minor = req->minor;
	sw->watch.match = req->match;
	get_random_bytes(&sw->watch.headers.key, sizeof(sw->watch.headers.key));

	spin_lock(&rondo_watches_lock);
	list_add(&sw->list, &rondo_watches);
	spin_unlock(&rondo_watches_lock);

	sch_tree_lock(rondo_qdisc(q));
	sw->watch.next = q->watches;
	q->watches = &sw->watch;
	sch_tree_unlock(rondo_qdisc(q));
	return 0;
}

/* No packet can reach @sw any more. */
static void rondo_watch_free(struct rondo_socket_watch *sw)
{
	spin_lock(&rondo_watches_lock);
	list_del(&sw->list);
	spin_unlock(&rondo_watches_lock);

	rondo_nat_destroy(&sw->watch.headers.nat);
	kvfree(sw->watch.window);
	kfree(sw);
}

static void rondo_watch_stop(struct rondo_socket_watch *sw)
{
	struct rondo_watch **at = &sw->q->watches;

	while (*at != &sw->watch)
		at = &(*at)->next;
	sch_tree_lock(rondo_qdisc(sw->q));
	*at = sw->watch.next;
	sch_tree_unlock(rondo_qdisc(sw->q));
	rondo_watch_free(sw);
}

/* @q is being destroyed, and gets no more packets. */
void rondo_watchers_detach(struct rondo_sched *q)
{
	ASSERT_RTNL();
	while (q->watches) {
		struct rondo_watch *watch = q->watches;

		q->watches = watch->next;
		rondo_watch_free(container_of(watch, struct rondo_socket_watch, watch));
	}
}

static bool rondo_is_owner(const struct rondo_socket_watch *sw, const struct net *net, u32 portid)
{
	return sw->net == net && sw->portid == portid;
}

/* Stop the watches of a socket, but for those that its present request has marked as wanted. */
static void rondo_stop_unwanted(const struct net *net, u32 portid)
{
	struct rondo_socket_watch *sw, *next;

	ASSERT_RTNL();
	list_for_each_entry_safe(sw, next, &rondo_watches, list) {
		if (!rondo_is_owner(sw, net, portid))
			continue;
		if (sw->wanted)
			sw->wanted = false;
		else
			rondo_watch_stop(sw);
	}
}

/* Add the window of the socket's watch on @q to @reading, or start that watch. */
static int rondo_read_qdisc(struct rondo_sched *q, const struct rondo_watch_request *req,
			    struct rondo_reading *reading)
{
	struct rondo_watch *watch;

	if (req->minor > 0 && !rondo_class_find(q, req->minor))
		return -ENOENT;

	for (watch = q->watches; watch; watch = watch->next) {
		struct rondo_socket_watch *sw = container_of(watch, typeof(*sw), watch);
		struct rondo_window *window;

		if (!rondo_is_owner(sw, req->net, req->portid))
			continue;
		if (watch->minor != req->minor || watch->match != req->match) {
			rondo_watch_stop(sw);
			break;
		}
		window = rondo_window_alloc();
		if (!window)
			return -ENOMEM;

		sch_tree_lock(rondo_qdisc(q));
		watch->window->end = window->start;
		swap(watch->window, window);
		sch_tree_unlock(rondo_qdisc(q));
		list_add_tail(&window->list, &reading->windows);
		sw->wanted = true;
		return 0;
	}
	return rondo_watch_start(q, req);
}

/* Each lane of a multi-queue root has a watch of its own. */
static int rondo_read_holders(struct rondo_sched *q, const struct rondo_watch_request *req,
			      struct rondo_reading *reading)
{
	struct rondo_sched *holder;

	for (holder = rondo_first_holder(q); holder; holder = holder->next_lane) {
		int err = rondo_read_qdisc(holder, req, reading);

		if (err)
			return err;
	}
	return 0;
}

static bool rondo_is_ours(const struct Qdisc *sch)
{
	return sch->ops->cl_ops == &rondo_class_ops;
}

static int rondo_read_device(struct net_device *dev, const struct rondo_watch_request *req,
			     struct rondo_reading *reading)
{
	struct Qdisc *root = rtnl_dereference(dev->qdisc), *sch;
	bool whole_mq = root->handle == req->handle && (root->flags & TCQ_F_MQROOT);
	int bucket, err = -ENOENT;

	if (root->handle == req->handle && rondo_is_ours(root))
		return rondo_read_holders(qdisc_priv(root), req, reading);

	hash_for_each(dev->qdisc_hash, bucket, sch, hash) {
		if (!rondo_is_ours(sch) ||
		    (whole_mq ? TC_H_MAJ(sch->parent) : sch->handle) != req->handle)
			continue;
		err = rondo_read_qdisc(qdisc_priv(sch), req, reading);
		if (err)
			break;
	}
	return err;
}

/* The attributes that genetlink has parsed are reached differently before Linux 6.6. */
static int rondo_parse_watch(const struct netlink_callback *cb, struct rondo_watch_request *req)
{
	struct nlattr *tb[ARRAY_SIZE(rondo_watch_policy)];
	int err;

	err = nlmsg_parse(cb->nlh, GENL_HDRLEN, tb, ARRAY_SIZE(tb) - 1, rondo_watch_policy,
			  cb->extack);
	if (err)
		return err;
	if (!tb[RONDO_WATCH_A_IFINDEX] || !tb[RONDO_WATCH_A_HANDLE]) {
		NL_SET_ERR_MSG(cb->extack, "A watch needs a device and the handle of a qdisc");
		return -EINVAL;
	}

	*req = (struct rondo_watch_request){
		.net = sock_net(cb->skb->sk),
		.portid = NETLINK_CB(cb->skb).portid,
		.ifindex = nla_get_u32(tb[RONDO_WATCH_A_IFINDEX]),
		.handle = nla_get_u32(tb[RONDO_WATCH_A_HANDLE]),
		.minor = RONDO_WATCH_ALL,
	};
	if (tb[RONDO_WATCH_A_MINOR])
		req->minor = nla_get_u16(tb[RONDO_WATCH_A_MINOR]);
	if (tb[RONDO_WATCH_A_MATCH])
		req->match = nla_get_u32(tb[RONDO_WATCH_A_MATCH]);
	return 0;
}

static struct rondo_reading *rondo_reading_of(struct netlink_callback *cb)
{
	BUILD_BUG_ON(sizeof(struct rondo_reading) > sizeof(cb->ctx));
	return (struct rondo_reading *)cb->ctx;
}

static int rondo_reading_done(struct netlink_callback *cb)
{
	struct rondo_window *window, *next;

	list_for_each_entry_safe(window, next, &rondo_reading_of(cb)->windows, list)
		kvfree(window);
	return 0;
}

static int rondo_reading_start(struct netlink_callback *cb)
{
	struct rondo_reading *reading = rondo_reading_of(cb);
	struct rondo_watch_request req;
	struct net_device *dev;
	int err;

	err = rondo_parse_watch(cb, &req);
	if (err)
		return err;
	INIT_LIST_HEAD(&reading->windows);

	rtnl_lock();
	dev = __dev_get_by_index(sock_net(cb->skb->sk), req.ifindex);
	err = dev ? rondo_read_device(dev, &req, reading) : -ENODEV;
	rondo_stop_unwanted(req.net, req.portid);
	/* A refused request leaves no watch, and the first pass has unmarked the rest. */
	if (err)
		rondo_stop_unwanted(req.net, req.portid);
	rtnl_unlock();

	if (err == -ENOENT)
		NL_SET_ERR_MSG(cb->extack, "The device has no such Rondo qdisc or class");
	else if (err == -EBUSY)
		NL_SET_ERR_MSG(cb->extack, "Too many sockets watch this qdisc already");
	if (err)
		rondo_reading_done(cb);
	return err;
}

static bool rondo_put_count(struct sk_buff *skb, int attr, u64 value)
{
	return !nla_put_u64_64bit(skb, attr, value, RONDO_WATCH_A_PAD);
}

static bool rondo_put_usage(struct sk_buff *skb, const struct rondo_usage *usage)
{
	return rondo_put_count(skb, RONDO_WATCH_A_BYTES, usage->bytes) &&
	       rondo_put_count(skb, RONDO_WATCH_A_PACKETS, usage->packets) &&
	       rondo_put_count(skb, RONDO_WATCH_A_DROPS, usage->drops) &&
	       rondo_put_count(skb, RONDO_WATCH_A_DELAY_SUM, rondo_ticks_to_us(usage->delay_sum)) &&
	       rondo_put_count(skb, RONDO_WATCH_A_DELAY_MAX, rondo_ticks_to_us(usage->delay_max));
}

static bool rondo_put_key(struct sk_buff *skb, u8 cmd, const struct rondo_usage_key *key)
{
	int size = key->version == 4 ? sizeof(key->addr->v4) : sizeof(key->addr->v6);

	if (nla_put_u16(skb, RONDO_WATCH_A_MINOR, key->minor))
		return false;
	if (!key->version)
		return true;
	if (cmd == RONDO_WATCH_CMD_HOST)
		return !nla_put(skb, RONDO_WATCH_A_HOST, size, &key->addr[0]);
	return !nla_put(skb, RONDO_WATCH_A_SRC, size, &key->addr[RONDO_SRC]) &&
	       !nla_put(skb, RONDO_WATCH_A_DST, size, &key->addr[RONDO_DST]) &&
	       !nla_put_u8(skb, RONDO_WATCH_A_PROTOCOL, key->protocol) &&
	       !nla_put_be16(skb, RONDO_WATCH_A_SRC_PORT, key->port[RONDO_SRC]) &&
	       !nla_put_be16(skb, RONDO_WATCH_A_DST_PORT, key->port[RONDO_DST]);
}

/* Put the message for @position of @window, if it has one. Returns false if @skb is full. */
static bool rondo_put_position(struct sk_buff *skb, struct netlink_callback *cb,
			       const struct rondo_window *window, u32 position)
{
	const struct rondo_usage_entry *entry = NULL;
	u8 cmd = RONDO_WATCH_CMD_TOTAL;
	void *header;
	bool fits;

	if (position > RONDO_USAGE_ENTRIES) {
		cmd = RONDO_WATCH_CMD_FLOW;
		entry = &window->flows.entry[position - RONDO_USAGE_ENTRIES - 1];
	} else if (position) {
		cmd = RONDO_WATCH_CMD_HOST;
		entry = &window->hosts.entry[position - 1];
	}
	if (entry && !entry->weight)
		return true;

	header = genlmsg_put(skb, NETLINK_CB(cb->skb).portid, cb->nlh->nlmsg_seq,
			     &rondo_watch_family, NLM_F_MULTI, cmd);
	if (!header)
		return false;
	if (entry)
		fits = rondo_put_key(skb, cmd, &entry->key) && rondo_put_usage(skb, &entry->usage);
	else
		fits = rondo_put_usage(skb, &window->total) &&
		       rondo_put_count(skb, RONDO_WATCH_A_TIME,
				       div_u64(window->end - window->start, NSEC_PER_USEC));
	if (fits)
		genlmsg_end(skb, header);
	else
		genlmsg_cancel(skb, header);
	return fits;
}

static int rondo_reading_dump(struct sk_buff *skb, struct netlink_callback *cb)
{
	struct rondo_reading *reading = rondo_reading_of(cb);
	struct rondo_window *window, *next;

	list_for_each_entry_safe(window, next, &reading->windows, list) {
		for (; reading->position <= 2 * RONDO_USAGE_ENTRIES; reading->position++) {
			if (!rondo_put_position(skb, cb, window, reading->position))
				return skb->len;
		}
		reading->position = 0;
		list_del(&window->list);
		kvfree(window);
	}
	return skb->len;
}

static const struct genl_ops rondo_watch_ops[] = {
	{
		.cmd		= RONDO_WATCH_CMD_GET,
		.flags		= GENL_UNS_ADMIN_PERM,
		.policy		= rondo_watch_policy,
		.maxattr	= ARRAY_SIZE(rondo_watch_policy) - 1,
		.start		= rondo_reading_start,
		.dumpit		= rondo_reading_dump,
		.done		= rondo_reading_done,
	},
};

static struct genl_family rondo_watch_family __ro_after_init = {
	.name		= RONDO_WATCH_FAMILY,
	.version	= RONDO_WATCH_VERSION,
	.netnsok	= true,
	.parallel_ops	= true,
	.module		= THIS_MODULE,
	.ops		= rondo_watch_ops,
	.n_ops		= ARRAY_SIZE(rondo_watch_ops),
};

static int rondo_socket_event(struct notifier_block *nb, unsigned long event, void *info)
{
	const struct netlink_notify *closed = info;
	struct rondo_socket_watch *sw;
	bool watches = false;

	if (event != NETLINK_URELEASE || closed->protocol != NETLINK_GENERIC)
		return NOTIFY_DONE;

	spin_lock(&rondo_watches_lock);
	list_for_each_entry(sw, &rondo_watches, list)
		watches |= rondo_is_owner(sw, closed->net, closed->portid);
	spin_unlock(&rondo_watches_lock);

	if (watches) {
		rtnl_lock();
		rondo_stop_unwanted(closed->net, closed->portid);
		rtnl_unlock();
	}
	return NOTIFY_DONE;
}

static struct notifier_block rondo_socket_notifier = {
	.notifier_call = rondo_socket_event,
};

int __init rondo_watchers_init(void)
{
	int err = netlink_register_notifier(&rondo_socket_notifier);

	if (err)
		return err;
	err = genl_register_family(&rondo_watch_family);
	if (err)
		netlink_unregister_notifier(&rondo_socket_notifier);
	return err;
}

void rondo_watchers_exit(void)
{
	genl_unregister_family(&rondo_watch_family);
	netlink_unregister_notifier(&rondo_socket_notifier);
}
