// SPDX-License-Identifier: GPL-2.0
/* Diagnoses common misconfigurations from a qdisc's options and statistics. */
#include <inttypes.h>
#include <linux/pkt_sched.h>

#include "check.h"
#include "names.h"

/* Checks based on traffic are skipped until the qdisc has sent this many packets. */
#define PACKETS_MIN		1000
/* The delay that shows a queue has formed, for a class that reports no CoDel target */
#define QUEUE_DELAY_US		5000
/* At most this many classes are reported for one fault. The rest are only counted. */
#define CLASS_REPORTS_MAX	5

#define BYTES_PER_KBIT		125

static struct text subject(const struct qdisc *q, const struct node *node)
{
	return text_printf("%s (%s %s)", name_printable(q->dev).s, kind_names[q->kind],
			   node_title(node).s);
}

/* Returns the tc command that changes @node, without its options. */
static struct text command(const struct qdisc *q, const struct node *node)
{
	const char *kind = kind_names[q->kind];
	struct text dev = name_for_shell(q->dev);

	if (node != &q->node)
		return text_printf("tc class change dev %s classid %s %s", dev.s,
				   handle_text(node->handle).s, kind);
	/* A default qdisc has handle 0, which tc can replace but not change. */
	return text_printf("tc qdisc %s dev %s %s%s %s", node->handle ? "change" : "replace", dev.s,
			   node->parent == TC_H_ROOT ? "" : "parent ", handle_text(node->parent).s,
			   kind);
}

static bool has_queued(const struct attrs *stats)
{
	return STAT(stats, ECN_MARKS) || STAT(stats, L4S_MARKS) ||
	       STAT(stats, DELAY_MAX) >= (STAT(stats, TARGET) ?: QUEUE_DELAY_US);
}

