// SPDX-License-Identifier: GPL-2.0
/*
 * Warnings about a request that has been carried out: rates that cannot all be
 * kept, and options that have no effect beside the others. Those are not refused,
 * because a script builds its tree one command at a time.
 */
#include "core.h"

/* A list of options, for one message. */
struct rondo_words {
	int len;
	char text[96];
};

static u32 rondo_major(const struct rondo_sched *q)
{
	return rondo_qdisc(q)->handle >> 16;
}

/* The rates below the root fit the link, but leave less than the unclassified queue keeps. */
static void rondo_warn_unclassified(struct rondo_sched *q, struct netlink_ext_ack *extack)
{
	u64 rates = q->root.census.rate_sum;

	if (!q->kind->tree || q->conf.default_minor || rates > q->conf.bandwidth ||
	    rates + q->unclassified->conf.rate <= q->conf.bandwidth)
		return;
	rondo_warn(extack,
		   "the rates below %x: fill the link, so unclassified traffic can take from them: give the qdisc a default class",
		   rondo_major(q));
}

/* Warn if the children of @parent, or of the root, have more in rates than it can give. */
static void rondo_warn_oversold(struct rondo_sched *q, struct rondo_class *parent,
				struct netlink_ext_ack *extack)
{
	struct Qdisc *sch = rondo_qdisc(q);
	u64 needed, available;

	if (!q->rates)
		return;
	if (!parent)
		rondo_warn_unclassified(q, extack);
	sch_tree_lock(sch);
	needed = rondo_rate_needed(q, parent);
	available = rondo_rate_available(q, parent);
	sch_tree_unlock(sch);
	if (needed <= available)
		return;

	/* In whole kbit. */
	needed = DIV_ROUND_UP_ULL(needed, 125) * 125;
	available = div_u64(available, 125) * 125;
	rondo_warn(extack,
		   "%x:%x is oversold by %s: the rates below it need %s and it has %s, so they are scaled in proportion",
		   rondo_major(q), parent ? parent->minor : 0,
		   rondo_rate_text(needed - available).text, rondo_rate_text(needed).text,
		   rondo_rate_text(available).text);
}

static void rondo_word_add(struct rondo_words *words, bool given, const char *word)
{
	if (given)
		words->len += scnprintf(words->text + words->len, sizeof(words->text) - words->len,
					"%s%s", words->len ? ", " : "", word);
}

/* Warn of the options of @cl that need a built-in leaf, if it has none. */
void rondo_warn_no_leaf(struct rondo_sched *q, const struct rondo_class *cl,
			struct netlink_ext_ack *extack)
{
	static const char *const flow_modes[] = {
		[RONDO_FLOW_FLOWS]	= "flows",
		[RONDO_FLOW_SRCHOST]	= "dual-srchost",
		[RONDO_FLOW_DSTHOST]	= "dual-dsthost",
		[RONDO_FLOW_BLIND]	= "flowblind",
	};
	const struct rondo_class_conf *conf = &cl->conf;
	struct rondo_words words = {};

	if (!cl->children && !cl->child)
		return;
	rondo_word_add(&words, conf->limit, "limit");
	rondo_word_add(&words, conf->flow_mode, flow_modes[conf->flow_mode]);
	rondo_word_add(&words, conf->aqm, conf->aqm == RONDO_AQM_CODEL ? "codel" : "nocodel");
	rondo_word_add(&words, conf->loss, "loss");
	if (cl->children) {
		rondo_word_add(&words, conf->dscp, "dscp");
		rondo_word_add(&words, cl->filters, "the filters that name it");
		rondo_word_add(&words, cl->minor == q->conf.default_minor, "the qdisc's default");
	}
	if (words.len)
		rondo_warn(extack, "class %x:%x has %s, which leaves without effect: %s",
			   rondo_major(q), cl->minor,
			   cl->children ? "children" : "a grafted qdisc", words.text);
}

/* Returns whether the contract of @cl, in packets of the largest size, passes a given limit. */
static bool rondo_warn_contract(struct rondo_sched *q, const struct rondo_class *cl,
				struct netlink_ext_ack *extack)
{
	u32 backlog = cl->guard / RONDO_GUARD_FACTOR;
	u32 packets = backlog / min_not_zero(cl->conf.maxpkt, q->max_len);
	const char *word;

	if (q->conf.memory_limit && backlog > q->conf.memory_limit)
		word = "memory_limit";
	else if (q->conf.limit && packets > q->conf.limit)
		word = "limit";
	else
		return false;
	rondo_warn(extack,
		   "class %x:%x may queue %u bytes within its rate and burst, and will then exceed the qdisc's %s",
		   rondo_major(q), cl->minor, backlog, word);
	return true;
}

