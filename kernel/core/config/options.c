// SPDX-License-Identifier: GPL-2.0
/*
 * The options that all kinds have, and reading and writing options by their rows.
 *
 * Ranges are checked here and not by the netlink policy, so that a refusal can name
 * the option and its range.
 */
#include <linux/rtnetlink.h>

#include "options.h"

static const char *const rondo_flow_mode_words[] = {
	[RONDO_FLOW_FLOWS]	= "flows",
	[RONDO_FLOW_SRCHOST]	= "dual-srchost",
	[RONDO_FLOW_DSTHOST]	= "dual-dsthost",
	[RONDO_FLOW_BLIND]	= "flowblind",
};

static const char *const rondo_aqm_words[] = {
	[RONDO_AQM_CODEL]	= "codel",
	[RONDO_AQM_NONE]	= "nocodel",
};

static const char *const rondo_ack_words[] = {
	[RONDO_ACK_KEEP]	= "no-ack-filter",
	[RONDO_ACK_FILTER]	= "ack-filter",
	[RONDO_ACK_AGGRESSIVE]	= "ack-filter-aggressive",
};

static const char *const rondo_l4s_words[] = {
	[RONDO_L4S_OFF]		= "nol4s",
	[RONDO_L4S_ON]		= "l4s",
};

static const char *const rondo_ecn_words[] = { "noecn", "ecn" };

