// SPDX-License-Identifier: GPL-2.0
#include <string.h>

#include "options.h"
#include "prefix.h"

const char *const kind_names[KIND_COUNT] = {
	[KIND_PDRR] = "pdrr",
	[KIND_SRRPLUS] = "srrplus",
	[KIND_ARR] = "arr",
	[KIND_HRR] = "hrr",
	[KIND_WF] = "wf",
};

const struct qdisc_type qdisc_types[] = {
	{ "pdrr", KIND_PDRR },
	{ "srrplus", KIND_SRRPLUS },
	{ "arr", KIND_ARR },
	{ "hrr", KIND_HRR },
	{ "wf", KIND_WF },
	{ "pdrr_mq", KIND_PDRR },
	{ "hrr_mq", KIND_HRR },
	{}
};

#define PDRR	BIT(KIND_PDRR)
#define SRRPLUS	BIT(KIND_SRRPLUS)
#define ARR	BIT(KIND_ARR)
#define HRR	BIT(KIND_HRR)
#define WF	BIT(KIND_WF)
#define ALL	(BIT(KIND_COUNT) - 1)

static const char *const framings[] = {
	[RONDO_FRAMING_NONE] = "noatm",
	[RONDO_FRAMING_ATM] = "atm",
	[RONDO_FRAMING_PTM] = "ptm",
};

static const char *const flow_modes[] = {
	[RONDO_FLOW_FLOWS] = "flows",
	[RONDO_FLOW_SRCHOST] = "dual-srchost",
	[RONDO_FLOW_DSTHOST] = "dual-dsthost",
	[RONDO_FLOW_BLIND] = "flowblind",
};

static const char *const aqms[] = {
	[RONDO_AQM_CODEL] = "codel",
	[RONDO_AQM_NONE] = "nocodel",
};

static const char *const ack_filters[] = {
	[RONDO_ACK_KEEP] = "no-ack-filter",
	[RONDO_ACK_FILTER] = "ack-filter",
	[RONDO_ACK_AGGRESSIVE] = "ack-filter-aggressive",
};

static const char *const l4s_modes[] = {
	[RONDO_L4S_OFF] = "nol4s",
	[RONDO_L4S_ON] = "l4s",
};

static const char *const diffservs[] = {
	[RONDO_DIFFSERV_BESTEFFORT] = "besteffort",
	[RONDO_DIFFSERV_3] = "diffserv3",
	[RONDO_DIFFSERV_4] = "diffserv4",
	[RONDO_DIFFSERV_8] = "diffserv8",
	[RONDO_DIFFSERV_PRECEDENCE] = "precedence",
};

static const char *const matches[] = {
	[RONDO_MATCH_SRC] = "src",
	[RONDO_MATCH_DST] = "dst",
};

static const char *const profiles[] = {
	[RONDO_PROFILE_CBR] = "cbr",
	[RONDO_PROFILE_RTVBR] = "rtvbr",
	[RONDO_PROFILE_NRTVBR] = "nrtvbr",
	[RONDO_PROFILE_ABR] = "abr",
};

static const char *const anchors[] = {
	[RONDO_ANCHOR_ROUND] = "round",
	[RONDO_ANCHOR_SLIDING] = "sliding",
};

static const char *const modes[] = {
	[RONDO_MODE_SRR] = "srr",
	[RONDO_MODE_PLUS] = "plus",
	[RONDO_MODE_SHARP] = "sharp",
	[RONDO_MODE_CYCLE] = "cycle",
	[RONDO_MODE_DEADLINE] = "deadline",
	[RONDO_MODE_CAPPED] = "capped",
	[RONDO_MODE_UNCAPPED] = "uncapped",
};

static const char *const compats[] = {
	[RONDO_COMPAT_NONE] = "none",
	[RONDO_COMPAT_HTB] = "htb",
};

