// SPDX-License-Identifier: GPL-2.0
/* A dump that fails leaves its part empty: devices come and go while they are read. */
#include <string.h>

#include "../config/kernel/link.h"
#include "array.h"
#include "tool.h"
#include "wiring.h"

static uint32_t u32_or_zero(struct nlattr *nla)
{
	return nla ? nla_get_u32(nla) : 0;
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
	kind = link_kind(tb);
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
	link->has_egress = !nla_strcmp(nlmsg_find_attr(n, sizeof(*tcm), TCA_KIND), "clsact");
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
			filters_read(&wiring->hooks, link->ifindex, INGRESS_FILTERS);
		if (link->has_egress)
			filters_read(&wiring->hooks, link->ifindex, EGRESS_FILTERS);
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
		if (!strcmp(ifb->name, ifb_name(wiring->links[i].name).s))
			feeder = &wiring->links[i];
	return feeder;
}
