// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <string.h>
#include <time.h>

#include "names.h"
#include "stats.h"
#include "tool.h"

#include <linux/gen_stats.h>
#include <linux/pkt_sched.h>
#include <linux/rtnetlink.h>
#include <netlink/attr.h>
#include <netlink/msg.h>
#include <netlink/netlink.h>
#include <netlink/socket.h>

/* The kernel sends up to 32 KiB of a dump per read, if the receive buffer is that large. */
#define RECEIVE_BYTES	(64 * 1024)

struct reader {
	struct snapshot *snap;
	int ifindex;		/* 0 for all devices */
	struct qdisc *owner;	/* the qdisc whose classes are being dumped */
};

double monotonic_seconds(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec + now.tv_nsec / 1e9;
}

static int compare_ids(uint32_t a, uint32_t b)
{
	return (a > b) - (a < b);
}

static int compare_classes(const void *a, const void *b)
{
	return compare_ids(((const struct node *)a)->handle, ((const struct node *)b)->handle);
}

/* The default qdiscs of a multiqueue device all have handle 0, and differ in their parent. */
static int compare_qdiscs(const void *left, const void *right)
{
	const struct qdisc *a = left, *b = right;

	if (a->ifindex != b->ifindex)
		return compare_ids(a->ifindex, b->ifindex);
	return compare_classes(&a->node, &b->node) ?: compare_ids(a->node.parent, b->node.parent);
}

/*
 * Sorts @array, removes duplicates and returns the new count. The kernel resumes a dump by
 * position, so a concurrent change can repeat an entry.
 */
static size_t sort_unique(void *array, size_t count, size_t size,
			  int (*compare)(const void *, const void *))
{
	char *first = array;
	size_t kept = 0;

	qsort(array, count, size, compare);
	for (size_t i = 0; i < count; i++)
		if (!kept || compare(first + (kept - 1) * size, first + i * size))
			memmove(first + kept++ * size, first + i * size, size);
	return kept;
}

/* Makes room for @array[@count]. The capacity doubles when @count reaches a power of two. */
static void *grow(void *array, size_t count, size_t size)
{
	return count & (count - 1) ? array : resize_array(array, 2 * count, size);
}

static void read_stats(struct attrs *stats, struct attrs *unclassified, struct nlattr *nest)
{
	struct gnet_stats_basic basic = {};
	struct gnet_stats_queue queue = {};
	struct nlattr *tb[TCA_STATS_MAX + 1];

	if (!nest || nla_parse_nested(tb, TCA_STATS_MAX, nest, NULL))
		return;
	if (tb[TCA_STATS_APP])
		stats_decode(stats, unclassified, 0, nla_data(tb[TCA_STATS_APP]),
			     nla_len(tb[TCA_STATS_APP]));
	nla_memcpy(&basic, tb[TCA_STATS_BASIC], sizeof(basic));
	nla_memcpy(&queue, tb[TCA_STATS_QUEUE], sizeof(queue));

	attrs_set(stats, TCA_RONDO_STAT_BYTES, basic.bytes);
	attrs_set(stats, TCA_RONDO_STAT_PACKETS,
		  tb[TCA_STATS_PKT64] ? nla_get_u64(tb[TCA_STATS_PKT64]) : basic.packets);
	attrs_set(stats, TCA_RONDO_STAT_BACKLOG, queue.backlog);
	attrs_set(stats, TCA_RONDO_STAT_QLEN, queue.qlen);
	attrs_set(stats, STAT_REQUEUES, queue.requeues);
	/* Older modules, still loaded after an upgrade, send only tc's 32-bit counters. */
	if (!attrs_has(stats, TCA_RONDO_STAT_OVERLIMITS)) {
		attrs_set(stats, TCA_RONDO_STAT_DROPS, queue.drops);
		attrs_set(stats, TCA_RONDO_STAT_OVERLIMITS, queue.overlimits);
	}
}

static void read_node(struct node *node, struct attrs *unclassified, struct scope scope,
		      const struct tcmsg *tcm, struct nlattr **tb)
{
	*node = (struct node){ .handle = tcm->tcm_handle, .parent = tcm->tcm_parent };
	if (tb[TCA_OPTIONS])
		options_decode(&node->config, scope, nla_data(tb[TCA_OPTIONS]),
			       nla_len(tb[TCA_OPTIONS]));
	read_stats(&node->stats, unclassified, tb[TCA_STATS2]);
}

static void add_qdisc(struct snapshot *snap, enum kind kind, const struct tcmsg *tcm,
		      struct nlattr **tb)
{
	struct qdisc q = { .ifindex = tcm->tcm_ifindex, .kind = kind };

	/* The device may have been removed since the dump. */
	if (!if_indextoname(q.ifindex, q.dev))
		return;
	read_node(&q.node, &q.unclassified, (struct scope){ kind, false }, tcm, tb);
	snap->qdiscs = grow(snap->qdiscs, snap->count, sizeof(q));
	snap->qdiscs[snap->count++] = q;
}

/* Makes @config independent of the message that it was read from. */
static void keep_prefixes(struct qdisc *q, struct attrs *config)
{
	size_t count = config->value[TCA_RONDO_ADDRESS], size = sizeof(*config->prefixes);
	void *copy = NULL;

	if (count) {
		copy = memcpy(resize_array(NULL, count, size), config->prefixes, count * size);
		q->lists = grow(q->lists, q->list_count, sizeof(copy));
		q->lists[q->list_count++] = copy;
	}
	config->prefixes = copy;
}

static void qdisc_free(struct qdisc *q)
{
	for (size_t i = 0; i < q->list_count; i++)
		free(q->lists[i]);
	free(q->lists);
	free(q->classes);
}