/* @change has been committed. */
void rondo_warn_class(struct rondo_sched *q, const struct rondo_change *change,
		      struct netlink_ext_ack *extack)
{
	struct rondo_class *cl = change->cl, *parent = cl->parent;
	const struct rondo_class_conf *conf = &cl->conf;
	u32 maxpkt = min_not_zero(conf->maxpkt, q->max_len);

	rondo_warn_oversold(q, parent, extack);
	rondo_warn_oversold(q, cl, extack);
	rondo_warn_no_leaf(q, cl, extack);
	if (change->first_child)
		rondo_warn_no_leaf(q, parent, extack);
	rondo_warn_contract(q, cl, extack);

	if (change->conf.delay && !conf->rate)
		rondo_warn(extack, "class %x:%x has lost its delay %s with its rate",
			   rondo_major(q), cl->minor, rondo_time_text(change->conf.delay).text);
	if (conf->burst && conf->burst < maxpkt)
		rondo_warn(extack, "burst %u counts as %u, the largest packet", conf->burst,
			   maxpkt);
	if (conf->limit && rondo_is_promised(q, conf))
		rondo_warn(extack, "beside a delay, limit holds only beyond rate and burst");
	if (conf->limit > q->limit)
		rondo_warn(extack, "limit %u has no effect above the qdisc's limit of %u",
			   conf->limit, q->limit);
}

/* A list has been committed, and @changes hold the options that it replaced. */
void rondo_warn_list(struct rondo_sched *q, const struct rondo_change *changes, u32 count,
		     struct netlink_ext_ack *extack)
{
	const struct rondo_change *first = NULL;
	u32 others = 0, i;

	for (i = 0; i < count; i++) {
		if (changes[i].conf.rate && first)
			others++;
		else if (changes[i].conf.rate)
			first = &changes[i];
	}
	if (first)
		rondo_warn(extack, "weights has replaced the rate%s of class %x:%x%s",
			   first->conf.delay ? " and delay" : "", rondo_major(q), first->cl->minor,
			   others ? ", and the rates of later classes" : "");
}

/* Options of the qdisc that act through its built-in leaves. */
static void rondo_warn_leaves(struct rondo_sched *q, struct netlink_ext_ack *extack)
{
	bool codel = false, hosts = false, contract = false;
	const struct rondo_conf *conf = &q->conf;
	struct rondo_words words = {};
	struct rondo_class *cl;

	for (cl = q->unclassified; cl; cl = rondo_class_next(q, cl)) {
		if (cl->children || cl->child)
			continue;
		codel |= cl->codel;
		hosts |= rondo_has_hosts(cl->mode);
		contract = contract || rondo_warn_contract(q, cl, extack);
	}

	rondo_word_add(&words, conf->target, "target");
	rondo_word_add(&words, conf->interval, "interval or rtt");
	rondo_word_add(&words, !conf->ecn, "noecn");
	rondo_word_add(&words, conf->ingress, "ingress");
	if (words.len && !codel)
		rondo_warn(extack, "no queue runs CoDel, which leaves without effect: %s",
			   words.text);

	if (conf->nat && !IS_ENABLED(CONFIG_NF_CONNTRACK))
		rondo_warn(extack, "nat has no effect: this kernel has no connection tracking");
	else if (conf->nat && !hosts)
		rondo_warn(extack, "nat has no effect without dual-srchost or dual-dsthost");
}

/*
 * The qdisc's options have changed from @old. A change of bandwidth alone, which
 * some routers make every second, is warned only of rates.
 */
void rondo_warn_qdisc(struct rondo_sched *q, struct rondo_conf old,
		      struct netlink_ext_ack *extack)
{
	const struct rondo_conf *conf = &q->conf;
	struct rondo_class *cl = rondo_class_find(q, conf->default_minor);
	struct rondo_words words = {};

	rondo_warn_oversold(q, NULL, extack);
	old.bandwidth = conf->bandwidth;
	if (!memcmp(conf, &old, sizeof(*conf)))
		return;

	if (cl && cl->children)
		rondo_warn(extack, "default %x has no effect: class %x:%x has children, so name a leaf",
			   cl->minor, rondo_major(q), cl->minor);
	rondo_warn_leaves(q, extack);

	rondo_word_add(&words, conf->quantum != old.quantum && conf->quantum, "quantum");
	rondo_word_add(&words, conf->z != old.z, "z");
	rondo_word_add(&words, conf->anchor != old.anchor, "anchor");
	rondo_word_add(&words, conf->mode != old.mode, "mode");
	if (words.len && !q->classes)
		rondo_warn(extack, "the qdisc has no classes yet, which leaves without effect: %s",
			   words.text);
}