static const char *const competitors[] = { "per-class", "per-flow" };
static const char *const directions[] = { "egress", "ingress" };
static const char *const ecns[] = { "noecn", "ecn" };
static const char *const splits[] = { "no-split-gso", "split-gso" };
static const char *const nats[] = { "nonat", "nat" };
static const char *const washes[] = { "nowash", "wash" };

/*
 * Options are printed in this order. Overhead must precede framing: "raw" also resets the framing,
 * and would undo it when the printed line is typed back.
 */
const struct opt options[] = {
	{
		.attr = TCA_RONDO_BANDWIDTH, .word = "bandwidth", .key = "bandwidth_bits_per_s",
		.type = VALUE_RATE, .min = RONDO_RATE_MIN, .max = RONDO_RATE_MAX,
		.unset = "unlimited", .off = "unlimited", .qdiscs = ALL,
		.help = "rate of the shaper",
	}, {
		.attr = TCA_RONDO_OVERHEAD, .word = "overhead", .key = "overhead_bytes",
		.type = VALUE_INT, .min = RONDO_OVERHEAD_MIN, .max = RONDO_OVERHEAD_MAX,
		.off = "raw", .unset_value = RONDO_OVERHEAD_RAW, .qdiscs = ALL,
		.initial = RONDO_OVERHEAD_RAW,
		.help = "added to each IP packet's length",
	}, {
		.attr = TCA_RONDO_MPU, .word = "mpu", .key = "mpu_bytes",
		.type = VALUE_INT, .max = RONDO_MPU_MAX, .qdiscs = ALL,
		.help = "least length charged for a packet",
	}, {
		.attr = TCA_RONDO_FRAMING, .key = "framing",
		.type = VALUE_CHOICE, .names = framings, .max = RONDO_FRAMING_PTM, .qdiscs = ALL,
		.help = "framing of a DSL line",
	}, {
		.attr = TCA_RONDO_INGRESS, .key = "ingress",
		.type = VALUE_BOOL, .names = directions, .max = 1, .qdiscs = ALL,
		.help = "whether drops have already used the link",
	}, {
		.attr = TCA_RONDO_WEIGHT, .word = "weight", .key = "weight",
		.type = VALUE_COUNT, .min = 1, .max = RONDO_WEIGHT_MAX,
		.classes = ALL, .flags = OPTION_SHARE,
		.help = "share beside the other classes",
	}, {
		.attr = TCA_RONDO_QUANTUM, .word = "quantum", .key = "quantum_bytes",
		.type = VALUE_SIZE, .min = RONDO_QUANTUM_MIN, .max = RONDO_QUANTUM_MAX,
		.unset = "auto", .qdiscs = ALL, .classes = PDRR | HRR, .flags = OPTION_SHARE,
		.help = "bytes served in a round",
	}, {
		.attr = TCA_RONDO_WEIGHTS, .word = "weights",
		.type = VALUE_COUNT, .min = 1, .max = RONDO_WEIGHT_MAX,
		.qdiscs = ALL, .flags = OPTION_LIST,
		.help = "make or reweight classes 1, 2, ...",
	}, {
		.attr = TCA_RONDO_QUANTA, .word = "quanta",
		.type = VALUE_SIZE, .min = RONDO_QUANTUM_MIN, .max = RONDO_QUANTUM_MAX,
		.qdiscs = PDRR, .flags = OPTION_LIST,
		.help = "the same, in bytes per round",
	}, {
		.attr = TCA_RONDO_RATE, .word = "rate", .key = "rate_bits_per_s",
		.part_attr = TCA_RONDO_RATE_PART,
		.type = VALUE_RATE, .min = RONDO_RATE_MIN, .max = RONDO_RATE_MAX,
		.unset = "none", .classes = ARR | WF, .flags = OPTION_SHARE,
		.help = "assured rate, in place of a weight",
	}, {
		/* The kernel takes a rate below RONDO_RATE_MIN under "compat htb" alone. */
		.attr = TCA_RONDO_RATE, .word = "rate", .key = "rate_bits_per_s",
		.part_attr = TCA_RONDO_RATE_PART,
		.type = VALUE_RATE, .min = 1, .max = RONDO_RATE_MAX,
		.unset = "none", .classes = HRR, .flags = OPTION_SHARE,
		.help = "assured rate, in place of a weight",
	}, {
		.attr = TCA_RONDO_DELAY, .word = "delay", .key = "delay_us",
		.type = VALUE_TIME, .min = 1, .max = RONDO_DELAY_MAX,
		.unset = "none", .classes = ARR | WF, .flags = OPTION_CONTRACT,
		.help = "delay asked for within rate and burst",
	}, {
		.attr = TCA_RONDO_BURST, .word = "burst", .alias = "buffer", .key = "burst_bytes",
		.type = VALUE_SIZE, .min = RONDO_BURST_MIN, .max = RONDO_BURST_MAX,
		.unset = "auto", .classes = ARR | HRR | WF, .flags = OPTION_CONTRACT,
		.help = "bytes that may arrive at once",
	}, {
		.attr = TCA_RONDO_MAXPKT, .word = "maxpkt", .key = "maxpkt_bytes",
		.type = VALUE_SIZE, .min = RONDO_MAXPKT_MIN, .max = RONDO_MAXPKT_MAX,
		.unset = "auto", .classes = ARR, .flags = OPTION_CONTRACT,
		.help = "largest packet of the reservation",
	}, {
		.attr = TCA_RONDO_JITTER, .word = "jitter", .key = "jitter_us",
		.type = VALUE_TIME, .min = 1, .max = RONDO_DELAY_MAX,
		.unset = "auto", .classes = WF, .flags = OPTION_CONTRACT,
		.help = "target for variation in delay",
	}, {
		.attr = TCA_RONDO_LOSS, .word = "loss", .key = "loss_ppb",
		.type = VALUE_RATIO, .min = RONDO_LOSS_MIN, .max = RONDO_LOSS_MAX,
		.unset = "none", .classes = WF, .flags = OPTION_CONTRACT,
		.help = "target for loss",
	}, {
		.attr = TCA_RONDO_PROFILE, .word = "profile", .key = "profile",
		.type = VALUE_CHOICE, .names = profiles,
		.min = RONDO_PROFILE_CBR, .max = RONDO_PROFILE_ABR,
		.unset = "auto", .classes = WF, .flags = OPTION_CONTRACT,
		.help = "how the targets are weighed",
	}, {
		.attr = TCA_RONDO_CEIL, .word = "ceil", .key = "ceil_bits_per_s",
		.part_attr = TCA_RONDO_CEIL_PART,
		.type = VALUE_RATE, .min = RONDO_RATE_MIN, .max = RONDO_RATE_MAX,
		.unset = "none", .off = "noceil", .classes = ALL,
		.help = "highest rate",
	}, {
		.attr = TCA_RONDO_CBURST, .word = "cburst", .alias = "cbuffer",
		.key = "cburst_bytes",
		.type = VALUE_SIZE, .min = RONDO_BURST_MIN, .max = RONDO_CBURST_MAX,
		.unset = "none", .classes = ALL,
		.help = "bytes that an idle class saves under ceil",
	}, {
		.attr = TCA_RONDO_PEAK, .word = "peak", .key = "peak_bits_per_s",
		.type = VALUE_RATE, .min = RONDO_RATE_MIN, .max = RONDO_RATE_MAX,
		.unset = "none", .classes = ALL,
		.help = "highest rate at which cburst is spent",
	}, {
		.attr = TCA_RONDO_MTU, .word = "mtu", .key = "mtu_bytes",
		.type = VALUE_SIZE, .min = RONDO_MAXPKT_MIN, .max = RONDO_MAXPKT_MAX,
		.unset = "auto", .classes = HRR, .flags = OPTION_CONTRACT,
		.help = "htb's default for burst and cburst",
	}, {
		.attr = TCA_RONDO_PRIO, .word = "prio", .key = "prio",
		.type = VALUE_INT, .min = RONDO_PRIO_MIN, .max = RONDO_PRIO_MAX, .classes = ALL,
		.help = "among siblings, the lower goes first",
	}, {
		.attr = TCA_RONDO_PER_FLOW, .key = "per_flow",
		.type = VALUE_BOOL, .names = competitors, .max = 1, .classes = ALL,
		.help = "whether each flow has the share and ceil",
	}, {
		.attr = TCA_RONDO_HOST_CEIL, .word = "host-ceil", .key = "host_ceil_bits_per_s",
		.type = VALUE_RATE, .min = RONDO_RATE_MIN, .max = RONDO_RATE_MAX,
		.unset = "none", .qdiscs = ALL, .classes = ALL,
		.help = "highest rate of each host",
	}, {
		.attr = TCA_RONDO_ADDRESS, .word = "address", .key = "address",
		.type = VALUE_PREFIXES, .min = 1, .max = RONDO_ADDRESS_MAX,
		.unset = "none", .classes = ALL,
		.help = "IP prefixes that choose this class",
	}, {
		.attr = TCA_RONDO_DSCP, .word = "dscp", .key = "dscp",
		.type = VALUE_DSCP, .unset = "none", .classes = ALL,
		.help = "code points that choose this class",
	}, {
		.attr = TCA_RONDO_DIFFSERV, .key = "diffserv",
		.type = VALUE_CHOICE, .names = diffservs, .max = RONDO_DIFFSERV_PRECEDENCE,
		.qdiscs = ALL,
		.help = "classes for the usual code points",
	}, {
		.attr = TCA_RONDO_WASH, .key = "wash",
		.type = VALUE_BOOL, .names = washes, .max = 1, .qdiscs = ALL,
		.help = "whether the DSCP is cleared",
	}, {
		.attr = TCA_RONDO_DEFAULT, .word = "default", .key = "default_minor",
		.type = VALUE_MINOR, .max = RONDO_MINOR_MAX, .unset = "none",
		.qdiscs = ALL, .classes = HRR,
		.help = "class of packets that nothing else places",
	}, {
		.attr = TCA_RONDO_FWMARK, .word = "fwmark", .key = "fwmark_mask",
		.type = VALUE_MASK, .max = UINT32_MAX, .unset = "none", .qdiscs = ALL,
		.help = "bits of the mark that hold a class's minor",
	}, {
		.attr = TCA_RONDO_MATCH, .word = "match", .key = "match",
		.type = VALUE_CHOICE, .names = matches,
		.min = RONDO_MATCH_SRC, .max = RONDO_MATCH_DST, .unset = "auto", .qdiscs = ALL,
		.help = "which address of a packet chooses its class",
	}, {
		.attr = TCA_RONDO_LIMIT, .word = "limit", .key = "limit_packets",
		.type = VALUE_COUNT, .min = 1, .max = RONDO_LIMIT_MAX,
		.unset = "auto", .qdiscs = ALL, .classes = ALL,
		.help = "most packets queued",
	}, {
		.attr = TCA_RONDO_MEMORY_LIMIT, .word = "memory_limit", .alias = "memlimit",
		.key = "memory_limit_bytes",
		.type = VALUE_SIZE, .min = RONDO_MEMORY_MIN, .max = RONDO_MEMORY_MAX,
		.unset = "auto", .qdiscs = ALL,
		.help = "most memory held by queued packets",
	}, {
		.attr = TCA_RONDO_TARGET, .word = "target", .key = "target_us",
		.type = VALUE_TIME, .min = 1, .max = RONDO_CODEL_TIME_MAX,
		.unset = "auto", .qdiscs = ALL,
		.help = "standing delay that CoDel accepts",
	}, {
		.attr = TCA_RONDO_INTERVAL, .word = "interval", .key = "interval_us",
		.type = VALUE_TIME, .min = 1, .max = RONDO_CODEL_TIME_MAX,
		.unset = "auto", .qdiscs = ALL,
		.help = "time that CoDel gives a sender to react",
	}, {
		.attr = TCA_RONDO_ECN, .key = "ecn",
		.type = VALUE_BOOL, .names = ecns, .max = 1, .qdiscs = ALL,
		.initial = 1,
		.help = "whether CoDel marks where it can",
	}, {
		.attr = TCA_RONDO_SPLIT_GSO, .key = "split_gso",
		.type = VALUE_BOOL, .names = splits, .max = 1, .qdiscs = ALL,
		.initial = 1,
		.help = "whether offload packets are split",
	}, {
		.attr = TCA_RONDO_NAT, .key = "nat",
		.type = VALUE_BOOL, .names = nats, .max = 1, .qdiscs = ALL,
		.help = "whether hosts are looked up behind NAT",
	}, {
		.attr = TCA_RONDO_FLOW_MODE, .key = "flow_mode",
		.type = VALUE_CHOICE, .names = flow_modes,
		.min = RONDO_FLOW_FLOWS, .max = RONDO_FLOW_BLIND,
		.qdiscs = ALL, .classes = ALL, .flags = OPTION_INHERIT,
		.initial = RONDO_FLOW_FLOWS,
		.help = "how a class is shared within",
	}, {
		.attr = TCA_RONDO_AQM, .key = "aqm",
		.type = VALUE_CHOICE, .names = aqms, .min = RONDO_AQM_CODEL, .max = RONDO_AQM_NONE,
		.qdiscs = ALL, .classes = ALL, .flags = OPTION_INHERIT,
		.initial = RONDO_AQM_CODEL,
		.help = "whether CoDel runs on each queue",
	}, {
		.attr = TCA_RONDO_ACK_FILTER, .key = "ack_filter",
		.type = VALUE_CHOICE, .names = ack_filters,
		.min = RONDO_ACK_KEEP, .max = RONDO_ACK_AGGRESSIVE,
		.qdiscs = ALL, .classes = ALL, .flags = OPTION_INHERIT,
		.initial = RONDO_ACK_KEEP,
		.help = "whether superseded TCP ACKs are dropped",
	}, {
		.attr = TCA_RONDO_L4S, .key = "l4s",
		.type = VALUE_CHOICE, .names = l4s_modes, .min = RONDO_L4S_OFF, .max = RONDO_L4S_ON,
		.qdiscs = ALL, .classes = ALL, .flags = OPTION_INHERIT,
		.initial = RONDO_L4S_OFF,
		.help = "whether ECT(1) is marked at a short delay",
	}, {
		.attr = TCA_RONDO_Z, .word = "z", .key = "z",
		.type = VALUE_COUNT, .min = 1, .max = RONDO_Z_MAX, .qdiscs = PDRR,
		.initial = 8,
		.help = "priority queues in a round",
	}, {
		.attr = TCA_RONDO_ANCHOR, .word = "anchor", .key = "anchor",
		.type = VALUE_CHOICE, .names = anchors, .max = RONDO_ANCHOR_SLIDING, .qdiscs = PDRR,
		.help = "where a class that wakes joins the round",
	}, {
		.attr = TCA_RONDO_MODE, .word = "mode", .key = "mode",
		.type = VALUE_CHOICE, .names = modes, .max = RONDO_MODE_SHARP, .qdiscs = SRRPLUS,
		.initial = RONDO_MODE_PLUS,
		.help = "order of service",
	}, {
		.attr = TCA_RONDO_MODE, .word = "mode", .key = "mode",
		.type = VALUE_CHOICE, .names = modes,
		.min = RONDO_MODE_CYCLE, .max = RONDO_MODE_DEADLINE, .qdiscs = ARR,
		.initial = RONDO_MODE_CYCLE,
		.help = "order of service",
	}, {
		.attr = TCA_RONDO_MODE, .word = "mode", .key = "mode",
		.type = VALUE_CHOICE, .names = modes,
		.min = RONDO_MODE_CAPPED, .max = RONDO_MODE_UNCAPPED, .qdiscs = WF,
		.initial = RONDO_MODE_CAPPED,
		.help = "whether loss can outweigh any delay",
	}, {
		.attr = TCA_RONDO_WMAX, .word = "wmax", .key = "wmax",
		.type = VALUE_COUNT, .min = 1, .max = RONDO_WMAX_MAX,
		.unset = "none", .qdiscs = HRR,
		.help = "most that siblings' weights may add up to",
	}, {
		.attr = TCA_RONDO_COMPAT, .word = "compat", .key = "compat",
		.type = VALUE_CHOICE, .names = compats, .max = RONDO_COMPAT_HTB, .qdiscs = HRR,
		.help = "whose defaults and sharing to follow",
	}, {
		.attr = TCA_RONDO_R2Q, .word = "r2q", .key = "r2q",
		.type = VALUE_COUNT, .min = 1, .max = RONDO_R2Q_MAX, .unset = "auto", .qdiscs = HRR,
		.help = "htb's divisor from rate to quantum",
	}, {
		.attr = TCA_RONDO_DIRECT_QLEN, .word = "direct_qlen", .key = "direct_qlen_packets",
		.type = VALUE_COUNT, .min = 1, .max = RONDO_LIMIT_MAX,
		.unset = "auto", .qdiscs = HRR,
		.help = "most unclassified packets queued",
	}, {
		.attr = TCA_RONDO_NAME, .word = "name", .key = "name",
		.type = VALUE_TEXT, .min = 1, .max = RONDO_NAME_MAX,
		.unset = "none", .classes = ALL,
		.help = "shown with the class; unique in the qdisc",
	},
	{}
};