static const struct rondo_option rondo_qdisc_options[] = {
	{ RONDO_OPTION(BANDWIDTH, "bandwidth", RATE, RONDO_RATE_MIN, RONDO_RATE_MAX),
	  RONDO_QDISC_FIELD(bandwidth) },
	{ RONDO_OPTION(OVERHEAD, "overhead", BYTES, RONDO_OVERHEAD_MIN, RONDO_OVERHEAD_MAX),
	  RONDO_QDISC_FIELD(overhead), .initial = RONDO_OVERHEAD_RAW },
	{ RONDO_OPTION(MPU, "mpu", BYTES, 0, RONDO_MPU_MAX),
	  RONDO_QDISC_FIELD(mpu) },
	{ RONDO_OPTION(FRAMING, "atm or ptm", COUNT, 0, RONDO_FRAMING_PTM),
	  RONDO_QDISC_FIELD(framing) },
	{ RONDO_OPTION(QUANTUM, "quantum", BYTES, RONDO_QUANTUM_MIN, RONDO_QUANTUM_MAX),
	  RONDO_QDISC_FIELD(quantum), .flags = RONDO_ORDERS_FLOWS },
	{ RONDO_OPTION(DEFAULT, "default", COUNT, 1, RONDO_MINOR_MAX),
	  RONDO_QDISC_FIELD(default_minor) },
	{ RONDO_OPTION(FWMARK, "fwmark", COUNT, 1, U32_MAX),
	  RONDO_QDISC_FIELD(fwmark) },
	{ RONDO_OPTION(LIMIT, "limit", COUNT, 1, RONDO_LIMIT_MAX),
	  RONDO_QDISC_FIELD(limit) },
	{ RONDO_OPTION(MEMORY_LIMIT, "memory_limit", BYTES, RONDO_MEMORY_MIN, RONDO_MEMORY_MAX),
	  RONDO_QDISC_FIELD(memory_limit) },
	{ RONDO_OPTION(TARGET, "target", TIME, 1, RONDO_CODEL_TIME_MAX),
	  RONDO_QDISC_FIELD(target), .flags = RONDO_NEEDS_CODEL },
	{ RONDO_OPTION(INTERVAL, "interval", TIME, 1, RONDO_CODEL_TIME_MAX),
	  RONDO_QDISC_FIELD(interval), .typed_as = "interval or rtt", .flags = RONDO_NEEDS_CODEL },
	{ RONDO_OPTION(ECN, "ecn", COUNT, 0, 1),
	  RONDO_QDISC_FIELD(ecn), .initial = 1, .words = rondo_ecn_words,
	  .flags = RONDO_NEEDS_CODEL },
	{ RONDO_OPTION(INGRESS, "ingress", COUNT, 0, 1),
	  RONDO_QDISC_FIELD(ingress), .flags = RONDO_NEEDS_CODEL | RONDO_INHERITED },
	{ RONDO_OPTION(SPLIT_GSO, "split-gso", COUNT, 0, 1),
	  RONDO_QDISC_FIELD(split_gso), .initial = 1 },
	{ RONDO_OPTION(NAT, "nat", COUNT, 0, 1),
	  RONDO_QDISC_FIELD(nat), .flags = RONDO_INHERITED },
	{ RONDO_OPTION(FLOW_MODE, "flow mode", COUNT, RONDO_FLOW_FLOWS, RONDO_FLOW_BLIND),
	  RONDO_QDISC_FIELD(flow_mode), .initial = RONDO_FLOW_FLOWS, .flags = RONDO_INHERITED },
	{ RONDO_OPTION(AQM, "codel", COUNT, RONDO_AQM_CODEL, RONDO_AQM_NONE),
	  RONDO_QDISC_FIELD(aqm), .initial = RONDO_AQM_CODEL, .flags = RONDO_INHERITED },
	{ RONDO_OPTION(ACK_FILTER, "ack-filter", COUNT, RONDO_ACK_KEEP, RONDO_ACK_AGGRESSIVE),
	  RONDO_QDISC_FIELD(ack_filter), .initial = RONDO_ACK_KEEP, .flags = RONDO_INHERITED },
	{ RONDO_OPTION(L4S, "l4s", COUNT, RONDO_L4S_OFF, RONDO_L4S_ON),
	  RONDO_QDISC_FIELD(l4s), .initial = RONDO_L4S_OFF, .flags = RONDO_INHERITED },
	{ RONDO_OPTION(WASH, "wash", COUNT, 0, 1),
	  RONDO_QDISC_FIELD(wash), .flags = RONDO_INHERITED },
	{ RONDO_OPTION(DIFFSERV, "diffserv preset", COUNT, 0, RONDO_DIFFSERV_PRECEDENCE),
	  RONDO_QDISC_FIELD(diffserv), .flags = RONDO_INHERITED },
	{ RONDO_OPTION(MATCH, "match", COUNT, RONDO_MATCH_AUTO, RONDO_MATCH_DST),
	  RONDO_QDISC_FIELD(match) },
	{ RONDO_OPTION(HOST_CEIL, "host-ceil", RATE, RONDO_RATE_MIN, RONDO_RATE_MAX),
	  RONDO_QDISC_FIELD(host_ceil), .flags = RONDO_INHERITED },
	{}
};

