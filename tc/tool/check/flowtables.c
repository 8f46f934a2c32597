// SPDX-License-Identifier: GPL-2.0
/*
 * A flowtable of nftables forwards from port to port. In hardware that passes every qdisc by.
 * In software it passes the devices above the ports: a bridge both ways, a VLAN on the way in.
 */
#include <string.h>
#include <unistd.h>

#include "../../config/kernel/netlink.h"
#include "check.h"
#include "names.h"

#include <linux/netfilter.h>
#include <linux/netfilter/nf_tables.h>
#include <linux/netfilter/nfnetlink.h>

struct flowtable {
	struct text table;	/* its family and name, for a shell */
	struct text name;
	struct nlattr *devices;	/* or NULL */
};

static const char *family_name(unsigned int family)
{
	return family == NFPROTO_IPV4 ? "ip" : family == NFPROTO_IPV6 ? "ip6" : "inet";
}

static void advise_openwrt(const char *option)
{
	report_command("uci set firewall.@defaults[0].%s=0", option);
	report_command("uci commit firewall && /etc/init.d/firewall restart");
}

static void report_hardware(const struct flowtable *ft)
{
	report_finding("firewall", "flowtable %s is offloaded to the hardware", ft->name.s);
	report_reason("The connections that it forwards pass every qdisc by. To forward them %s",
		      "in software:");
	if (on_openwrt())
		advise_openwrt("flow_offloading_hw");
	else
		report_command("{ echo delete table %s; nft list table %s | %s; } | nft -f -",
			       ft->table.s, ft->table.s, "sed '/flags offload/d'");
}

static bool has_device(const struct flowtable *ft, const struct netdev *link)
{
	struct nlattr *name;
	int left;

	nla_for_each_nested(name, ft->devices, left)
		if (!nla_strcmp(name, link->name))
			return true;
	return false;
}

static bool skips(const struct netdev *port, const struct qdisc *q, const struct netdev *line)
{
	if (link_is(line, "bridge"))
		return port->master == line->ifindex;
	return q->feeder && line->lower == port->ifindex;
}

static void check_software(const struct flowtable *ft, const struct wiring *wiring,
			   const struct qdisc *q)
{
	const struct netdev *line = wiring_link(wiring, qdisc_line(q));
	bool found = false;

	for (size_t i = 0; line && i < wiring->count; i++) {
		const struct netdev *port = &wiring->links[i];

		if (!skips(port, q, line) || !has_device(ft, port))
			continue;
		if (!found) {
			report_finding(subject_of(q, &q->node).s, "flowtable %s bypasses the qdisc",
				       ft->name.s);
			report_reason("It forwards at port %s, below %s. Shape the port, or %s",
				      name_printable(port->name).s, name_printable(line->name).s,
				      "take that out of the flowtable:");
		}
		found = true;
		if (on_openwrt()) {
			advise_openwrt("flow_offloading");
			return;
		}
		report_command("nft delete flowtable %s %s '{ devices = {' %s '}; }'", ft->table.s,
			       ft->name.s, name_for_shell(text_printf("\"%s\"", port->name).s).s);
	}
}

static void take_flowtable(struct nlmsghdr *n, void *arg)
{
	const struct nfgenmsg *header = nlmsg_data(n);
	struct nlattr *tb[NFTA_FLOWTABLE_MAX + 1], *hook, *flags;
	const struct snapshot *snap = arg;
	struct flowtable ft;

	if (nlmsg_parse(n, sizeof(*header), tb, NFTA_FLOWTABLE_MAX, NULL) ||
	    !tb[NFTA_FLOWTABLE_TABLE] || !tb[NFTA_FLOWTABLE_NAME] || !tb[NFTA_FLOWTABLE_HOOK])
		return;
	hook = tb[NFTA_FLOWTABLE_HOOK];
	flags = tb[NFTA_FLOWTABLE_FLAGS];
	ft = (struct flowtable){
		.table = text_printf("%s %s", family_name(header->nfgen_family),
				     name_for_shell(nla_get_string(tb[NFTA_FLOWTABLE_TABLE])).s),
		.name = name_for_shell(nla_get_string(tb[NFTA_FLOWTABLE_NAME])),
		.devices = nla_find(nla_data(hook), nla_len(hook), NFTA_FLOWTABLE_HOOK_DEVS),
	};
	if (flags && (ntohl(nla_get_u32(flags)) & NFT_FLOWTABLE_HW_OFFLOAD))
		report_hardware(&ft);
	for (size_t i = 0; ft.devices && i < snap->count; i++)
		check_software(&ft, &snap->wiring, &snap->qdiscs[i]);
}

static bool shapes_forwarded_traffic(const struct snapshot *snap)
{
	for (size_t i = 0; i < snap->count; i++) {
		const struct netdev *link = wiring_link(&snap->wiring, snap->qdiscs[i].ifindex);

		if (link && !(link->flags & IFF_LOOPBACK))
			return true;
	}
	return false;
}

/*
 * Only root may list flowtables; for others, check_bypass() still sees their effect on a port.
 * Without conntrack there are none, and asking would load the modules of nftables.
 */
void check_flowtables(const struct window *window)
{
	struct nfgenmsg all = { .nfgen_family = NFPROTO_UNSPEC, .version = NFNETLINK_V0 };
	int type = NFNL_SUBSYS_NFTABLES << 8 | NFT_MSG_GETFLOWTABLE;
	struct answer answer;
	struct nl_sock *sock;

	if (!shapes_forwarded_traffic(&window->now) || access("/sys/module/nf_conntrack", F_OK))
		return;
	sock = netlink_open(NETLINK_NETFILTER);
	if (!sock)
		return;
	netlink_ask_on(sock, netlink_message(type, NLM_F_DUMP, &all, sizeof(all)), take_flowtable,
		       (void *)&window->now, &answer);
	nl_socket_free(sock);
}
