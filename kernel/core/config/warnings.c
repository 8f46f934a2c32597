// SPDX-License-Identifier: GPL-2.0
/*
 * Rates that cannot all be kept, and options that have no effect beside the others.
 * These are not refused, because a script builds its tree one command at a time.
 */
#include "ops.h"
#include "share.h"
#include "warnings.h"

/* A list of options, for one message. */
struct rondo_words {
	int len;
	char text[96];
};

static void rondo_word_add(struct rondo_words *words, const char *word)
{
	words->len += scnprintf(words->text + words->len, sizeof(words->text) - words->len, "%s%s",
				words->len ? ", " : "", word);
}

/* Add the options that have one of @flags and are set in @conf. */
static void rondo_words_add_set(struct rondo_words *words, const struct rondo_schema *schema,
				const void *conf, u8 flags)
{
	const struct rondo_option *o;

	for (o = schema->rows; o->name; o++) {
		if ((o->flags & flags) && rondo_option_is_set(o, conf))
			rondo_word_add(words, rondo_option_word(o, conf));
	}
}

/* The rates below the root fit the link, but leave less than the unclassified queue keeps. */
static void rondo_warn_unclassified(const struct rondo_sched *q, struct rondo_report *report)
{
	u64 rates = q->root.counts.rate_sum;

	if (!rondo_is_tree(q) || q->conf.default_minor || rates > q->conf.bandwidth ||
	    rates + q->unclassified->conf.rate <= q->conf.bandwidth)
		return;
	rondo_warn(report,
		   "the rates below %x: fill the link, so unclassified traffic can take from them: give the qdisc a default class",
		   rondo_major(q));
}

/* Warn if the children of @parent, or of the root, have more in rates than it can give. */
static void rondo_warn_oversold(struct rondo_sched *q, const struct rondo_class *parent,
				struct rondo_report *report)
{
	struct Qdisc *sch = rondo_qdisc(q);
	u64 needed, available;

	if (!q->rate_classes || (parent && !parent->children))
		return;
	if (!parent)
		rondo_warn_unclassified(q, report);
	sch_tree_lock(sch);
	needed = rondo_rate_needed(q, parent);
	available = rondo_rate_available(q, parent);
	sch_tree_unlock(sch);
	if (needed <= available)
		return;

	/* Round both to whole kbit/s. */
	needed = DIV_ROUND_UP_ULL(needed, 125) * 125;
	available = div_u64(available, 125) * 125;
	rondo_warn(report, "%x:%x is oversold by %s: the rates below it need %s and it has %s, so %s",
		   rondo_major(q), parent ? parent->common.minor : 0,
		   rondo_rate_text(needed - available).text, rondo_rate_text(needed).text,
		   rondo_rate_text(available).text,
		   q->conf.compat ? "prio decides where a ceiling binds, which htb would exceed" :
				    "they are scaled in proportion");
}

/* Whether the inner @cl has nothing that would lead a packet on to a leaf. */
static bool rondo_is_dead_end(const struct rondo_class *cl)
{
	const struct rondo_rules *rules = cl->common.rules;

	return !rules->default_minor && !rules->dscp.taken &&
	       !rcu_access_pointer(rules->filter_list);
}

/* If @cl has no built-in leaf, warn of its options that need one. */
void rondo_warn_no_queue(const struct rondo_sched *q, const struct rondo_class *cl,
			 struct rondo_report *report)
{
	struct rondo_words words = {};

	if (!cl->children && !cl->child)
		return;
	rondo_words_add_set(&words, rondo_class_schema(q), &cl->conf, RONDO_NEEDS_QUEUE);
	if (words.len)
		rondo_warn(report, "class %x:%x has %s, which leaves without effect: %s",
			   rondo_major(q), cl->common.minor,
			   cl->children ? "children" : "a grafted qdisc", words.text);
}

/* Warn of the rules that name the inner @cl in vain. */
static void rondo_warn_dead_end(const struct rondo_sched *q, const struct rondo_class *cl,
				struct rondo_report *report)
{
	struct rondo_words words = {};