static const struct rondo_option rondo_class_options[] = {
	{ RONDO_OPTION(WEIGHT, "weight", COUNT, 1, RONDO_WEIGHT_MAX),
	  RONDO_CLASS_FIELD(weight), .list_attr = TCA_RONDO_WEIGHTS, .list_name = "weights",
	  .flags = RONDO_NO_UNSET },
	{ RONDO_OPTION(CEIL, "ceil", RATE, RONDO_RATE_MIN, RONDO_RATE_MAX),
	  RONDO_CLASS_FIELD(ceil), .part_attr = TCA_RONDO_CEIL_PART, .flags = RONDO_OF_HTB },
	{ RONDO_OPTION(CBURST, "cburst", BYTES, RONDO_BURST_MIN, RONDO_CBURST_MAX),
	  RONDO_CLASS_FIELD(cburst), .flags = RONDO_OF_HTB },
	{ RONDO_OPTION(PEAK, "peak", RATE, RONDO_RATE_MIN, RONDO_RATE_MAX),
	  RONDO_CLASS_FIELD(peak) },
	{ RONDO_OPTION(PRIO, "prio", COUNT, RONDO_PRIO_MIN, RONDO_PRIO_MAX),
	  RONDO_CLASS_FIELD(prio), .flags = RONDO_OF_HTB },
	{ RONDO_OPTION(PER_FLOW, "per-flow", COUNT, 0, 1),
	  RONDO_CLASS_FIELD(per_flow), .flags = RONDO_NEEDS_QUEUE },
	{ RONDO_OPTION(HOST_CEIL, "host-ceil", RATE, RONDO_RATE_MIN, RONDO_RATE_MAX),
	  RONDO_CLASS_FIELD(host_ceil), .flags = RONDO_NEEDS_QUEUE },
	{ RONDO_OPTION(LIMIT, "limit", COUNT, 1, RONDO_LIMIT_MAX),
	  RONDO_CLASS_FIELD(limit), .flags = RONDO_NEEDS_QUEUE },
	{ RONDO_OPTION(FLOW_MODE, "flow mode", COUNT, 0, RONDO_FLOW_BLIND),
	  RONDO_CLASS_FIELD(flow_mode), .words = rondo_flow_mode_words,
	  .flags = RONDO_NEEDS_QUEUE },
	{ RONDO_OPTION(AQM, "codel", COUNT, 0, RONDO_AQM_NONE),
	  RONDO_CLASS_FIELD(aqm), .words = rondo_aqm_words, .flags = RONDO_NEEDS_QUEUE },
	{ RONDO_OPTION(ACK_FILTER, "ack-filter", COUNT, 0, RONDO_ACK_AGGRESSIVE),
	  RONDO_CLASS_FIELD(ack_filter), .words = rondo_ack_words, .flags = RONDO_NEEDS_QUEUE },
	{ RONDO_OPTION(L4S, "l4s", COUNT, 0, RONDO_L4S_ON),
	  RONDO_CLASS_FIELD(l4s), .words = rondo_l4s_words, .flags = RONDO_NEEDS_QUEUE },
	{ RONDO_OPTION(DSCP, "dscp", COUNT, S64_MIN, S64_MAX),
	  RONDO_CLASS_FIELD(dscp) },
	{}
};

/* Append @rows, which may be NULL. They describe a struct of @size bytes. */
static int rondo_schema_add(struct rondo_schema *schema, const struct rondo_option *rows,
			    size_t size)
{
	const struct rondo_option *o;
	int count = 0;

	while (schema->rows[count].name)
		count++;
	for (o = rows; o && o->name; o++) {
		if (WARN_ON(schema->policy[o->attr].type || o->offset + o->size > size))
			return -EINVAL;
		schema->rows[count++] = *o;
		schema->policy[o->attr].type = o->size == sizeof(u64) ? NLA_U64 : NLA_U32;
		if (o->part_attr)
			schema->policy[o->part_attr].type = NLA_U32;
	}
	return 0;
}

/* Fill in the two zeroed schemas of a @kind that has the given rows of its own. */
int rondo_schemas_init(struct rondo_schema *qdisc, struct rondo_schema *class, const char *kind,
		       const struct rondo_option *qdisc_rows,
		       const struct rondo_option *class_rows)
{
	const struct rondo_option *o;
	int err;

	err = rondo_schema_add(qdisc, rondo_qdisc_options, sizeof(struct rondo_conf)) ?:
	      rondo_schema_add(qdisc, qdisc_rows, sizeof(struct rondo_conf)) ?:
	      rondo_schema_add(class, rondo_class_options, sizeof(struct rondo_class_conf)) ?:
	      rondo_schema_add(class, class_rows, sizeof(struct rondo_class_conf));

	class->kind = kind;
	class->noun = "class";
	class->policy[TCA_RONDO_PAD].type = NLA_FLAG;
	class->policy[TCA_RONDO_NAME].type = NLA_BINARY;	/* see rondo_check_name() */
	class->policy[TCA_RONDO_ADDRESS].type = NLA_BINARY;

	qdisc->kind = kind;
	qdisc->noun = "qdisc";
	qdisc->policy[TCA_RONDO_PAD].type = NLA_FLAG;
	qdisc->policy[TCA_RONDO_CLASS].type = NLA_NESTED;
	qdisc->policy[TCA_RONDO_DRY_RUN].type = NLA_FLAG;
	qdisc->policy[TCA_RONDO_BATCH].type = NLA_NESTED;
	for (o = class->rows; o->name; o++) {
		if (o->list_attr)
			qdisc->policy[o->list_attr].type = NLA_BINARY;
	}
	return err;
}