static void check_queue_forms(const struct qdisc *q)
{
	uint64_t bandwidth = q->node.config.value[TCA_RONDO_BANDWIDTH];
	const struct attrs *stats = &q->node.stats;

	if (STAT(stats, PACKETS) < PACKETS_MIN || STAT(stats, DROPS) || STAT(stats, QLEN) ||
	    has_queued(&q->unclassified))
		return;
	/* A grafted qdisc reports no delay, so assume that it may have had a queue. */
	for (const struct node *cl = q->classes; cl < q->classes + q->class_count; cl++)
		if (cl->leaf || has_queued(&cl->stats))
			return;

	report_finding(subject(q, &q->node).s, "no queue ever forms here");
	report_reason("Of %" PRIu64 " packets, none was dropped, marked or held for long. %s %s",
		      STAT(stats, PACKETS),
		      "That is fine if the link was never full. If it was, the queue is",
		      "elsewhere, such as in a modem, where weights and CoDel cannot reach it.");
	if (bandwidth)
		report_reason("Lower bandwidth from %s to a RATE about 5%% below the link's own:",
			      value_exact(VALUE_RATE, bandwidth).s);
	else
		report_reason("Turn the shaper on, with a RATE about 5%% below the link's own:");
	report_command("%s bandwidth RATE", command(q, &q->node).s);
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

static void check_classification(const struct qdisc *q)
{
	uint32_t minor = q->node.config.value[TCA_RONDO_DEFAULT];
	uint64_t unmatched = STAT(&q->unclassified, BYTES);
	uint64_t all = STAT(&q->node.stats, BYTES);
	uint32_t handle = q->node.handle | minor;
	bool only_reservations = true;

	if (minor && !qdisc_find_class(q, handle)) {
		report_finding(subject(q, &q->node).s, "the default class %s does not exist",
			       handle_text(handle).s);
		report_reason("Its traffic is unclassified. Minors are hexadecimal. To add it:");
		report_command("tc class add dev %s parent %s classid %s %s",
			       name_for_shell(q->dev).s, handle_text(q->node.handle).s,
			       handle_text(handle).s, kind_names[q->kind]);
		return;
	}

	/*
	 * On arr and wf it is normal to reserve rates for a few classes and leave most traffic
	 * unclassified. If every class has a rate, report only when no traffic at all matched.
	 */
	for (const struct node *cl = q->classes; cl < q->classes + q->class_count; cl++)
		if (!cl->config.value[TCA_RONDO_RATE] || q->kind == KIND_HRR)
			only_reservations = false;
	if (!q->class_count || minor || STAT(&q->node.stats, PACKETS) < PACKETS_MIN ||
	    unmatched <= all / 2 || (only_reservations && unmatched < all))
		return;

	report_finding(subject(q, &q->node).s, "most traffic is unclassified");
	report_reason("%.0f%% of the bytes sent matched no class, so no class's share or %s %s",
		      100.0 * unmatched / all, "ceiling applied to them. See whether the filters,",
		      "fwmark, address and dscp match what you expect, or give the rest a class:");
	report_command("tc -s filter show dev %s parent %s", name_for_shell(q->dev).s,
		       handle_text(q->node.handle).s);
	if (!only_reservations)
		report_command("%s default %x", command(q, &q->node).s,
			       TC_H_MIN(first_leaf(q)->handle));
}

static bool is_oversubscribed(const struct node *node)
{
	return HAS_STAT(&node->stats, RATE_SCALE) && STAT(&node->stats, RATE_SCALE) < PPB;
}

static void report_oversubscribed(const struct qdisc *q, const struct node *node)
{
	uint64_t kbit = (STAT(&node->stats, RATE_NEEDED) + BYTES_PER_KBIT - 1) / BYTES_PER_KBIT;
	struct text needed = value_exact(VALUE_RATE, kbit * BYTES_PER_KBIT);
	uint64_t ceil = node->config.value[TCA_RONDO_CEIL];
	bool is_class = node != &q->node;

	report_finding(subject(q, node).s, "reservations exceed %s",
		       is_class ? "what this class is assured" : "the link");
	report_reason("The classes under it need %s, and are assured %s of their rates. %s",
		      needed.s, value_rounded(VALUE_RATIO, STAT(&node->stats, RATE_SCALE)).s,
		      "Unless that is meant, lower their rates or, if the link allows, make room:");
	if (!is_class) {
		report_command("%s bandwidth %s", command(q, node).s, needed.s);
		return;
	}
	if (ceil && ceil < STAT(&node->stats, RATE_NEEDED))
		report_command("%s ceil %s", command(q, node).s, needed.s);
	if (!node->config.value[TCA_RONDO_RATE])
		report_command("%s weight WEIGHT", command(q, node).s);
	else if (node->config.value[TCA_RONDO_RATE] < STAT(&node->stats, RATE_NEEDED))
		report_command("%s rate %s", command(q, node).s, needed.s);
	else if (!ceil || ceil >= STAT(&node->stats, RATE_NEEDED))
		report_reason("Its own rate is enough: the shortfall is in %s or above.",
			      handle_text(node->parent).s);
}

static bool exceeded_bound(const struct node *cl)
{
	return STAT(&cl->stats, DELAY_BOUND) &&
	       STAT(&cl->stats, DELAY_MAX) > STAT(&cl->stats, DELAY_BOUND);
}

static void report_exceeded_bound(const struct qdisc *q, const struct node *cl)
{
	uint64_t bound = STAT(&cl->stats, DELAY_BOUND), worst = STAT(&cl->stats, DELAY_MAX);
	uint64_t late = STAT(&q->node.stats, LATE_MAX);

	report_finding(subject(q, cl).s, "a packet waited %s, past the bound of %s",
		       value_exact(VALUE_TIME, worst).s, value_exact(VALUE_TIME, bound).s);
	if (STAT(&cl->stats, BEYOND_CONTRACT)) {
		report_reason("The bound covers traffic within rate and burst, and %" PRIu64 " %s",
			      STAT(&cl->stats, BEYOND_CONTRACT),
			      "packets were beyond them. Keep other traffic out, or reserve more:");
		report_command("%s rate RATE burst BYTES", command(q, cl).s);
	} else if (is_oversubscribed(&q->node)) {
		report_reason("The reservations exceed the link, so only a lower rate is covered.");
	} else if (late >= worst - bound) {
		report_reason("The shaper was up to %s late, from a busy CPU or a stalled %s",
			      value_rounded(VALUE_TIME, late).s,
			      "driver. No bound covers that, so leave room for it in delay.");
	} else {
		report_reason("The class kept its contract. Either the link was slower than %s",
			      "bandwidth, or bandwidth was too low for a while. If the first:");
		report_command("%s bandwidth RATE", command(q, &q->node).s);
	}
}

static bool had_oversize(const struct node *cl)
{
	return STAT(&cl->stats, OVER_MAXPKT);
}

static void report_oversize(const struct qdisc *q, const struct node *cl)
{
	report_finding(subject(q, cl).s, "%" PRIu64 " packets were larger than maxpkt",
		       STAT(&cl->stats, OVER_MAXPKT));
	report_reason("They were queued as unclassified, with no promise. To let them in:");
	report_command("%s maxpkt %s", command(q, cl).s,
		       cl->config.value[TCA_RONDO_MAXPKT] ? "auto" : "BYTES");
}

static void check_classes(const struct qdisc *q, bool (*has_fault)(const struct node *),
			  void (*report)(const struct qdisc *, const struct node *))
{
	size_t count = 0;

	for (const struct node *cl = q->classes; cl < q->classes + q->class_count; cl++)
		if (has_fault(cl) && count++ < CLASS_REPORTS_MAX)
			report(q, cl);
	if (count > CLASS_REPORTS_MAX)
		report_reason("The same goes for %zu more; \"rondo stats\" shows every class.",
			      count - CLASS_REPORTS_MAX);
}

void check_qdisc(const struct qdisc *q)
{
	check_queue_forms(q);
	check_classification(q);
	if (is_oversubscribed(&q->node))
		report_oversubscribed(q, &q->node);
	check_classes(q, is_oversubscribed, report_oversubscribed);
	check_classes(q, exceeded_bound, report_exceeded_bound);
	check_classes(q, had_oversize, report_oversize);
}
