// SPDX-License-Identifier: GPL-2.0
/*
 * Rules that lead nowhere or match nothing. One idle class is no fault, so a sort of rule is
 * reported only if none of its classes has ever had a packet, while other packets pass.
 */
#include <ifaddrs.h>
#include <linux/pkt_sched.h>
#include <netinet/in.h>

#include "check.h"
#include "names.h"
#include "tool.h"

static void check_default(const struct qdisc *q)
{
	uint32_t minor = q->node.config.value[TCA_RONDO_DEFAULT];
	uint32_t handle = q->node.handle | minor;

	if (!minor || qdisc_find_class(q, handle))
		return;
	report_finding(subject_of(q, &q->node).s, "the default class %s does not exist",
		       handle_text(handle).s);
	report_reason("Its traffic is unclassified. Minors are hexadecimal. To add it:");
	report_command("%s", add_class_command(q, handle).s);
}

static bool is_busy(const struct qdisc *q)
{
	return STAT(&q->node.stats, PACKETS) >= PACKETS_MIN;
}

static void report_missing_class(const struct qdisc *q, const struct filter *filter)
{
	report_finding(subject_of(q, &q->node).s, "filter %u names class %s, which does not exist",
		       filter->pref, handle_text(filter->classid).s);
	if (TC_H_MAJ(filter->classid) && TC_H_MAJ(filter->classid) != q->node.handle) {
		report_reason("That is a class of another qdisc. Delete the filter, and add it %s",
			      "again with a class of this one:");
		report_command("tc filter del dev %s parent %s pref %u", name_for_shell(q->dev).s,
			       handle_text(q->node.handle).s, filter->pref);
		return;
	}
	report_reason("Its packets go by the other rules. Minors are hexadecimal. To add it:");
	report_command("%s", add_class_command(q, q->node.handle | TC_H_MIN(filter->classid)).s);
}

/* A filter with minor 0 leaves the choice to its program, its actions or the other rules. */
static void check_filters(const struct window *window, const struct qdisc *q)
{
	uint32_t fallback = q->node.handle | q->node.config.value[TCA_RONDO_DEFAULT];
	bool missing = false, any = false, matched = false;
	struct filters list = {};

	if (q->node.handle)
		filters_read(&list, q->ifindex, q->node.handle);
	for (const struct filter *f = list.filter; f < list.filter + list.count; f++) {
		uint32_t handle = TC_H_MAJ(f->classid) ? f->classid : q->node.handle | f->classid;
		const struct node *cl = qdisc_find_class(q, handle);

		if (cl && handle != fallback) {
			any = true;
			matched |= window_class_has_sent(window, q, cl);
		} else if (!cl && TC_H_MIN(handle) && !missing) {
			missing = true;
			report_missing_class(q, f);
		}
	}
	free(list.filter);
	if (!any || matched || !is_busy(q))
		return;

	report_finding(subject_of(q, &q->node).s, "no filter has ever matched a packet");
	report_reason("A filter sees the addresses on the wire, not those behind NAT, and %s %s",
		      "on an ifb it sees no firewall mark. Compare the filters with the flows,",
		      "or let a class match the addresses itself:");
	report_command("tc filter show dev %s parent %s", name_for_shell(q->dev).s,
		       handle_text(q->node.handle).s);
	report_command("rondo top dev %s --hosts", name_for_shell(q->dev).s);
	report_command("%s class change dev %s classid CLASS %s address PREFIX", advised_program(),
		       name_for_shell(q->dev).s, q->type->name);
}

static void check_marks(const struct window *window, const struct qdisc *q)
{
	uint32_t fallback = q->node.handle | q->node.config.value[TCA_RONDO_DEFAULT];
	const struct netdev *feeder = wiring_link(&window->now.wiring, q->feeder);
	uint32_t mask = q->node.config.value[TCA_RONDO_FWMARK];
	bool any = false;

	for (const struct node *cl = q->classes; cl < q->classes + q->class_count; cl++) {
		if (cl->handle != fallback && window_class_has_sent(window, q, cl))
			return;
		any |= cl->handle != fallback;
	}
	if (!mask || !any || !is_busy(q))
		return;

	report_finding(subject_of(q, &q->node).s, "no firewall mark has ever named a class");
	if (feeder) {
		report_reason("Packets reach an ifb before the firewall has marked them. Keep %s",
			      "the mark in the connection, and restore it before the redirect:");
		report_command("tc filter add dev %s ingress pref 1 matchall %s",
			       name_for_shell(feeder->name).s, "action connmark continue");
	} else {
		report_reason("The bits %#x of a mark are the minor of its class. To set them:",
			      mask);
		report_command("nft add rule inet TABLE CHAIN MATCH meta mark set %#x",
			       TC_H_MIN(q->classes->handle) * (mask & -mask));
	}
}

static bool has_address(const struct qdisc *q, const struct tc_rondo_prefix *address)
{
	for (const struct node *cl = q->classes; cl < q->classes + q->class_count; cl++)
		for (size_t i = 0; i < cl->config.value[TCA_RONDO_ADDRESS]; i++)
			if (address_overlaps(&cl->config.prefixes[i], address))
				return true;
	return false;
}