/* "rtt" has no attribute of its own. It sets the interval, and resets the target to auto. */
const struct opt rtt_option = {
	.word = "rtt", .type = VALUE_TIME, .min = 1, .max = RONDO_CODEL_TIME_MAX, .unset = "auto",
	.help = "interval, with the target derived from it",
};

const struct synonym synonyms[] = {
	{ "srchost",		"dual-srchost", NULL },
	{ "dsthost",		"dual-dsthost", NULL },
	{ "hosts",		"dual-srchost", "dual-dsthost" },
	{ "triple-isolate",	"dual-srchost", "dual-dsthost" },
	{ "diffserv",		"diffserv4", NULL },
	{}
};

const struct refused_word refused_words[] = {
	{ "autorate-ingress",
	  "give \"bandwidth RATE\", and if the link varies, have a script change it as it runs" },
	{ "via-ethernet", "leave it out, since \"overhead\" counts from the IP header" },
	{ "linklayer", "give the qdisc \"atm\" or \"noatm\", and its \"overhead\"" },
	{ "offload", "leave it out, since the shaping is done in software" },
	{}
};

const struct link_preset link_presets[] = {
	{ "ethernet",		38, RONDO_FRAMING_NONE, 84, false },
	{ "docsis",		18, RONDO_FRAMING_NONE, 64, false },
	{ "pppoe-ptm",		30, RONDO_FRAMING_PTM, 0, false },
	{ "bridged-ptm",	22, RONDO_FRAMING_PTM, 0, false },
	{ "pppoa-vcmux",	10, RONDO_FRAMING_ATM, 0, false },
	{ "pppoa-llc",		14, RONDO_FRAMING_ATM, 0, false },
	{ "pppoe-vcmux",	32, RONDO_FRAMING_ATM, 0, false },
	{ "pppoe-llcsnap",	40, RONDO_FRAMING_ATM, 0, false },
	{ "bridged-vcmux",	24, RONDO_FRAMING_ATM, 0, false },
	{ "bridged-llcsnap",	32, RONDO_FRAMING_ATM, 0, false },
	{ "ipoa-vcmux",		8, RONDO_FRAMING_ATM, 0, false },
	{ "ipoa-llcsnap",	16, RONDO_FRAMING_ATM, 0, false },
	{ "conservative",	48, RONDO_FRAMING_ATM, 0, true },
	{}
};

