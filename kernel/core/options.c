// SPDX-License-Identifier: GPL-2.0
/*
 * Options between netlink and the two configuration structs.
 *
 * The ranges stand in a table of ours, not in the policy, so that a refusal can
 * name the option and its range.
 */
#include "core.h"

enum rondo_unit {
	RONDO_COUNT,
	RONDO_BYTES,
	RONDO_RATE,
	RONDO_TIME,
};

struct rondo_option {
	const char *name;		/* as tc spells it */
	s64 min, max;
	s32 unset;			/* valid too, unless it equals min */
	u8 attr;
	u8 offset, size;		/* in the configuration */
	u8 unit;
};

#define RONDO_FIELD(...)	.offset = offsetof(__VA_ARGS__), .size = sizeof_field(__VA_ARGS__)
#define RONDO_OPTION(type, id, field, word, what, low, high, none)		\
	{ .name = word, .min = low, .max = high, .unset = none,			\
	  .attr = TCA_RONDO_##id, .unit = RONDO_##what, RONDO_FIELD(struct type, field) }
#define QDISC_OPTION(...)	RONDO_OPTION(rondo_conf, __VA_ARGS__)
#define CLASS_OPTION(...)	RONDO_OPTION(rondo_class_conf, __VA_ARGS__)

static const struct rondo_option rondo_qdisc_options[] = {
	QDISC_OPTION(BANDWIDTH, bandwidth, "bandwidth", RATE, RONDO_RATE_MIN, RONDO_RATE_MAX, 0),
	QDISC_OPTION(OVERHEAD, overhead, "overhead", BYTES, RONDO_OVERHEAD_MIN, RONDO_OVERHEAD_MAX,
		     RONDO_OVERHEAD_RAW),
	QDISC_OPTION(MPU, mpu, "mpu", BYTES, 0, RONDO_MPU_MAX, 0),
	QDISC_OPTION(FRAMING, framing, "atm or ptm", COUNT, 0, RONDO_FRAMING_PTM, 0),
	QDISC_OPTION(INGRESS, ingress, "ingress", COUNT, 0, 1, 0),
	QDISC_OPTION(QUANTUM, quantum, "quantum", BYTES, RONDO_QUANTUM_MIN, RONDO_QUANTUM_MAX, 0),
	QDISC_OPTION(DEFAULT, default_minor, "default", COUNT, 1, RONDO_MINOR_MAX, 0),
	QDISC_OPTION(FWMARK, fwmark, "fwmark", COUNT, 1, U32_MAX, 0),
	QDISC_OPTION(LIMIT, limit, "limit", COUNT, 1, RONDO_LIMIT_MAX, 0),
	QDISC_OPTION(MEMORY_LIMIT, memory_limit, "memory_limit", BYTES, RONDO_MEMORY_MIN,
		     RONDO_MEMORY_MAX, 0),
	QDISC_OPTION(TARGET, target, "target", TIME, 1, RONDO_CODEL_TIME_MAX, 0),
	QDISC_OPTION(INTERVAL, interval, "interval", TIME, 1, RONDO_CODEL_TIME_MAX, 0),
	QDISC_OPTION(ECN, ecn, "ecn", COUNT, 0, 1, 0),
	QDISC_OPTION(SPLIT_GSO, split_gso, "split-gso", COUNT, 0, 1, 0),
	QDISC_OPTION(NAT, nat, "nat", COUNT, 0, 1, 0),
	QDISC_OPTION(FLOW_MODE, flow_mode, "flow mode", COUNT, RONDO_FLOW_FLOWS, RONDO_FLOW_BLIND,
		     RONDO_FLOW_FLOWS),
	QDISC_OPTION(AQM, aqm, "codel", COUNT, RONDO_AQM_CODEL, RONDO_AQM_NONE, RONDO_AQM_CODEL),
	QDISC_OPTION(Z, z, "z", COUNT, 1, RONDO_Z_MAX, 1),
	QDISC_OPTION(ANCHOR, anchor, "anchor", COUNT, 0, RONDO_ANCHOR_SLIDING, 0),
	QDISC_OPTION(MODE, mode, "mode", COUNT, 0, RONDO_MODE_SHARP, 0),
	QDISC_OPTION(WMAX, wmax, "wmax", COUNT, 1, RONDO_WMAX_MAX, 0),
	{}
};

static const struct rondo_option rondo_class_options[] = {
	CLASS_OPTION(WEIGHT, weight, "weight", COUNT, 1, RONDO_WEIGHT_MAX, 1),
	CLASS_OPTION(QUANTUM, quantum, "quantum", BYTES, RONDO_QUANTUM_MIN, RONDO_QUANTUM_MAX, 0),
	CLASS_OPTION(RATE, rate, "rate", RATE, RONDO_RATE_MIN, RONDO_RATE_MAX, 0),
	CLASS_OPTION(CEIL, ceil, "ceil", RATE, RONDO_RATE_MIN, RONDO_RATE_MAX, 0),
	CLASS_OPTION(DSCP, dscp, "dscp", COUNT, S64_MIN, S64_MAX, 0),
	CLASS_OPTION(LIMIT, limit, "limit", COUNT, 1, RONDO_LIMIT_MAX, 0),
	CLASS_OPTION(FLOW_MODE, flow_mode, "flow mode", COUNT, 0, RONDO_FLOW_BLIND, 0),
	CLASS_OPTION(AQM, aqm, "codel", COUNT, 0, RONDO_AQM_NONE, 0),
	CLASS_OPTION(DELAY, delay, "delay", TIME, 1, RONDO_DELAY_MAX, 0),
	CLASS_OPTION(BURST, burst, "burst", BYTES, RONDO_BURST_MIN, RONDO_BURST_MAX, 0),
	CLASS_OPTION(MAXPKT, maxpkt, "maxpkt", BYTES, RONDO_MAXPKT_MIN, RONDO_MAXPKT_MAX, 0),
	CLASS_OPTION(JITTER, jitter, "jitter", TIME, 1, RONDO_DELAY_MAX, 0),
	CLASS_OPTION(LOSS, loss, "loss in parts per billion", COUNT, RONDO_LOSS_MIN,
		     RONDO_LOSS_MAX, 0),
	CLASS_OPTION(PROFILE, profile, "profile", COUNT, 0, RONDO_PROFILE_ABR, 0),
	{}
};

#define RONDO_COMMON_QDISC	GENMASK_ULL(TCA_RONDO_AQM, TCA_RONDO_BANDWIDTH)
#define RONDO_COMMON_CLASS	(RONDO_OPT(WEIGHT) | RONDO_OPT(CEIL) | RONDO_OPT(DSCP) | \
				 RONDO_OPT(LIMIT) | RONDO_OPT(FLOW_MODE) | RONDO_OPT(AQM) | \
				 RONDO_OPT(CEIL_PART))