static void add_class(struct qdisc *q, const struct tcmsg *tcm, struct nlattr **tb)
{
	struct attrs unused;
	struct node *cl;

	if (q->node.handle != TC_H_MAJ(tcm->tcm_handle))
		return;

	q->classes = grow(q->classes, q->class_count, sizeof(*cl));
	cl = &q->classes[q->class_count++];
	read_node(cl, &unused, (struct scope){ q->kind, true }, tcm, tb);
	keep_prefixes(q, &cl->config);
	cl->leaf = tcm->tcm_info;
	if (cl->parent == TC_H_ROOT)
		cl->parent = q->node.handle;
}

static int read_message(struct nl_msg *msg, void *arg)
{
	static struct nla_policy policy[TCA_MAX + 1] = { [TCA_KIND] = { .type = NLA_STRING } };
	struct nlmsghdr *n = nlmsg_hdr(msg);
	const struct tcmsg *tcm = nlmsg_data(n);
	struct nlattr *tb[TCA_MAX + 1];
	struct reader *reader = arg;
	int kind;

	if (nlmsg_parse(n, sizeof(*tcm), tb, TCA_MAX, policy) || !tb[TCA_KIND])
		return NL_SKIP;
	kind = kind_find(nla_get_string(tb[TCA_KIND]));
	if (kind < 0 || (reader->ifindex && reader->ifindex != tcm->tcm_ifindex))
		return NL_SKIP;
	if (n->nlmsg_type == RTM_NEWQDISC)
		add_qdisc(reader->snap, kind, tcm, tb);
	else if (n->nlmsg_type == RTM_NEWTCLASS && reader->owner->kind == (enum kind)kind)
		add_class(reader->owner, tcm, tb);
	return NL_OK;
}

static int dump(struct nl_sock *sock, int type, int ifindex, uint32_t parent)
{
	struct tcmsg tcm = { .tcm_ifindex = ifindex, .tcm_parent = parent };
	int err = nl_send_simple(sock, type, NLM_F_DUMP, &tcm, sizeof(tcm));

	return err < 0 ? err : nl_recvmsgs_default(sock);
}

/* Dumps the qdiscs, then the classes of each. Returns 0 or a negative libnl error. */
static int read_all(struct nl_sock *sock, struct reader *reader)
{
	struct snapshot *snap = reader->snap;
	int err;

	nl_socket_disable_auto_ack(sock);
	nl_socket_set_msg_buf_size(sock, RECEIVE_BYTES);
	err = nl_socket_modify_cb(sock, NL_CB_VALID, NL_CB_CUSTOM, read_message, reader);
	if (!err)
		err = nl_connect(sock, NETLINK_ROUTE);
	if (!err)
		err = dump(sock, RTM_GETQDISC, reader->ifindex, 0);
	if (err)
		return err;
	snap->time = monotonic_seconds();
	snap->count = sort_unique(snap->qdiscs, snap->count, sizeof(struct qdisc), compare_qdiscs);

	for (size_t i = 0; i < snap->count; i++) {
		struct qdisc *q = &snap->qdiscs[i];

		/*
		 * Dump the classes one qdisc at a time. A dump of the whole device resumes by
		 * qdisc position, and can skip classes if a qdisc is grafted or deleted meanwhile.
		 * A qdisc without a handle has no classes.
		 */
		reader->owner = q;
		err = q->node.handle ? dump(sock, RTM_GETTCLASS, q->ifindex, q->node.handle) : 0;
		if (err && err != -NLE_NODEV)
			return err;
		q->classes = resize_array(q->classes, q->class_count, sizeof(struct node));
		q->class_count = sort_unique(q->classes, q->class_count, sizeof(struct node),
					     compare_classes);
	}
	return 0;
}

/* Reads @dev, or all devices. On failure @snap is empty, with the reason in its error. */
bool snapshot_take(struct snapshot *snap, const char *dev)
{
	struct reader reader = { .snap = snap };
	struct nl_sock *sock;
	int err;

	*snap = (struct snapshot){ .qdiscs = resize_array(NULL, 0, sizeof(struct qdisc)) };
	if (dev) {
		reader.ifindex = if_nametoindex(dev);
		if (!reader.ifindex) {
			snap->error = text_printf("cannot find device \"%s\": %s",
						  name_printable(dev).s, strerror(errno));
			return false;
		}
	}

	sock = nl_socket_alloc();
	err = sock ? read_all(sock, &reader) : -NLE_NOMEM;
	nl_socket_free(sock);
	if (err) {
		for (; snap->count; snap->count--)
			qdisc_free(&snap->qdiscs[snap->count - 1]);
		snap->error = text_printf("cannot read the qdiscs: %s", nl_geterror(err));
	}
	return !err;
}

void snapshot_free(struct snapshot *snap)
{
	for (size_t i = 0; i < snap->count; i++)
		qdisc_free(&snap->qdiscs[i]);
	free(snap->qdiscs);
}

/* Returns the qdisc in @snap with the device, handle and parent of @like, or NULL. */
const struct qdisc *snapshot_find(const struct snapshot *snap, const struct qdisc *like)
{
	if (!snap->count)
		return NULL;
	return bsearch(like, snap->qdiscs, snap->count, sizeof(*like), compare_qdiscs);
}

const struct node *qdisc_find_class(const struct qdisc *q, uint32_t handle)
{
	struct node key = { .handle = handle };

	return bsearch(&key, q->classes, q->class_count, sizeof(key), compare_classes);
}

/* Returns the handle of @node, followed by its name if it has one. */
struct text node_title(const struct node *node)
{
	const char *name = node->config.text;

	return text_printf("%s%s%s", handle_text(node->handle).s, *name ? " " : "", name);
}
