// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <string.h>

#include "link.h"
#include "tool.h"

#define IFB_KIND	"ifb"
#define IFB_PREFIX	"ifb4"

/* Long names often differ only at the end, so they are hashed (by FNV-1a) and not cut. */
struct text ifb_name(const char *dev)
{
	uint32_t hash = 2166136261;

	if (strlen(IFB_PREFIX) + strlen(dev) < IF_NAMESIZE)
		return text_printf(IFB_PREFIX "%s", dev);
	for (const char *at = dev; *at; at++)
		hash = (hash ^ (unsigned char)*at) * 16777619;
	return text_printf(IFB_PREFIX "%.3s%08x", dev, hash);
}

/* The IFLA_INFO_KIND among a device's attributes, or NULL. */
struct nlattr *link_kind(struct nlattr **tb)
{
	struct nlattr *info = tb[IFLA_LINKINFO];

	return info ? nla_find(nla_data(info), nla_len(info), IFLA_INFO_KIND) : NULL;
}

static void read_link(struct nlmsghdr *n, void *arg)
{
	const struct ifinfomsg *info = nlmsg_data(n);
	struct nlattr *tb[IFLA_MAX + 1], *kind;
	struct link *link = arg;

	if (nlmsg_parse(n, sizeof(*info), tb, IFLA_MAX, NULL) || !tb[IFLA_IFNAME] || !tb[IFLA_MTU])
		return;
	kind = link_kind(tb);
	nla_strlcpy(link->name, tb[IFLA_IFNAME], sizeof(link->name));
	link->ifindex = info->ifi_index;
	link->mtu = nla_get_u32(tb[IFLA_MTU]);
	if (tb[IFLA_NUM_RX_QUEUES])
		link->queues = nla_get_u32(tb[IFLA_NUM_RX_QUEUES]);
	if (tb[IFLA_NUM_TX_QUEUES] && nla_get_u32(tb[IFLA_NUM_TX_QUEUES]) > link->queues)
		link->queues = nla_get_u32(tb[IFLA_NUM_TX_QUEUES]);
	link->is_up = info->ifi_flags & IFF_UP;
	link->is_ifb = kind && !nla_strcmp(kind, IFB_KIND);
}

static struct nl_msg *link_message(int type, int flags, struct ifinfomsg info)
{
	return netlink_message(type, flags, &info, sizeof(info));
}

/* A device that does not exist is given the sizes of a plain Ethernet port. */
struct link link_find(const char *name)
{
	struct nl_msg *msg = link_message(RTM_GETLINK, 0, (struct ifinfomsg){});
	struct link link = { .mtu = 1500, .queues = 1 };
	struct answer answer;

	snprintf(link.name, sizeof(link.name), "%s", name);
	netlink_put_string(msg, IFLA_IFNAME, link.name);
	if (!netlink_ask(msg, read_link, &link, &answer) && answer.error != ENODEV)
		die(EXIT_TROUBLE, "cannot read the devices: %s", answer.text);
	return link;
}

/* Makes the device @ifb->name, which is down, with the MTU and the queues of @like. */
bool link_add_ifb(struct link *ifb, const struct link *like, struct answer *answer)
{
	struct nl_msg *msg = link_message(RTM_NEWLINK, NLM_F_CREATE | NLM_F_EXCL,
					  (struct ifinfomsg){});
	struct nlattr *nest;

	netlink_put_string(msg, IFLA_IFNAME, ifb->name);
	netlink_put_u32(msg, IFLA_MTU, like->mtu);
	netlink_put_u32(msg, IFLA_NUM_TX_QUEUES, like->queues);
	nest = netlink_nest(msg, IFLA_LINKINFO);
	netlink_put_string(msg, IFLA_INFO_KIND, IFB_KIND);
	nla_nest_end(msg, nest);
	if (!netlink_request(msg, answer))
		return false;
	*ifb = link_find(ifb->name);
	return true;
}

bool link_raise(const struct link *link, unsigned int mtu, struct answer *answer)
{
	struct nl_msg *msg = link_message(RTM_SETLINK, 0, (struct ifinfomsg){
		.ifi_index = link->ifindex, .ifi_flags = IFF_UP, .ifi_change = IFF_UP,
	});

	netlink_put_u32(msg, IFLA_MTU, mtu);
	return netlink_request(msg, answer);
}

bool link_delete(const struct link *link, struct answer *answer)
{
	struct ifinfomsg info = { .ifi_index = link->ifindex };

	return netlink_request(link_message(RTM_DELLINK, 0, info), answer);
}