static const struct nla_policy rondo_policy[TCA_RONDO_MAX + 1] = {
	[TCA_RONDO_PAD]					= NLA_POLICY_EXACT_LEN(0),
	[TCA_RONDO_BANDWIDTH]				= { .type = NLA_U64 },
	[TCA_RONDO_OVERHEAD]				= { .type = NLA_S32 },
	[TCA_RONDO_MPU ... TCA_RONDO_QUANTUM]		= { .type = NLA_U32 },
	[TCA_RONDO_WEIGHTS]				= { .type = NLA_BINARY },
	[TCA_RONDO_DEFAULT ... TCA_RONDO_WEIGHT]	= { .type = NLA_U32 },
	[TCA_RONDO_CEIL ... TCA_RONDO_RATE]		= { .type = NLA_U64 },
	[TCA_RONDO_DELAY ... TCA_RONDO_ANCHOR]		= { .type = NLA_U32 },
	[TCA_RONDO_QUANTA]				= { .type = NLA_BINARY },
	[TCA_RONDO_MODE ... TCA_RONDO_RATE_PART]	= { .type = NLA_U32 },
};

static u64 rondo_qdisc_attrs(const struct rondo_sched *q)
{
	return RONDO_COMMON_QDISC | q->kind->qdisc_options;
}

static u64 rondo_class_attrs(const struct rondo_sched *q)
{
	u64 own = q->kind->class_options;

	return RONDO_COMMON_CLASS | own | (own & RONDO_OPT(RATE) ? RONDO_OPT(RATE_PART) : 0);
}

static int rondo_check_range(const struct rondo_option *o, const char *name, s64 value,
			     struct netlink_ext_ack *extack)
{
	if (value >= o->min && value <= o->max)
		return 0;

	if (o->unit == RONDO_RATE)
		return rondo_refuse(extack, "%s must be from %s to %s", name,
				    rondo_rate_text(o->min).text, rondo_rate_text(o->max).text);
	if (o->unit == RONDO_TIME)
		return rondo_refuse(extack, "%s must be from %s to %s", name,
				    rondo_time_text(o->min).text, rondo_time_text(o->max).text);
	return rondo_refuse(extack, "%s must be from %lld to %lld%s", name, o->min, o->max,
			    o->unit == RONDO_BYTES ? " bytes" : "");
}

