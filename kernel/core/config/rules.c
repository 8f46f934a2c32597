// SPDX-License-Identifier: GPL-2.0
/* The core's rules come first and then the kind's, which may rely on them. */
#include "ops.h"
#include "rules.h"
#include "siblings.h"

static int rondo_check_deletions(const struct rondo_sched *q, struct rondo_transaction *tx)
{
	const struct rondo_change *change;

	list_for_each_entry(change, &tx->deletions, list) {
		const struct rondo_class_common *common = &change->cl->common;
		bool children = rondo_counts_total(&change->children);

		if (children || common->filters) {
			rondo_error(tx->report, "Class %x:%x is in use: delete its %s first",
				    rondo_major(q), common->minor,
				    children ? "children" : "filters");
			return -EBUSY;
		}
	}
	return 0;
}

/* The options of a class that compat htb needs, or cannot have. */
static int rondo_check_htb(const struct rondo_class_conf *conf, struct rondo_report *report)
{
	if (!conf->rate)
		return rondo_refuse(report, "compat htb needs a rate on every class");
	if (conf->peak)
		return rondo_refuse(report, "compat htb has no peak: give the class peak none");
	return 0;
}

/* The rates of a class without compat htb. */
static int rondo_check_rates(const struct rondo_class_conf *conf, struct rondo_report *report)
{
	if (conf->rate && conf->rate < RONDO_RATE_MIN)
		return rondo_refuse(report, "rate must be from %s to %s without compat htb",
				    rondo_rate_text(RONDO_RATE_MIN).text,
				    rondo_rate_text(RONDO_RATE_MAX).text);
	if (conf->ceil && conf->ceil < conf->rate)
		return rondo_refuse(report, "ceil %s is below the rate: give at least %s",
				    rondo_rate_text(conf->ceil).text,
				    rondo_rate_text(conf->rate).text);
	if (conf->cburst && !conf->ceil)
		return rondo_refuse(report, "cburst needs a ceil: give one, or cburst none");
	if (conf->peak && !conf->cburst)
		return rondo_refuse(report, "peak needs a cburst: give one, or peak none");
	if (conf->peak && conf->peak < conf->ceil)
		return rondo_refuse(report, "peak %s is below the ceil: give at least %s",
				    rondo_rate_text(conf->peak).text,
				    rondo_rate_text(conf->ceil).text);
	return 0;
}

static int rondo_check_compat(struct rondo_transaction *tx, const struct rondo_class_conf *conf)
{
	return tx->conf.compat ? rondo_check_htb(conf, tx->report) :
				 rondo_check_rates(conf, tx->report);
}

/* A change of compat must also suit the classes that the request does not name. */
static int rondo_check_unnamed(const struct rondo_sched *q, struct rondo_transaction *tx)
{
	const struct rondo_class *cl = q->unclassified;
	int err = 0;

	if (tx->conf.compat == tx->old.compat)
		return 0;
	while (!err && (cl = rondo_class_next(q, cl))) {
		const struct rondo_change *change = rondo_change_of(tx, cl);

		rondo_report_class(q, tx->report, RONDO_FROM_ENTRIES, cl->common.minor);
		if (!change || !change->request)
			err = rondo_check_compat(tx, &cl->conf);
	}
	tx->report->classid = 0;
	return err;
}

static int rondo_check_class(struct rondo_sched *q, struct rondo_transaction *tx,
			     struct rondo_change *change)
{
	const struct rondo_class_conf *conf = &change->conf;
	const struct rondo_option *o;
	int err;

	if (!change->request)
		return 0;
	if (conf->rate && !tx->conf.bandwidth && !tx->conf.compat)
		return rondo_refuse(tx->report, "rate needs a bandwidth on the qdisc");
	err = rondo_check_compat(tx, conf);
	if (err)
		return err;
	if (conf->per_flow && (conf->rate || conf->host_ceil))
		return rondo_refuse(tx->report, "Give a class per-flow or a %s, not both",
				    conf->rate ? "rate" : "host-ceil");

	o = rondo_options_first_set(rondo_class_schema(q), conf, RONDO_NEEDS_RATE);
	if (o && !conf->rate)
		return rondo_refuse(tx->report, "%s needs a rate on the class", o->name);
	return 0;
}

static int rondo_check_children(struct rondo_sched *q, struct rondo_transaction *tx,
				struct rondo_change *parent)
{
	const struct rondo_sibling_counts *counts = &parent->children;
	const struct rondo_kind *kind = rondo_kind_of(q);

	return kind->check_siblings ? kind->check_siblings(tx, parent->cl, counts) : 0;
}

static int rondo_check_qdisc(const struct rondo_sched *q, struct rondo_transaction *tx)
{
	const struct rondo_conf *conf = &tx->conf;
	u32 mask = conf->fwmark ? conf->fwmark >> __ffs(conf->fwmark) : 0;

	if (mask & (mask + 1))
		return rondo_refuse(tx->report,
				    "fwmark 0x%x has gaps: give one run of bits, such as 0xff00",
				    conf->fwmark);
	if (!conf->bandwidth && tx->rate_classes && tx->old.compat && !conf->compat)
		return rondo_refuse(tx->report,
				    "compat none needs a bandwidth while a class has a rate");
	if (!conf->bandwidth && tx->rate_classes && !conf->compat)
		return rondo_refuse(tx->report,
				    "unlimited is refused while a class has a rate: give a bandwidth, or give those classes weights");
	return rondo_kind_of(q)->prepare ? rondo_kind_of(q)->prepare(q, tx) : 0;
}

static int rondo_prepare_class(struct rondo_sched *q, struct rondo_transaction *tx,
			       struct rondo_change *change)
{
	const struct rondo_kind *kind = rondo_kind_of(q);

	return change->request && kind->class_prepare ? kind->class_prepare(q, tx, change) : 0;
}

/* Refuse @tx, or let the kind prepare for it. */
int rondo_check_plan(struct rondo_sched *q, struct rondo_transaction *tx)
{
	const struct rondo_role *role = rondo_role_of(q);

	ASSERT_RTNL();
	return (role->check ? role->check(q, tx) : 0) ?:
	       rondo_check_deletions(q, tx) ?:
	       rondo_walk_changes(q, tx, rondo_check_class) ?:
	       rondo_check_unnamed(q, tx) ?:
	       rondo_check_children(q, tx, &tx->root) ?:
	       rondo_walk_changes(q, tx, rondo_check_children) ?:
	       rondo_check_qdisc(q, tx) ?:
	       rondo_walk_changes(q, tx, rondo_prepare_class);
}
