// SPDX-License-Identifier: GPL-2.0
/* Whether the queue forms in a qdisc, and whether it keeps its rates and bounds. */
#include <inttypes.h>

#include "check.h"
#include "names.h"

/* Traffic whose packets are no larger on average is taken for ACKs. */
#define ACK_BYTES_MAX		128
/* The delay that shows a queue has formed, for a class that reports no CoDel target */
#define QUEUE_DELAY_US		5000
/* At most this many classes are reported for one fault. The rest are only counted. */
#define CLASS_REPORTS_MAX	5

#define BYTES_PER_KBIT		125

static bool has_queued(const struct attrs *stats)
{
	return STAT(stats, ECN_MARKS) || STAT(stats, L4S_MARKS) ||
	       STAT(stats, DELAY_MAX) >= (STAT(stats, TARGET) ?: QUEUE_DELAY_US);
}

/* A grafted qdisc reports no delay, so assume that it may have had a queue. */
static bool had_queue(const struct qdisc *q)
{
	for (const struct node *cl = q->classes; cl < q->classes + q->class_count; cl++)
		if (cl->leaf || has_queued(&cl->stats))
			return true;
	return STAT(&q->node.stats, DROPS) || STAT(&q->node.stats, QLEN) ||
	       has_queued(&q->unclassified);
}

/* While one direction is loaded, the other carries its ACKs, and is not expected to be full. */
static bool is_return_path(const struct snapshot *snap, const struct qdisc *q)
{
	const struct attrs *stats = &q->node.stats;

	for (const struct qdisc *other = snap->qdiscs; other < snap->qdiscs + snap->count; other++)
		if (qdisc_line(other) == qdisc_line(q) && other->ifindex != q->ifindex &&
		    had_queue(other))
			return true;
	return STAT(stats, BYTES) / STAT(stats, PACKETS) <= ACK_BYTES_MAX;
}

static void check_queue_forms(const struct window *window, const struct qdisc *q)
{
	uint64_t bandwidth = q->node.config.value[TCA_RONDO_BANDWIDTH];
	const struct attrs *stats = &q->node.stats;

	if (STAT(stats, PACKETS) < PACKETS_MIN || had_queue(q) || is_return_path(&window->now, q))
		return;

	report_finding(subject_of(q, &q->node).s, "no queue %sforms here",
		       window->seconds ? "" : "ever ");
	report_reason("Of %" PRIu64 " packets, none was dropped, marked or held for long. %s %s",
		      STAT(stats, PACKETS),
		      "That is fine if the link was not full. If it was, the queue is",
		      "elsewhere, such as in a modem, where weights and CoDel cannot reach it.");
	if (window->seconds) {
		uint64_t rate = STAT(stats, BYTES) / window->seconds;

		report_reason("It carried %s. If that is all that the link can, shape below it:",
			      value_rounded(VALUE_RATE, rate).s);
		report_command("%s bandwidth %s", change_command(q, &q->node).s,
			       rate_below(rate).s);
		return;
	}
	if (bandwidth)
		report_reason("Lower bandwidth from %s to a RATE about 5%% below the link's own:",
			      value_exact(VALUE_RATE, bandwidth).s);
	else
		report_reason("Turn the shaper on, with a RATE about 5%% below the link's own:");
	report_command("%s bandwidth RATE", change_command(q, &q->node).s);
}

static bool is_oversubscribed(const struct node *node)
{
	return HAS_STAT(&node->stats, RATE_SCALE) && STAT(&node->stats, RATE_SCALE) < PPB;
}

static struct text rate_needed(const struct node *node)
{
	uint64_t kbit = (STAT(&node->stats, RATE_NEEDED) + BYTES_PER_KBIT - 1) / BYTES_PER_KBIT;

	return value_exact(VALUE_RATE, kbit * BYTES_PER_KBIT);
}

static void report_oversubscribed(const struct qdisc *q, const struct node *node)
{
	struct text needed = rate_needed(node);
	uint64_t ceil = node->config.value[TCA_RONDO_CEIL];
	bool is_class = node != &q->node;

	report_finding(subject_of(q, node).s, "reservations exceed %s",
		       is_class ? "what this class is assured" : "the link");
	report_reason("The classes under it need %s, and are assured %s of their rates. %s",
		      needed.s, value_rounded(VALUE_RATIO, STAT(&node->stats, RATE_SCALE)).s,
		      "Unless that is meant, lower their rates or, if the link allows, make room:");
	if (!is_class) {
		report_command("%s bandwidth %s", change_command(q, node).s, needed.s);
		return;
	}
	if (ceil && ceil < STAT(&node->stats, RATE_NEEDED))
		report_command("%s ceil %s", change_command(q, node).s, needed.s);
	if (!node->config.value[TCA_RONDO_RATE])
		report_command("%s weight WEIGHT", change_command(q, node).s);
	else if (node->config.value[TCA_RONDO_RATE] < STAT(&node->stats, RATE_NEEDED))
		report_command("%s rate %s", change_command(q, node).s, needed.s);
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

	report_finding(subject_of(q, cl).s, "a packet waited %s, past the bound of %s",
		       value_exact(VALUE_TIME, worst).s, value_exact(VALUE_TIME, bound).s);
	if (STAT(&cl->stats, BEYOND_CONTRACT)) {
		report_reason("The bound covers traffic within rate and burst, and %" PRIu64 " %s",
			      STAT(&cl->stats, BEYOND_CONTRACT),
			      "packets were beyond them. Keep other traffic out, or reserve more:");
		report_command("%s rate RATE burst BYTES", change_command(q, cl).s);
	} else if (is_oversubscribed(&q->node)) {
		report_reason("The reservations exceed the link, so only a lower rate is covered.");
		report_command("%s bandwidth %s", change_command(q, &q->node).s,
			       rate_needed(&q->node).s);
	} else if (late >= worst - bound) {
		report_reason("The shaper was up to %s late, from a busy CPU or a stalled %s",
			      value_rounded(VALUE_TIME, late).s,
			      "driver. No bound covers that, so leave room for it in delay:");
		report_command("%s delay TIME", change_command(q, cl).s);
	} else {
		report_reason("The class kept its contract. Either the link was slower than %s",
			      "bandwidth, or bandwidth was too low for a while. If the first:");
		report_command("%s bandwidth RATE", change_command(q, &q->node).s);
	}
}

static bool had_oversize(const struct node *cl)
{
	return STAT(&cl->stats, OVER_MAXPKT);
}

static void report_oversize(const struct qdisc *q, const struct node *cl)
{
	report_finding(subject_of(q, cl).s, "%" PRIu64 " packets were larger than maxpkt",
		       STAT(&cl->stats, OVER_MAXPKT));
	report_reason("They were queued as unclassified, with no promise. To let them in:");
	report_command("%s maxpkt %s", change_command(q, cl).s,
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

void check_qdisc(const struct window *window, const struct qdisc *q)
{
	check_queue_forms(window, q);
	if (is_oversubscribed(&q->node))
		report_oversubscribed(q, &q->node);
	check_classes(q, is_oversubscribed, report_oversubscribed);
	check_classes(q, exceeded_bound, report_exceeded_bound);
	check_classes(q, had_oversize, report_oversize);
}