/* The parser would write these faults to the kernel log, for anyone who asks. */
static int rondo_check_lengths(const struct nlattr *opt, struct netlink_ext_ack *extack)
{
	const struct nlattr *nla;
	int rest;

	nla_for_each_nested(nla, opt, rest) {
		u8 type = nla_type(nla) <= TCA_RONDO_MAX ? rondo_policy[nla_type(nla)].type : 0;

		if (type && type != NLA_BINARY && nla_len(nla) != (type == NLA_U64 ? 8 : 4))
			return rondo_refuse(extack, "Attribute %d has the wrong length",
					    nla_type(nla));
	}
	if (rest > 0)
		return rondo_refuse(extack, "The options end in a broken attribute");
	return 0;
}

/* Parse @opt, which may be NULL, into @tb and over @conf. */
static int rondo_read(const struct rondo_sched *q, const struct rondo_option *options, u64 allowed,
		      struct nlattr *opt, struct nlattr **tb, void *conf,
		      struct netlink_ext_ack *extack)
{
	const struct rondo_option *o;
	const struct nlattr *nla;
	int attr, err;

	if (!opt)
		return 0;
	err = rondo_check_lengths(opt, extack);
	if (err)
		return err;
	err = nla_parse_nested(tb, TCA_RONDO_MAX, opt, rondo_policy, extack);
	if (err)
		return err;

	for (attr = TCA_RONDO_PAD + 1; attr <= TCA_RONDO_MAX; attr++) {
		if (tb[attr] && !(allowed & BIT_ULL(attr))) {
			NL_SET_BAD_ATTR(extack, tb[attr]);
			return rondo_refuse(extack, "Attribute %d is no option of a %s %s", attr,
					    rondo_qdisc(q)->ops->id,
					    options == rondo_class_options ? "class" : "qdisc");
		}
	}

	for (o = options; o->name; o++) {
		void *field = conf + o->offset;
		s64 value;

		nla = tb[o->attr];
		if (!nla)
			continue;
		if (o->size == sizeof(u64))
			value = nla_get_u64(nla);
		else if (o->min < 0)
			value = nla_get_s32(nla);
		else
			value = nla_get_u32(nla);

		if (value != o->unset && rondo_check_range(o, o->name, value, extack)) {
			NL_SET_BAD_ATTR(extack, nla);
			return -ERANGE;
		}

		if (o->size == sizeof(u64))
			*(u64 *)field = value;
		else if (o->size == sizeof(u32))
			*(u32 *)field = value;
		else
			*(u8 *)field = value;
	}
	return 0;
}

static int rondo_write(const struct rondo_option *o, u64 attrs, const void *conf,
		       struct sk_buff *skb)
{
	struct nlattr *nest = nla_nest_start(skb, TCA_OPTIONS);
	int err = nest ? 0 : -EMSGSIZE;

	for (; !err && o->name; o++) {
		const void *field = conf + o->offset;

		if (!(attrs & BIT_ULL(o->attr)))
			continue;
		if (o->size == sizeof(u64))
			err = nla_put_u64_64bit(skb, o->attr, *(u64 *)field, TCA_RONDO_PAD);
		else if (o->size == sizeof(u32))
			err = nla_put_u32(skb, o->attr, *(u32 *)field);
		else
			err = nla_put_u32(skb, o->attr, *(u8 *)field);
	}
	if (err) {
		nla_nest_cancel(skb, nest);
		return err;
	}
	return nla_nest_end(skb, nest);
}

static int rondo_check_list(const struct nlattr *list, struct netlink_ext_ack *extack)
{
	bool quanta = nla_type(list) == TCA_RONDO_QUANTA;
	const char *name = quanta ? "quanta" : "weights";
	const struct rondo_option *o = rondo_class_options;
	const u32 *values = nla_data(list);
	u32 count = nla_len(list) / sizeof(u32), i;

	if (!count || count > RONDO_LIST_MAX || nla_len(list) % sizeof(u32))
		return rondo_refuse(extack, "%s takes from 1 to %u numbers", name, RONDO_LIST_MAX);

	while (o->attr != (quanta ? TCA_RONDO_QUANTUM : TCA_RONDO_WEIGHT))
		o++;
	for (i = 0; i < count; i++) {
		if (rondo_check_range(o, name, values[i], extack))
			return -ERANGE;
	}
	return 0;
}

/* Apply @opt to @conf. @list becomes the `weights` or `quanta` attribute, or NULL. */
int rondo_parse(const struct rondo_sched *q, struct nlattr *opt, struct rondo_conf *conf,
		const struct nlattr **list, struct netlink_ext_ack *extack)
{
	struct nlattr *tb[TCA_RONDO_MAX + 1] = {};
	int err;

	err = rondo_read(q, rondo_qdisc_options, rondo_qdisc_attrs(q), opt, tb, conf, extack);
	if (err)
		return err;
	if (tb[TCA_RONDO_WEIGHTS] && tb[TCA_RONDO_QUANTA])
		return rondo_refuse(extack, "Give weights or quanta, not both");

	*list = tb[TCA_RONDO_WEIGHTS] ?: tb[TCA_RONDO_QUANTA];
	return *list ? rondo_check_list(*list, extack) : 0;
}

