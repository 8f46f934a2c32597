// SPDX-License-Identifier: GPL-2.0
/* A dump that fails leaves its part empty: devices come and go while they are read. */
#include <string.h>

#include "../config/kernel/netlink.h"
#include "array.h"
#include "tool.h"
#include "wiring.h"

#include <linux/pkt_cls.h>
#include <linux/tc_act/tc_mirred.h>

#define INGRESS_HOOK	TC_H_MAKE(TC_H_CLSACT, TC_H_MIN_INGRESS)
#define EGRESS_HOOK	TC_H_MAKE(TC_H_CLSACT, TC_H_MIN_EGRESS)

/* What "rondo shape" and sqm-scripts put before a device's name, to name its ifb */
#define IFB_PREFIX	"ifb4"

/* Each classifier has its own attribute numbers. */
static const struct {
	const char *kind;
	int classid, actions;
} classifiers[] = {
	{ "basic",	TCA_BASIC_CLASSID,	TCA_BASIC_ACT },
	{ "bpf",	TCA_BPF_CLASSID,	TCA_BPF_ACT },
	{ "flower",	TCA_FLOWER_CLASSID,	TCA_FLOWER_ACT },
	{ "fw",		TCA_FW_CLASSID,		TCA_FW_ACT },
	{ "matchall",	TCA_MATCHALL_CLASSID,	TCA_MATCHALL_ACT },
	{ "u32",	TCA_U32_CLASSID,	TCA_U32_ACT },
};

static struct nlattr *find_nested(struct nlattr *nest, int type)
{
	return nest ? nla_find(nla_data(nest), nla_len(nest), type) : NULL;
}

static uint32_t u32_or_zero(struct nlattr *nla)
{
	return nla ? nla_get_u32(nla) : 0;
}

static bool is_string(struct nlattr *nla, const char *text)
{
	return nla && !nla_strcmp(nla, text);
}

static void read_actions(struct filter *filter, struct nlattr *actions)
{
	struct nlattr *action;
	int left;

	nla_for_each_nested(action, actions, left) {
		struct nlattr *nest = find_nested(action, TCA_ACT_OPTIONS);
		struct tc_mirred mirred = {};

		if (!is_string(find_nested(action, TCA_ACT_KIND), "mirred"))
			continue;
		nla_memcpy(&mirred, find_nested(nest, TCA_MIRRED_PARMS), sizeof(mirred));
		if (mirred.eaction == TCA_EGRESS_REDIR) {
			filter->redirects = true;
			filter->target = mirred.ifindex;
		}
	}
}

static void take_filter(struct nlmsghdr *n, void *arg)
{
	const struct tcmsg *tcm = nlmsg_data(n);
	struct nlattr *kind = nlmsg_find_attr(n, sizeof(*tcm), TCA_KIND);
	struct nlattr *nest = nlmsg_find_attr(n, sizeof(*tcm), TCA_OPTIONS);
	struct filters *filters = arg;
	struct filter filter = {
		.ifindex = tcm->tcm_ifindex,
		.parent = tcm->tcm_parent,
		.pref = TC_H_MAJ(tcm->tcm_info) >> 16,
		.protocol = ntohs(TC_H_MIN(tcm->tcm_info)),
	};

	for (size_t i = 0; i < ARRAY_SIZE(classifiers); i++) {
		struct nlattr *actions = find_nested(nest, classifiers[i].actions);

		if (!is_string(kind, classifiers[i].kind))
			continue;
		filter.classid = u32_or_zero(find_nested(nest, classifiers[i].classid));
		if (actions)
			read_actions(&filter, actions);
	}
	if (filter.classid || filter.redirects)
		*ARRAY_ADD(filters->filter, filters->count) = filter;
}

/* Adds those filters of @parent that name a class or redirect. */
void filters_read(struct filters *filters, int ifindex, uint32_t parent)
{
	struct tcmsg tcm = { .tcm_ifindex = ifindex, .tcm_parent = parent };
	struct answer answer;

	netlink_ask(netlink_tc_message(RTM_GETTFILTER, NLM_F_DUMP, tcm, NULL), take_filter, filters,
		    &answer);
}

bool filter_is_ingress(const struct filter *filter)
{
	return filter->parent == INGRESS_HOOK;
}