s64 rondo_option_get(const struct rondo_option *o, const void *conf)
{
	const void *field = conf + o->offset;

	if (o->size == sizeof(u64))
		return *(const u64 *)field;
	if (o->size == sizeof(u8))
		return o->min < 0 ? *(const s8 *)field : *(const u8 *)field;
	if (o->min < 0)
		return *(const s32 *)field;
	return *(const u32 *)field;
}

void rondo_option_set(const struct rondo_option *o, void *conf, s64 value)
{
	void *field = conf + o->offset;

	if (o->size == sizeof(u64))
		*(u64 *)field = value;
	else if (o->size == sizeof(u8))
		*(u8 *)field = value;
	else
		*(u32 *)field = value;
}

/* What was typed to give @o, which is set, its value in @conf. */
const char *rondo_option_word(const struct rondo_option *o, const void *conf)
{
	return o->words ? o->words[rondo_option_get(o, conf)] : o->typed_as ?: o->name;
}

/* Refuse a @value that is outside the range of @o, which the message calls @name. */
int rondo_option_check(const struct rondo_option *o, const char *name, s64 value,
		       struct rondo_report *report)
{
	if (value >= o->min && value <= o->max)
		return 0;

	if (o->unit == RONDO_RATE)
		rondo_error(report, "%s must be from %s to %s", name,
			    rondo_rate_text(o->min).text, rondo_rate_text(o->max).text);
	else if (o->unit == RONDO_TIME)
		rondo_error(report, "%s must be from %s to %s", name,
			    rondo_time_text(o->min).text, rondo_time_text(o->max).text);
	else
		rondo_error(report, "%s%s must be from %lld to %lld%s", name,
			    o->unit == RONDO_PPB ? " in parts per billion" : "", o->min, o->max,
			    o->unit == RONDO_BYTES ? " bytes" : "");
	return -ERANGE;
}

/* The next three take the options that have one of @flags or, with 0, all options. */
static bool rondo_option_matches(const struct rondo_option *o, u8 flags)
{
	return !flags || (o->flags & flags);
}

void rondo_options_reset(const struct rondo_schema *schema, void *conf, u8 flags)
{
	const struct rondo_option *o;

	for (o = schema->rows; o->name; o++) {
		if (rondo_option_matches(o, flags))
			rondo_option_set(o, conf, o->initial);
	}
}

const struct rondo_option *rondo_options_first_set(const struct rondo_schema *schema,
						   const void *conf, u8 flags)
{
	const struct rondo_option *o;

	for (o = schema->rows; o->name; o++) {
		if (rondo_option_matches(o, flags) && rondo_option_is_set(o, conf))
			return o;
	}
	return NULL;
}

bool rondo_options_differ(const struct rondo_schema *schema, const void *a, const void *b,
			  u8 flags)
{
	const struct rondo_option *o;

	for (o = schema->rows; o->name; o++) {
		if (rondo_option_matches(o, flags) &&
		    rondo_option_get(o, a) != rondo_option_get(o, b))
			return true;
	}
	return false;
}

/* Call this before the netlink parser, which would write these faults to the kernel log. */
int rondo_check_lengths(const struct nlattr *nest, const struct nla_policy *policy, int max,
			struct rondo_report *report)
{
	const struct nlattr *nla;
	int rest;

