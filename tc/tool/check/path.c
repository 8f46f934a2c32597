// SPDX-License-Identifier: GPL-2.0
/* Whether packets reach a qdisc: its ifb and the redirect, its port, and ways round it. */
#include <inttypes.h>
#include <linux/if_ether.h>
#include <string.h>

#include "../../config/kernel/redirect.h"
#include "check.h"
#include "device.h"
#include "names.h"

enum family {
	FAMILY_IPV4	= BIT(0),
	FAMILY_IPV6	= BIT(1),
	FAMILY_BOTH	= FAMILY_IPV4 | FAMILY_IPV6,
};

/* @dev is NULL for all devices. */
void check_dead_redirects(const struct window *window, const char *dev)
{
	const struct wiring *wiring = &window->now.wiring;
	const struct filters *hooks = &wiring->hooks;

	for (const struct filter *f = hooks->filter; f < hooks->filter + hooks->count; f++) {
		const struct netdev *link = wiring_link(wiring, f->ifindex);

		if (!f->redirects || f->target || (dev && strcmp(dev, link->name)))
			continue;
		report_finding(name_printable(link->name).s,
			       "filter %u redirects to a device that has been deleted", f->pref);
		report_reason("Every packet that it matches is lost. Delete it, and set up again:");
		report_command("tc filter del dev %s %s pref %u", name_for_shell(link->name).s,
			       filter_is_ingress(f) ? "ingress" : "egress", f->pref);
	}
}

/* Returns a filter that redirects to @ifb, or NULL. @families gets what all such filters take. */
static const struct filter *find_redirect(const struct filters *hooks, const struct netdev *ifb,
					  unsigned int *families)
{
	const struct filter *found = NULL;

	*families = 0;
	for (const struct filter *f = hooks->filter; f < hooks->filter + hooks->count; f++) {
		if (f->target != ifb->ifindex)
			continue;
		found = f;
		*families |= f->protocol == ETH_P_IP ? FAMILY_IPV4 :
			     f->protocol == ETH_P_IPV6 ? FAMILY_IPV6 : FAMILY_BOTH;
	}
	return found;
}

/* The filter is the one that "rondo shape" takes for its own. @from is NULL if it is not known. */
static void advise_redirect(const struct netdev *from, const char *hook, const struct netdev *ifb)
{
	struct text dev = from ? name_for_shell(from->name) : text_printf("DEV");

	if (!from || !from->has_ingress)
		report_command("tc qdisc add dev %s clsact", dev.s);
	report_command("tc filter add dev %s %s pref %u handle %#x matchall action %s dev %s",
		       dev.s, hook, REDIRECT_PREF, HANDLE_ON_OLD_HOOK, "mirred egress redirect",
		       name_for_shell(ifb->name).s);
}

/* nftables and BPF can redirect too, so a qdisc that gets packets needs no filter of tc. */
static void check_ifb(const struct wiring *wiring, const struct qdisc *q, const struct netdev *ifb)
{
	unsigned int families;
	const struct filter *redirect = find_redirect(&wiring->hooks, ifb, &families);

	if (!(ifb->flags & IFF_UP)) {
		report_finding(subject_of(q, &q->node).s, "the ifb is down");
		report_reason("Every packet that is redirected to it is lost:");
		report_command("ip link set dev %s up", name_for_shell(ifb->name).s);
	}
	if (!redirect && !STAT(&q->node.stats, PACKETS)) {
		report_finding(subject_of(q, &q->node).s, "nothing is redirected to the ifb");
		report_reason("It shapes only what a filter brings to it from another device:");
		advise_redirect(wiring_link(wiring, q->feeder), "ingress", ifb);
	} else if (redirect && families != FAMILY_BOTH) {
		report_finding(subject_of(q, &q->node).s, "%s is not redirected to the ifb",
			       families == FAMILY_IPV4 ? "IPv6" : "IPv4");
		report_reason("It passes unshaped, and fills the line. To redirect all the rest:");
		advise_redirect(wiring_link(wiring, redirect->ifindex),
				filter_is_ingress(redirect) ? "ingress" : "egress", ifb);
	}
}

/* The speed that a veth, a tun or a bridge reports is made up. */
static void check_speed(const struct qdisc *q, const struct netdev *line)
{
	uint64_t bandwidth = q->node.config.value[TCA_RONDO_BANDWIDTH], speed;

	if (*line->kind && !link_is(line, "vlan") && !link_is(line, "bond") &&
	    !link_is(line, "dsa"))
		return;
	speed = device_speed(line->name);
	if (!speed || bandwidth <= speed)
		return;
	report_finding(subject_of(q, &q->node).s, "bandwidth %s is above the %s of port %s",
		       value_exact(VALUE_RATE, bandwidth).s, value_exact(VALUE_RATE, speed).s,
		       name_printable(line->name).s);
	report_reason("The shaper never holds a packet back, and the shares are wrong. If the %s",
		      "port should be faster, look at its cable and its peer. Otherwise:");
	report_command("%s bandwidth %s", change_command(q, &q->node).s, rate_below(speed).s);
}

/*
 * A device counts an offloaded packet as one, and the qdisc counts its segments. So the device
 * has more only if packets pass the qdisc by, or if some arrived between the two readings.
 */
static void check_bypass(const struct window *window, const struct qdisc *q,
			 const struct netdev *line)
{
	const struct attrs *stats = &q->node.stats;
	uint64_t seen = STAT(stats, PACKETS) + STAT(stats, DROPS) + STAT(stats, QLEN);
	uint64_t passed = q->feeder ? line->rx_packets : line->tx_packets;

	if (!window->seconds || passed < seen + PACKETS_MIN || passed / 2 < seen)
		return;
	report_finding(subject_of(q, &q->node).s, "most packets bypass the qdisc");
	report_reason("%s %s %" PRIu64 " packets, and the qdisc saw %" PRIu64 ". %s %s",
		      name_printable(line->name).s, q->feeder ? "received" : "sent", passed, seen,
		      q->feeder ? "An earlier filter, XDP" : "A packet socket, XDP",
		      "or the hardware takes the rest past it. Turn off whichever is in use:");
	if (q->feeder)
		report_command("tc filter del dev %s ingress pref PREF",
			       name_for_shell(line->name).s);
	report_command("ip link set dev %s xdp off", q->feeder ? name_for_shell(line->name).s :
								 "SOURCE");
	report_command("ethtool -K %s hw-tc-offload off", name_for_shell(line->name).s);
}

void check_path(const struct window *window, const struct qdisc *q)
{
	const struct wiring *wiring = &window->now.wiring;
	const struct netdev *link = wiring_link(wiring, q->ifindex);
	const struct netdev *line = wiring_link(wiring, qdisc_line(q));
	unsigned int findings = report_count();

	if (!link)
		return;
	/* The qdiscs of a device are in order, so this is done once for each. */
	if (link_is(link, "ifb") && (q == window->now.qdiscs || q[-1].ifindex != q->ifindex))
		check_ifb(wiring, q, link);
	if (q->node.parent == TC_H_ROOT && report_count() == findings)
		check_bypass(window, q, line);
	check_speed(q, line);
}