/* A weight, a quantum or a rate replaces the others, and a contract goes with its rate. */
static void rondo_clear_share(struct rondo_class_conf *conf, bool contract)
{
	conf->weight = 0;
	conf->quantum = 0;
	conf->rate = 0;
	if (!contract)
		return;
	conf->delay = 0;
	conf->burst = 0;
	conf->maxpkt = 0;
	conf->jitter = 0;
	conf->loss = 0;
	conf->profile = RONDO_PROFILE_AUTO;
}

/* Set @rate to the @part, if there is one, of @whole. Without a @whole, a given @rate stands. */
static int rondo_read_part(const struct nlattr *part, const char *name, u64 whole, u64 *rate,
			   struct netlink_ext_ack *extack)
{
	if (!part)
		return 0;
	if (nla_get_u32(part) > RONDO_PART_WHOLE)
		return rondo_refuse(extack, "%s must be at most 100%%", name);
	if (!whole && !*rate)
		return rondo_refuse(extack, "%s in percent needs a bandwidth on the qdisc", name);
	if (!whole)
		return 0;

	*rate = mul_u64_u32_div(whole, nla_get_u32(part), RONDO_PART_WHOLE);
	if (*rate < RONDO_RATE_MIN)
		return rondo_refuse(extack, "%s must be at least %s, and that part of %s is less",
				    name, rondo_rate_text(RONDO_RATE_MIN).text,
				    rondo_rate_text(whole).text);
	return 0;
}

/* Apply @opt to @conf, which is that of a child of @parent or of the root. */
int rondo_parse_class(struct rondo_sched *q, const struct rondo_class *parent, struct nlattr *opt,
		      struct rondo_class_conf *conf, struct netlink_ext_ack *extack)
{
	u64 parent_rate = parent ? parent->conf.rate : 0, attrs = rondo_class_attrs(q);
	struct nlattr *tb[TCA_RONDO_MAX + 1] = {};
	struct rondo_class_conf given = {};
	int err;

	err = rondo_read(q, rondo_class_options, attrs, opt, tb, &given, extack) ?:
	      rondo_read_part(tb[TCA_RONDO_CEIL_PART], "ceil", rondo_ceil_available(q, parent),
			      &given.ceil, extack) ?:
	      rondo_read_part(tb[TCA_RONDO_RATE_PART], "rate",
			      parent_rate ?: rondo_rate_available(q, parent), &given.rate, extack);
	if (err)
		return err;
	if (given.weight && (given.quantum || given.rate))
		return rondo_refuse(extack, "Give a class a weight or a %s, not both",
				    given.rate ? "rate" : "quantum");

	if (given.weight || given.quantum || given.rate || (tb[TCA_RONDO_RATE] && conf->rate))
		rondo_clear_share(conf, !given.rate);
	err = rondo_read(q, rondo_class_options, attrs, opt, tb, conf, extack);
	conf->ceil = given.ceil ?: conf->ceil;
	conf->rate = given.rate ?: conf->rate;
	return err;
}

/* Apply one entry of a list from rondo_parse() to @conf. */
void rondo_list_entry(const struct nlattr *list, u32 index, struct rondo_class_conf *conf)
{
	const u32 *values = nla_data(list);

	rondo_clear_share(conf, true);
	if (nla_type(list) == TCA_RONDO_QUANTA)
		conf->quantum = values[index];
	else
		conf->weight = values[index];
}

int rondo_dump(struct Qdisc *sch, struct sk_buff *skb)
{
	struct rondo_sched *q = qdisc_priv(sch);

	return rondo_write(rondo_qdisc_options, rondo_qdisc_attrs(q), &q->conf, skb);
}

int rondo_dump_class(struct Qdisc *sch, unsigned long arg, struct sk_buff *skb,
		     struct tcmsg *tcm)
{
	const struct rondo_class *cl = (struct rondo_class *)arg;
	struct rondo_sched *q = qdisc_priv(sch);
	struct rondo_class_conf conf = cl->conf;
	u64 attrs = rondo_class_attrs(q);

	tcm->tcm_parent = cl->parent ? sch->handle | cl->parent->minor : TC_H_ROOT;
	tcm->tcm_handle = sch->handle | cl->minor;
	tcm->tcm_info = cl->child ? cl->child->handle : 0;

	conf.weight = rondo_weight(&conf);
	if (conf.rate || q->root.census.quanta)
		attrs &= ~RONDO_OPT(WEIGHT);
	return rondo_write(rondo_class_options, attrs, &conf, skb);
}