	nla_for_each_nested(nla, nest, rest) {
		u8 type = nla_type(nla) <= max ? policy[nla_type(nla)].type : NLA_UNSPEC;

		if ((type == NLA_U32 && nla_len(nla) != sizeof(u32)) ||
		    (type == NLA_U64 && nla_len(nla) != sizeof(u64)))
			return rondo_refuse(report, "Attribute %d has the wrong length",
					    nla_type(nla));
	}
	if (rest > 0)
		return rondo_refuse(report, "The options end in a broken attribute");
	return 0;
}

/* Refuse an attribute that Rondo knows, but not in this place or for this kind. */
static int rondo_check_known(const struct rondo_schema *schema, const struct nlattr *nest,
			     struct rondo_report *report)
{
	const struct nlattr *nla;
	int rest;

	nla_for_each_nested(nla, nest, rest) {
		int attr = nla_type(nla);

		if (attr && attr <= TCA_RONDO_MAX && !schema->policy[attr].type) {
			NL_SET_BAD_ATTR(report->extack, nla);
			return rondo_refuse(report, "Attribute %d is no option of a %s %s", attr,
					    schema->kind, schema->noun);
		}
	}
	return 0;
}

/* Parse @nest into @tb, and write its options to @conf. */
int rondo_options_parse(const struct rondo_schema *schema, const struct nlattr *nest,
			struct nlattr **tb, void *conf, struct rondo_report *report)
{
	const struct rondo_option *o;
	int err;

	err = rondo_check_lengths(nest, schema->policy, TCA_RONDO_MAX, report) ?:
	      rondo_check_known(schema, nest, report) ?:
	      nla_parse_nested(tb, TCA_RONDO_MAX, nest, schema->policy, report->extack);
	if (err)
		return err;

	for (o = schema->rows; o->name; o++) {
		const struct nlattr *nla = tb[o->attr];
		s64 value;

		if (!nla)
			continue;
		if (o->size == sizeof(u64))
			value = nla_get_u64(nla);
		else if (o->min < 0)
			value = nla_get_s32(nla);
		else
			value = nla_get_u32(nla);

		if (value != o->initial || (o->flags & RONDO_NO_UNSET))
			err = rondo_option_check(o, o->name, value, report);
		if (err) {
			NL_SET_BAD_ATTR(report->extack, nla);
			return err;
		}
		rondo_option_set(o, conf, value);
	}
	return 0;
}

static int rondo_put_addresses(struct sk_buff *skb, const struct rondo_addresses *list)
{
	if (!list)
		return nla_put_flag(skb, TCA_RONDO_ADDRESS);
	return nla_put(skb, TCA_RONDO_ADDRESS, flex_array_size(list, prefixes, list->count),
		       list->prefixes);
}

/*
 * Put into a TCA_OPTIONS nest the options of @conf, except the attribute @skip. A class
 * also has a @name, which may be empty, and @addresses, which may be NULL.
 */
int rondo_options_dump(const struct rondo_schema *schema, const void *conf, int skip,
		       const char *name, const struct rondo_addresses *addresses,
		       struct sk_buff *skb)
{
	struct nlattr *nest = nla_nest_start(skb, TCA_OPTIONS);
	const struct rondo_option *o;
	int err;

	if (!nest)
		return -EMSGSIZE;
	for (o = schema->rows; o->name; o++) {
		s64 value = rondo_option_get(o, conf);

		if (o->attr == skip)
			continue;
		if (o->size == sizeof(u64))
			err = nla_put_u64_64bit(skb, o->attr, value, TCA_RONDO_PAD);
		else
			err = nla_put_u32(skb, o->attr, value);
		if (err)
			goto cancel;
	}
	if (name && (nla_put_string(skb, TCA_RONDO_NAME, name) ||
		     rondo_put_addresses(skb, addresses)))
		goto cancel;
	return nla_nest_end(skb, nest);

cancel:
	nla_nest_cancel(skb, nest);
	return -EMSGSIZE;
}