const struct rtt_preset rtt_presets[] = {
	{ "datacentre",		100 },
	{ "lan",		1000 },
	{ "metro",		10000 },
	{ "regional",		30000 },
	{ "internet",		100000 },
	{ "oceanic",		300000 },
	{ "satellite",		1000000 },
	{ "interplanetary",	1000000000 },
	{}
};

/* Returns NULL for a qdisc that is not one of ours. */
const struct qdisc_type *qdisc_type_find(const char *name)
{
	for (const struct qdisc_type *type = qdisc_types; type->name; type++)
		if (!strcmp(name, type->name))
			return type;
	return NULL;
}

/* Returns -1 for a qdisc that is not one of ours. */
int kind_find(const char *name)
{
	const struct qdisc_type *type = qdisc_type_find(name);

	return type ? (int)type->kind : -1;
}

const struct synonym *synonym_find(const char *word)
{
	for (const struct synonym *synonym = synonyms; synonym->word; synonym++)
		if (!strcmp(word, synonym->word))
			return synonym;
	return NULL;
}

/* Advances *@opt to the next option of @scope. Start with NULL. Returns false at the end. */
bool option_next(const struct opt **opt, struct scope scope)
{
	for (const struct opt *next = *opt ? *opt + 1 : options; next->attr; next++) {
		if ((scope.is_class ? next->classes : next->qdiscs) & BIT(scope.kind)) {
			*opt = next;
			return true;
		}
	}
	return false;
}