	if (!cl->children || !rondo_is_dead_end(cl))
		return;
	if (cl->conf.dscp)
		rondo_word_add(&words, "dscp");
	if (cl->addresses)
		rondo_word_add(&words, "address");
	if (cl->common.filters)
		rondo_word_add(&words, "the filters that name it");
	if (cl->common.minor == q->conf.default_minor)
		rondo_word_add(&words, "the qdisc's default");
	if (words.len)
		rondo_warn(report,
			   "class %x:%x has children but no default, which leaves without effect: %s",
			   rondo_major(q), cl->common.minor, words.text);
}

/* Warn, and return true, if @cl can exceed a limit that the qdisc was given within its contract. */
static bool rondo_warn_contract(const struct rondo_sched *q, const struct rondo_class *cl,
				struct rondo_report *report)
{
	struct rondo_needs needs = rondo_needs_of(q, cl);
	u32 backlog = min_t(u64, needs.backlog, RONDO_BACKLOG_MAX / 2);
	u32 packets = backlog / min_not_zero(needs.max_packet, q->sizes.max_len);
	const char *word;

	if (q->conf.memory_limit && backlog > q->conf.memory_limit)
		word = "memory_limit";
	else if (q->conf.limit && packets > q->conf.limit)
		word = "limit";
	else
		return false;
	rondo_warn(report,
		   "class %x:%x may queue %u bytes within its rate and burst, and will then exceed the qdisc's %s",
		   rondo_major(q), cl->common.minor, backlog, word);
	return true;
}

/* The option that @change has lost with its rate and that the user must hear of, or NULL. */
static const struct rondo_option *rondo_lost_option(const struct rondo_sched *q,
						    const struct rondo_change *change)
{
	if (change->conf.rate)
		return NULL;
	return rondo_options_first_set(rondo_class_schema(q), &change->old, RONDO_WARN_LOST);
}

static void rondo_warn_l4s(struct rondo_report *report)
{
	rondo_warn(report, "l4s has no effect beside noecn, nocodel or flowblind");
}

/* Say which hosts the host-ceil of the built-in leaf of @cl caps, unless the options do. */
static bool rondo_warn_hosts(const struct rondo_sched *q, const struct rondo_class *cl,
			     struct rondo_report *report)
{
	if (!(cl->entity.gating & RONDO_GATE_HOST_CEIL) ||
	    rondo_has_hosts(cl->conf.flow_mode ?: q->conf.flow_mode))
		return false;
	rondo_warn(report, "host-ceil takes flows as %s; for %s give %s",
		   q->conf.ingress ? "dual-dsthost" : "dual-srchost",
		   q->conf.ingress ? "uploads" : "downloads",
		   q->conf.ingress ? "dual-srchost" : "dual-dsthost");
	return true;
}

/* Options of @cl that decide where it is placed. */
static void rondo_warn_placement(const struct rondo_sched *q, const struct rondo_class *cl,
				 struct rondo_report *report)
{
	if (cl->conf.prio && cl->conf.rate && !rondo_is_tree(q))
		rondo_warn(report, "prio has no effect beside a rate: it orders weighted classes");
	if (!cl->conf.host_ceil || cl->children || cl->child)
		return;
	if (!rondo_warn_hosts(q, cl, report) && !cl->entity.gating)
		rondo_warn(report, "host-ceil has no effect on a class that is one FIFO");
}

static void rondo_warn_class(struct rondo_sched *q, struct rondo_transaction *tx,
			     const struct rondo_change *change)
{
	const struct rondo_option *lost = rondo_lost_option(q, change);
	struct rondo_report *report = tx->report;
	const struct rondo_class *cl = change->cl;

	if (change->request || change->has_named_child)
		rondo_warn_oversold(q, cl, report);
	if (change->request || change->was_leaf) {
		rondo_warn_no_queue(q, cl, report);
		rondo_warn_dead_end(q, cl, report);
	}
	if (!change->request)
		return;

	rondo_warn_contract(q, cl, report);
	if (cl->conf.l4s == RONDO_L4S_ON && !cl->leaf.l4s && !cl->children && !cl->child)
		rondo_warn_l4s(report);
	if (lost)
		rondo_warn(report, "class %x:%x has lost its %s %s with its rate", rondo_major(q),
			   cl->common.minor, lost->name,
			   rondo_time_text(rondo_option_get(lost, &change->old)).text);
	rondo_report_class(q, report, tx->source, cl->common.minor);
	rondo_warn_placement(q, cl, report);
	if (cl->conf.limit > q->fq.limit)
		rondo_warn(report, "limit %u has no effect above the qdisc's limit of %u",
			   cl->conf.limit, q->fq.limit);
	report->classid = 0;
}

