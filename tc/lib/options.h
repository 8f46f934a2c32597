/* SPDX-License-Identifier: GPL-2.0 */
/* The option table, which drives parsing, help, text, JSON and metrics. */
#ifndef RONDO_OPTIONS_H
#define RONDO_OPTIONS_H

#include <stddef.h>

#include "attrs.h"
#include "value.h"

enum kind {
	KIND_PDRR,
	KIND_SRRPLUS,
	KIND_ARR,
	KIND_HRR,
	KIND_WF,
	KIND_COUNT
};

/* A name that Linux knows a qdisc by. Several may share the options of one kind. */
struct qdisc_type {
	const char *name;
	enum kind kind;
};

/* What a command configures: a qdisc of some kind, or one of its classes. */
struct scope {
	enum kind kind;
	bool is_class;
};

enum option_flag {
	OPTION_LIST	= BIT(0),	/* one value per class; the kernel never dumps it */
	OPTION_INHERIT	= BIT(1),	/* a class may inherit it from the qdisc */
	OPTION_SHARE	= BIT(2),	/* sets a class's share; only one applies at a time */
	OPTION_CONTRACT	= BIT(3),	/* applies only to a class that has a rate */
};

/**
 * struct opt - one row of the option table
 * @attr: its TCA_RONDO_* number
 * @part_attr: the attribute that carries "N%" as a fraction of the parent's rate. If 0, the
 *	plugin converts a percentage itself, using the device's speed.
 * @word: the keyword before the value, or NULL if each of @names is a keyword itself
 * @alias: another spelling of @word
 * @key: its name in JSON, which ends in the unit
 * @type: how the value is parsed and printed
 * @qdiscs: bit n is set if qdiscs of kind n have the option
 * @classes: bit n is set if classes of kind n have the option
 * @flags: from &enum option_flag
 * @min: the minimum value, not counting @unset_value
 * @max: the maximum value
 * @names: for a boolean or a choice, the word for each value from @min to @max, or NULL for an
 *	unused value
 * @unset: the argument that resets the option, such as "auto" in "limit auto"
 * @off: a keyword without an argument that resets the option, such as "noceil"
 * @unset_value: the value sent to the kernel for @unset and @off
 * @initial: its value in a new qdisc. In a new class it is @unset_value, but for the weight.
 * @help: its description in the help and in Prometheus metrics
 */
struct opt {
	unsigned int attr;
	unsigned int part_attr;
	const char *word;
	const char *alias;
	const char *key;
	enum value_type type;
	unsigned int qdiscs;
	unsigned int classes;
	unsigned int flags;
	int64_t min;
	int64_t max;
	const char *const *names;
	const char *unset;
	const char *off;
	int64_t unset_value;
	int64_t initial;
	const char *help;
};

/* A word of cake that is taken as one of ours. */
struct synonym {
	const char *word;
	const char *means;
	const char *for_downloads;	/* if not NULL, it means this with "ingress" or on an ifb */
};

/* A word of cake or htb that has no counterpart. */
struct refused_word {
	const char *word;
	const char *advice;
};

/* A link-layer keyword of cake, such as "docsis". */
struct link_preset {
	const char *word;
	int overhead;
	unsigned int framing;
	unsigned int mpu;	/* 0 leaves the mpu unchanged */
	bool resets_overhead;	/* if false, adds to the overhead given earlier */
};

/* A round-trip time keyword of cake, such as "metro". */
struct rtt_preset {
	const char *word;
	unsigned int rtt;
};

extern const char *const kind_names[KIND_COUNT];
extern const struct opt rtt_option;

/* Each table ends with a zeroed entry. */
extern const struct qdisc_type qdisc_types[];
extern const struct opt options[];
extern const struct synonym synonyms[];
extern const struct refused_word refused_words[];
extern const struct link_preset link_presets[];
extern const struct rtt_preset rtt_presets[];

#define INHERIT_WORD	"inherit"
#define VLAN_WORD	"ether-vlan"

const struct qdisc_type *qdisc_type_find(const char *name);
int kind_find(const char *name);
const struct synonym *synonym_find(const char *word);
bool option_next(const struct opt **opt, struct scope scope);
struct text option_text(const struct opt *opt, uint64_t value);
bool option_is_set(const struct opt *opt, const struct attrs *config);
size_t option_width(const struct opt *opt);
void options_decode(struct attrs *config, struct scope scope, const void *data, size_t len);

#endif
