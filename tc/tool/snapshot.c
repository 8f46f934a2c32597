// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <string.h>
#include <time.h>

#include "../config/kernel/netlink.h"
#include "array.h"
#include "names.h"
#include "stats.h"
#include "tool.h"

#include <linux/gen_stats.h>

struct qdisc_reader {
	struct snapshot *snap;
	int ifindex;		/* 0 for all devices */
};

struct class_reader {
	const struct qdisc *q;
	class_function *take;
	void *arg;
};

double monotonic_seconds(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec + now.tv_nsec / 1e9;
}

void sleep_seconds(double seconds)
{
	struct timespec time = { seconds, (seconds - (time_t)seconds) * 1e9 };

	nanosleep(&time, NULL);
}

static int compare_classes(const void *a, const void *b)
{
	return COMPARE(((const struct node *)a)->handle, ((const struct node *)b)->handle);
}

/* The default qdiscs of a multiqueue device all have handle 0, and differ in their parent. */
static int compare_qdiscs(const void *left, const void *right)
{
	const struct qdisc *a = left, *b = right;

	if (a->ifindex != b->ifindex)
		return COMPARE(a->ifindex, b->ifindex);
	return compare_classes(&a->node, &b->node) ?: COMPARE(a->node.parent, b->node.parent);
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

static const struct nlattr *find_nested(const struct nlattr *nest, int type)
{
	return nest ? nla_find(nla_data(nest), nla_len(nest), type) : NULL;
}

static void read_queues(struct qdisc *q, const struct nlattr *stats)
{
	const struct nlattr *list = find_nested(find_nested(stats, TCA_STATS_APP),
						TCA_RONDO_STAT_QUEUE_BYTES);

	q->queue_count = nla_memcpy(q->queue_bytes, list, sizeof(q->queue_bytes)) /
			 sizeof(*q->queue_bytes);
}

/* Splits a message about a qdisc or a class. Returns its type, or NULL if that is not ours. */
static const struct qdisc_type *parse_message(struct nlmsghdr *n, struct nlattr **tb)
{
	static struct nla_policy policy[TCA_MAX + 1] = { [TCA_KIND] = { .type = NLA_STRING } };

	if (nlmsg_parse(n, sizeof(struct tcmsg), tb, TCA_MAX, policy) || !tb[TCA_KIND])
		return NULL;
	return qdisc_type_find(nla_get_string(tb[TCA_KIND]));
}

static void take_qdisc(struct nlmsghdr *n, void *arg)
{
	const struct tcmsg *tcm = nlmsg_data(n);
	struct qdisc q = { .ifindex = tcm->tcm_ifindex };
	struct qdisc_reader *reader = arg;
	struct snapshot *snap = reader->snap;
	const struct netdev *link, *feeder;
	struct nlattr *tb[TCA_MAX + 1];

	q.type = parse_message(n, tb);
	/* The device may have been removed since the dump. */
	if (!q.type || !if_indextoname(q.ifindex, q.dev))
		return;
	link = wiring_link(&snap->wiring, q.ifindex);
	feeder = link ? wiring_feeder(&snap->wiring, link) : NULL;
	q.feeder = feeder ? feeder->ifindex : 0;
	if (reader->ifindex && reader->ifindex != q.ifindex && reader->ifindex != q.feeder)
		return;

	read_node(&q.node, &q.unclassified, (struct scope){ q.type->kind, false }, tcm, tb);
	read_queues(&q, tb[TCA_STATS2]);
	*ARRAY_ADD(snap->qdiscs, snap->count) = q;
}

static void take_class(struct nlmsghdr *n, void *arg)
{
	const struct tcmsg *tcm = nlmsg_data(n);
	struct class_reader *reader = arg;
	const struct qdisc *q = reader->q;
	struct nlattr *tb[TCA_MAX + 1];
	struct attrs unused;
	struct node cl;

	if (parse_message(n, tb) != q->type || q->node.handle != TC_H_MAJ(tcm->tcm_handle))
		return;
	read_node(&cl, &unused, (struct scope){ q->type->kind, true }, tcm, tb);
	cl.leaf = tcm->tcm_info;
	if (cl.parent == TC_H_ROOT)
		cl.parent = q->node.handle;
	reader->take(&cl, reader->arg);
}

static bool dump(int type, struct tcmsg tcm, dump_function *take, void *arg, struct text *error)
{
	struct answer answer;

	if (netlink_ask(netlink_tc_message(type, NLM_F_DUMP, tcm, NULL), take, arg, &answer) ||
	    answer.error == ENODEV)
		return true;
	*error = text_printf("cannot read the qdiscs: %s", answer.text);
	return false;
}

/*
 * Passes each class of @q to @take. A dump of the whole device would resume by the position of
 * the qdisc, and could skip classes if a qdisc were grafted or deleted meanwhile.
 */
bool qdisc_read_classes(const struct qdisc *q, class_function *take, void *arg, struct text *error)
{
	struct tcmsg tcm = { .tcm_ifindex = q->ifindex, .tcm_parent = q->node.handle };
	struct class_reader reader = { q, take, arg };

	/* A qdisc without a handle has no classes. */
	return !q->node.handle || dump(RTM_GETTCLASS, tcm, take_class, &reader, error);
}

static void keep_class(const struct node *cl, void *arg)
{
	size_t count = cl->config.value[TCA_RONDO_ADDRESS], size = sizeof(*cl->config.prefixes);
	struct qdisc *q = arg;
	struct node *kept = ARRAY_ADD(q->classes, q->class_count);
	void *copy = NULL;

	if (count) {
		copy = memcpy(resize_array(NULL, count, size), cl->config.prefixes, count * size);
		*ARRAY_ADD(q->lists, q->list_count) = copy;
	}
	*kept = *cl;
	kept->config.prefixes = copy;
}

static bool read_all(struct snapshot *snap, int ifindex, unsigned int parts)
{
	struct qdisc_reader reader = { snap, ifindex };

	if (parts & SNAPSHOT_WIRING)
		wiring_read(&snap->wiring);
	if (!dump(RTM_GETQDISC, (struct tcmsg){}, take_qdisc, &reader, &snap->error))
		return false;
	snap->time = monotonic_seconds();
	snap->count = array_sort_unique(snap->qdiscs, snap->count, sizeof(struct qdisc),
					compare_qdiscs);

	for (size_t i = 0; (parts & SNAPSHOT_CLASSES) && i < snap->count; i++) {
		struct qdisc *q = &snap->qdiscs[i];

		if (!qdisc_read_classes(q, keep_class, q, &snap->error))
			return false;
		q->class_count = array_sort_unique(q->classes, q->class_count, sizeof(struct node),
						   compare_classes);
	}
	return true;
}

/* Reads @dev, or all devices. On failure @snap is empty, with the reason in its error. */
bool snapshot_take_parts(struct snapshot *snap, const char *dev, unsigned int parts)
{
	int ifindex = dev ? if_nametoindex(dev) : 0;

	*snap = (struct snapshot){};
	if (dev && !ifindex) {
		snap->error = text_printf("cannot find device \"%s\": %s", name_printable(dev).s,
					  strerror(errno));
		return false;
	}
	if (read_all(snap, ifindex, parts))
		return true;
	snapshot_free(snap);
	*snap = (struct snapshot){ .error = snap->error };
	return false;
}

bool snapshot_take(struct snapshot *snap, const char *dev)
{
	return snapshot_take_parts(snap, dev, SNAPSHOT_CLASSES);
}

void snapshot_free(struct snapshot *snap)
{
	for (struct qdisc *q = snap->qdiscs; q < snap->qdiscs + snap->count; q++) {
		for (size_t i = 0; i < q->list_count; i++)
			free(q->lists[i]);
		free(q->lists);
		free(q->classes);
	}
	free(snap->qdiscs);
	wiring_free(&snap->wiring);
}

/* Returns the qdisc in @snap with the device, handle and parent of @like, or NULL. */
const struct qdisc *snapshot_find(const struct snapshot *snap, const struct qdisc *like)
{
	return array_find(like, snap->qdiscs, snap->count, sizeof(*like), compare_qdiscs);
}

const struct node *qdisc_find_class(const struct qdisc *q, uint32_t handle)
{
	struct node key = { .handle = handle };

	return array_find(&key, q->classes, q->class_count, sizeof(key), compare_classes);
}

/* The device whose traffic @q shapes, in one direction or the other. */
int qdisc_line(const struct qdisc *q)
{
	return q->feeder ?: q->ifindex;
}

/* Which address the options of @q take for the user's. RONDO_MATCH_AUTO if they do not say. */
unsigned int qdisc_user_side(const struct qdisc *q)
{
	const uint64_t *option = q->node.config.value;

	if (option[TCA_RONDO_MATCH] != RONDO_MATCH_AUTO)
		return option[TCA_RONDO_MATCH];
	if (option[TCA_RONDO_FLOW_MODE] == RONDO_FLOW_SRCHOST)
		return RONDO_MATCH_SRC;
	return option[TCA_RONDO_FLOW_MODE] == RONDO_FLOW_DSTHOST ? RONDO_MATCH_DST :
								   RONDO_MATCH_AUTO;
}

/* Returns @handle, followed by @name unless that is empty. */
struct text class_title(uint32_t handle, const char *name)
{
	return text_printf("%s%s%s", handle_text(handle).s, *name ? " " : "", name);
}

struct text node_title(const struct node *node)
{
	return class_title(node->handle, node->config.text);
}