/* A list of weights takes the place of any rates that its classes had. */
static void rondo_warn_list(const struct rondo_sched *q, struct rondo_transaction *tx)
{
	const struct rondo_change *change, *first = NULL;
	const struct rondo_option *lost;
	bool others = false;

	list_for_each_entry(change, &tx->changes, list) {
		if (change->old.rate) {
			others = first;
			first = first ?: change;
		}
	}
	if (!first)
		return;
	lost = rondo_lost_option(q, first);
	rondo_warn(tx->report, "weights has replaced the rate%s%s of class %x:%x%s",
		   lost ? " and " : "", lost ? lost->name : "", rondo_major(q),
		   first->cl->common.minor, others ? ", and the rates of later classes" : "");
}

/* Options of the qdisc that act through its built-in leaves. */
static void rondo_warn_leaves(const struct rondo_sched *q, struct rondo_report *report)
{
	bool codel = false, hosts = false, contract = false;
	bool l4s = false, wants_l4s = false;
	bool capped = false, told_hosts = !q->conf.host_ceil;
	struct rondo_words words = {};
	struct rondo_class *cl;

	for (cl = q->unclassified; cl; cl = rondo_class_next(q, cl)) {
		if (cl->children || cl->child)
			continue;
		codel |= cl->leaf.codel;
		l4s |= cl->leaf.l4s;
		wants_l4s |= (cl->conf.l4s ?: q->conf.l4s) == RONDO_L4S_ON;
		capped |= cl->entity.gating & RONDO_GATE_HOST_CEIL;
		told_hosts = told_hosts || rondo_warn_hosts(q, cl, report);
		hosts |= rondo_has_hosts(cl->leaf.flow_mode);
		contract = contract || rondo_warn_contract(q, cl, report);
	}

	rondo_words_add_set(&words, rondo_qdisc_schema(q), &q->conf, RONDO_NEEDS_CODEL);
	if (words.len && !codel)
		rondo_warn(report, "no queue runs CoDel, which leaves without effect: %s",
			   words.text);
	if (wants_l4s && !l4s)
		rondo_warn_l4s(report);

	if (q->conf.host_ceil && !capped)
		rondo_warn(report, "host-ceil has no effect under flowblind");
	if (q->conf.nat && !IS_ENABLED(CONFIG_NF_CONNTRACK))
		rondo_warn(report, "nat has no effect: this kernel has no connection tracking");
	else if (q->conf.nat && !hosts && !q->conf.match && !q->classifier.prefixes.count)
		rondo_warn(report,
			   "nat has no effect without dual-srchost, dual-dsthost or a class with an address");
}

/* Some routers change the bandwidth every second. That alone repeats none of these warnings. */
static void rondo_warn_qdisc(const struct rondo_sched *q, struct rondo_conf old,
			     struct rondo_report *report)
{
	const struct rondo_class *cl = rondo_class_find(q, q->conf.default_minor);

	old.bandwidth = q->conf.bandwidth;
	if (!rondo_options_differ(rondo_qdisc_schema(q), &q->conf, &old, 0))
		return;

	if (cl && cl->children && rondo_is_dead_end(cl))
		rondo_warn(report,
			   "default %x has no effect: class %x:%x has children, so name a leaf or give it a default",
			   cl->common.minor, rondo_major(q), cl->common.minor);
	rondo_warn_leaves(q, report);
	if (q->classes && q->conf.match && q->conf.match != old.match &&
	    !q->classifier.prefixes.count)
		rondo_warn(report, "match has no effect until a class has an address");
}

/* @tx has been committed. */
void rondo_warn_transaction(struct rondo_sched *q, struct rondo_transaction *tx)
{
	const struct rondo_change *change;

	ASSERT_RTNL();
	if (tx->source == RONDO_FROM_LIST)
		rondo_warn_list(q, tx);
	if (tx->source != RONDO_FROM_CLASS || tx->root.has_named_child)
		rondo_warn_oversold(q, NULL, tx->report);
	if (tx->source != RONDO_FROM_LIST) {
		list_for_each_entry(change, &tx->changes, list) {
			rondo_warn_class(q, tx, change);
			cond_resched();
		}
	}
	rondo_warn_qdisc(q, tx->old, tx->report);
}
