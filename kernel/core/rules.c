// SPDX-License-Identifier: GPL-2.0
/* Which options go together. Nothing here changes anything. */
#include "core.h"

/* @census and @promises are those of the root as it would be. */
int rondo_check_qdisc(struct rondo_sched *q, const struct rondo_conf *conf,
		      const struct rondo_census *census, u32 promises,
		      struct netlink_ext_ack *extack)
{
	u32 mask = conf->fwmark ? conf->fwmark >> __ffs(conf->fwmark) : 0;

	if (mask & (mask + 1))
		return rondo_refuse(extack,
				    "fwmark 0x%x has gaps: give one run of bits, such as 0xff00",
				    conf->fwmark);
	if (!conf->bandwidth && q->rates - q->root.census.rates + census->rates)
		return rondo_refuse(extack,
				    "unlimited is refused while a class has a rate: give a bandwidth, or give those classes weights");
	if (promises && conf->ingress)
		return rondo_refuse(extack,
				    "ingress would break a class's delay: keep egress, or give that class delay none");
	if (promises && !conf->split_gso)
		return rondo_refuse(extack,
				    "no-split-gso would break a class's delay: keep split-gso, or give that class delay none");
	return q->kind->prepare ? q->kind->prepare(q, conf, extack) : 0;
}

/* The word of a contract that @conf has, or NULL. */
static const char *rondo_contract_word(const struct rondo_class_conf *conf)
{
	if (conf->delay)
		return "delay";
	if (conf->burst)
		return "burst";
	if (conf->maxpkt)
		return "maxpkt";
	if (conf->jitter)
		return "jitter";
	if (conf->loss)
		return "loss";
	return conf->profile ? "profile" : NULL;
}

/* What would break the guarantee of a delay to @cl, or NULL. */
static const char *rondo_promise_breaker(const struct rondo_sched *q, const struct rondo_class *cl,
					 const struct rondo_class_conf *conf)
{
	if (conf->ceil)
		return "ceil: give the class noceil";
	if (conf->flow_mode && conf->flow_mode != RONDO_FLOW_BLIND)
		return "flows, dual-srchost or dual-dsthost: give the class flowblind";
	if (conf->aqm == RONDO_AQM_CODEL)
		return "codel: give the class nocodel";
	if (cl->child)
		return "a grafted qdisc: delete that";
	if (q->conf.ingress)
		return "ingress: give the qdisc egress";
	if (!q->conf.split_gso)
		return "no-split-gso: give the qdisc split-gso";
	return NULL;
}

int rondo_check_class(struct rondo_sched *q, const struct rondo_change *change,
		      struct netlink_ext_ack *extack)
{
	const struct rondo_class_conf *conf = &change->conf;
	u64 taken = conf->dscp & q->dscp_taken & ~change->cl->conf.dscp;
	const char *word;

	if (taken)
		return rondo_refuse(extack,
				    "dscp %u belongs to class %x:%x: take it from that class first",
				    (u32)__ffs64(taken), rondo_qdisc(q)->handle >> 16,
				    q->dscp_minor[__ffs64(taken)]);
	if (conf->rate && !q->conf.bandwidth)
		return rondo_refuse(extack, "rate needs a bandwidth on the qdisc");
	if (conf->ceil && conf->ceil < conf->rate)
		return rondo_refuse(extack, "ceil %s is below the rate: give at least %s",
				    rondo_rate_text(conf->ceil).text,
				    rondo_rate_text(conf->rate).text);

	word = conf->rate ? NULL : rondo_contract_word(conf);
	if (word)
		return rondo_refuse(extack, "%s needs a rate on the class", word);
	word = rondo_is_promised(q, conf) ? rondo_promise_breaker(q, change->cl, conf) : NULL;
	if (word)
		return rondo_refuse(extack, "delay cannot be kept beside %s, or give delay none",
				    word);
	return 0;
}

/* @census is that of the children of @parent as they would be. */
int rondo_check_family(struct rondo_sched *q, const struct rondo_conf *conf,
		       const struct rondo_class *parent, const struct rondo_census *census,
		       struct netlink_ext_ack *extack)
{
	if (census->weights && census->quanta)
		return rondo_refuse(extack,
				    "Give all classes a weight or all a quantum, not both: %u would have a weight and %u a quantum",
				    census->weights, census->quanta);
	if (q->kind->tree && census->rates && census->weights + census->plain)
		return rondo_refuse(extack,
				    "Give all siblings a rate or all a weight, not both: %u would have a rate and %u a weight",
				    census->rates, census->weights + census->plain);
	return q->kind->check_family ? q->kind->check_family(conf, parent, census, extack) : 0;
}