/* Only IPv4 is looked at, since that is what routers translate. */
static bool is_own_address(const struct tc_rondo_prefix *address)
{
	struct ifaddrs *all;
	bool own = false;

	if (getifaddrs(&all))
		return false;
	for (const struct ifaddrs *a = all; a; a = a->ifa_next) {
		const struct sockaddr_in *in = (const void *)a->ifa_addr;
		struct tc_rondo_prefix mine;

		if (!in || in->sin_family != AF_INET)
			continue;
		mine = address_from_bytes(&in->sin_addr, sizeof(in->sin_addr));
		own |= address_overlaps(&mine, address);
	}
	freeifaddrs(all);
	return own;
}

static const struct talker *busiest(const struct talkers *list)
{
	const struct talker *best = NULL;

	for (const struct talker *t = list->talker; t < list->talker + list->count; t++)
		if (t->src.version && (!best || t->bytes > best->bytes))
			best = t;
	return best;
}

/* Returns the options that would make a class match the busiest flow, or "" if none is known. */
static const char *explain_addresses(const struct qdisc *q, const struct talker *flow)
{
	bool by_source = qdisc_user_side(q) == RONDO_MATCH_SRC;
	const struct tc_rondo_prefix *read = by_source ? &flow->src : &flow->dst;
	const struct tc_rondo_prefix *other = by_source ? &flow->dst : &flow->src;
	bool nat = q->node.config.value[TCA_RONDO_NAT];

	report_reason("The busiest flow goes from %s to %s, and its %s is what is matched.",
		      address_text(&flow->src).s, address_text(&flow->dst).s,
		      by_source ? "source" : "destination");
	if (has_address(q, other)) {
		report_reason("A class has its other address:");
		return by_source ? "match dst" : "match src";
	}
	if (nat || (!is_own_address(read) && !is_own_address(other)))
		return "";
	report_reason("One of the two is this machine's, so NAT may hide the user's:");
	return is_own_address(read) ? "nat" : by_source ? "nat match dst" : "nat match src";
}

static void check_addresses(const struct window *window, const struct qdisc *q)
{
	const struct talker *flow = busiest(&window_watch(window, q)->flows);
	const struct node *first = NULL;
	const char *mend = "";

	for (const struct node *cl = q->classes; cl < q->classes + q->class_count; cl++) {
		if (!cl->config.value[TCA_RONDO_ADDRESS])
			continue;
		if (window_class_has_sent(window, q, cl))
			return;
		first = first ?: cl;
	}
	if (!first || !is_busy(q))
		return;

	report_finding(subject_of(q, &q->node).s, "no address has ever matched a packet");
	if (flow)
		mend = explain_addresses(q, flow);
	if (*mend) {
		report_command("%s %s", change_command(q, &q->node).s, mend);
		return;
	}
	report_reason("That is fine if those machines are off. If not, see which addresses %s",
		      "pass, and correct match, nat or the prefixes:");
	report_command("rondo top dev %s --hosts", name_for_shell(q->dev).s);
	report_command("%s address PREFIX", change_command(q, first).s);
}

static const struct node *first_child(const struct qdisc *q, const struct node *parent)
{
	for (const struct node *cl = q->classes; cl < q->classes + q->class_count; cl++)
		if (cl->parent == parent->handle)
			return cl;
	return NULL;
}

static const struct node *first_leaf(const struct qdisc *q)
{
	const struct node *leaf = &q->node;

	while (first_child(q, leaf))
		leaf = first_child(q, leaf);
	return leaf;
}

static void check_unclassified(const struct qdisc *q)
{
	uint32_t minor = q->node.config.value[TCA_RONDO_DEFAULT];
	uint64_t unmatched = STAT(&q->unclassified, BYTES);
	uint64_t all = STAT(&q->node.stats, BYTES);
	bool only_reservations = true;

	/*
	 * On arr and wf it is normal to reserve rates for a few classes and leave most traffic
	 * unclassified. If every class has a rate, report only when no traffic at all matched.
	 */
	for (const struct node *cl = q->classes; cl < q->classes + q->class_count; cl++)
		if (!cl->config.value[TCA_RONDO_RATE] || q->type->kind == KIND_HRR)
			only_reservations = false;
	if (!q->class_count || minor || !is_busy(q) || unmatched <= all / 2 ||
	    (only_reservations && unmatched < all))
		return;

	report_finding(subject_of(q, &q->node).s, "most traffic is unclassified");
	report_reason("%.0f%% of the bytes sent matched no class, so no class's share or %s %s",
		      100.0 * unmatched / all, "ceiling applied to them. See whether the filters,",
		      "fwmark, address and dscp match what you expect, or give the rest a class:");
	report_command("tc -s filter show dev %s parent %s", name_for_shell(q->dev).s,
		       handle_text(q->node.handle).s);
	if (!only_reservations)
		report_command("%s default %x", change_command(q, &q->node).s,
			       TC_H_MIN(first_leaf(q)->handle));
}

void check_rules(const struct window *window, const struct qdisc *q)
{
	unsigned int findings = report_count();

	check_default(q);
	check_filters(window, q);
	check_addresses(window, q);
	if (report_count() == findings)
		check_marks(window, q);
	if (report_count() == findings)
		check_unclassified(q);
}