/* Formats a number or a choice as it would be typed. The caller handles @opt->unset_value. */
struct text option_text(const struct opt *opt, uint64_t value)
{
	if (!opt->names)
		return value_exact(opt->type, value);
	/* A newer kernel may know a choice that this table does not. */
	if (value < (uint64_t)opt->min || value > (uint64_t)opt->max || !opt->names[value])
		return text_printf("unknown");
	return text_printf("%s", opt->names[value]);
}

/* False if the option is absent, derived, turned off or inherited. */
bool option_is_set(const struct opt *opt, const struct attrs *config)
{
	if (!attrs_has(config, opt->attr))
		return false;
	if (!opt->unset && !opt->off && !(opt->flags & OPTION_INHERIT))
		return true;
	return config->value[opt->attr] != (uint64_t)opt->unset_value;
}

size_t option_width(const struct opt *opt)
{
	if (opt->type == VALUE_RATE || opt->type == VALUE_DSCP)
		return sizeof(uint64_t);
	return sizeof(uint32_t);
}

static bool is_string(struct payload payload)
{
	return payload.len && strnlen(payload.data, payload.len) == payload.len - 1;
}

static void decode_prefixes(struct attrs *config, unsigned int attr, struct payload payload)
{
	const struct tc_rondo_prefix *prefixes = payload.data;
	size_t count = payload.len / sizeof(*prefixes);

	if (!prefixes || payload.len % sizeof(*prefixes))
		return;
	for (size_t i = 0; i < count; i++)
		if (!prefix_is_valid(&prefixes[i]))
			return;
	config->prefixes = prefixes;
	attrs_set(config, attr, count);
}

/*
 * Reads the payload of TCA_OPTIONS, leaving out what is unknown or malformed. @config->prefixes
 * points into @data.
 */
void options_decode(struct attrs *config, struct scope scope, const void *data, size_t len)
{
	struct payload found[TCA_RONDO_MAX + 1];

	attrs_split(found, TCA_RONDO_MAX, data, len);
	*config = (struct attrs){};
	for (const struct opt *opt = NULL; option_next(&opt, scope);) {
		uint64_t value;

		if (opt->type == VALUE_TEXT) {
			if (is_string(found[opt->attr]))
				attrs_set_text(config, opt->attr, found[opt->attr].data);
			continue;
		}
		if (opt->type == VALUE_PREFIXES) {
			decode_prefixes(config, opt->attr, found[opt->attr]);
			continue;
		}
		if (opt->flags & OPTION_LIST ||
		    !payload_read(found[opt->attr], option_width(opt), &value))
			continue;
		attrs_set(config, opt->attr,
			  opt->type == VALUE_INT ? (uint64_t)(int32_t)value : value);
	}
}