static void take_link(struct nlmsghdr *n, void *arg)
{
	const struct ifinfomsg *info = nlmsg_data(n);
	struct netdev link = { .ifindex = info->ifi_index, .flags = info->ifi_flags };
	struct rtnl_link_stats64 stats = {};
	struct nlattr *tb[IFLA_MAX + 1], *kind;
	struct wiring *wiring = arg;

	if (nlmsg_parse(n, sizeof(*info), tb, IFLA_MAX, NULL) || !tb[IFLA_IFNAME])
		return;
	nla_strlcpy(link.name, tb[IFLA_IFNAME], sizeof(link.name));
	kind = find_nested(tb[IFLA_LINKINFO], IFLA_INFO_KIND);
	if (kind)
		nla_strlcpy(link.kind, kind, sizeof(link.kind));
	link.master = u32_or_zero(tb[IFLA_MASTER]);
	if (link_is(&link, "vlan") && !tb[IFLA_LINK_NETNSID])
		link.lower = u32_or_zero(tb[IFLA_LINK]);
	nla_memcpy(&stats, tb[IFLA_STATS64], sizeof(stats));
	link.rx_packets = stats.rx_packets;
	link.tx_packets = stats.tx_packets;
	*ARRAY_ADD(wiring->links, wiring->count) = link;
}

static int compare_links(const void *a, const void *b)
{
	return COMPARE(((const struct netdev *)a)->ifindex, ((const struct netdev *)b)->ifindex);
}

static struct netdev *find_link(const struct wiring *wiring, int ifindex)
{
	struct netdev key = { .ifindex = ifindex };

	return array_find(&key, wiring->links, wiring->count, sizeof(key), compare_links);
}

static void take_qdisc(struct nlmsghdr *n, void *wiring)
{
	const struct tcmsg *tcm = nlmsg_data(n);
	struct netdev *link = find_link(wiring, tcm->tcm_ifindex);

	if (!link || tcm->tcm_parent != TC_H_CLSACT)
		return;
	link->has_ingress = true;
	link->has_egress = is_string(nlmsg_find_attr(n, sizeof(*tcm), TCA_KIND), "clsact");
}

void wiring_read(struct wiring *wiring)
{
	struct ifinfomsg all = {};
	struct answer answer;

	*wiring = (struct wiring){};
	netlink_ask(netlink_message(RTM_GETLINK, NLM_F_DUMP, &all, sizeof(all)), take_link, wiring,
		    &answer);
	wiring->count = array_sort_unique(wiring->links, wiring->count, sizeof(struct netdev),
					  compare_links);
	netlink_ask(netlink_tc_message(RTM_GETQDISC, NLM_F_DUMP, (struct tcmsg){}, NULL),
		    take_qdisc, wiring, &answer);

	for (struct netdev *link = wiring->links; link < wiring->links + wiring->count; link++) {
		if (link->has_ingress)
			filters_read(&wiring->hooks, link->ifindex, INGRESS_HOOK);
		if (link->has_egress)
			filters_read(&wiring->hooks, link->ifindex, EGRESS_HOOK);
	}
}

void wiring_free(struct wiring *wiring)
{
	free(wiring->links);
	free(wiring->hooks.filter);
}

const struct netdev *wiring_link(const struct wiring *wiring, int ifindex)
{
	return find_link(wiring, ifindex);
}

bool link_is(const struct netdev *link, const char *kind)
{
	return !strcmp(link->kind, kind);
}

/*
 * The one device whose arriving packets are redirected to @ifb. Without any redirect it is the
 * one that @ifb is named after. NULL if there is none, or several.
 */
const struct netdev *wiring_feeder(const struct wiring *wiring, const struct netdev *ifb)
{
	const struct filters *hooks = &wiring->hooks;
	const struct netdev *feeder = NULL;

	if (!link_is(ifb, "ifb"))
		return NULL;
	for (const struct filter *f = hooks->filter; f < hooks->filter + hooks->count; f++) {
		if (f->target != ifb->ifindex || !filter_is_ingress(f))
			continue;
		if (feeder && feeder->ifindex != f->ifindex)
			return NULL;
		feeder = wiring_link(wiring, f->ifindex);
	}
	for (size_t i = 0; !feeder && i < wiring->count; i++)
		if (!strcmp(ifb->name, text_printf(IFB_PREFIX "%s", wiring->links[i].name).s))
			feeder = &wiring->links[i];
	return feeder;
}
