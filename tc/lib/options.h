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

/* What a command configures: a qdisc of some kind, or one of its classes. */
struct scope {
	enum kind kind;
	bool is_class;
};

enum option_flag {
	OPTION_LIST	= BIT(0),	/* one value per class; never dumped */
	OPTION_LEAF	= BIT(1),	/* a class may inherit it */
	OPTION_SHARE	= BIT(2),	/* of these, a class shows the one in force */
	OPTION_CONTRACT	= BIT(3),	/* means something only beside a rate */
};

/**
 * struct opt - one setting
 * @attr: its TCA_RONDO_* number
 * @part_attr: takes a percentage of the parent's rate, or 0 if one is of the device's speed
 * @word: introduces the value, or NULL if @names stand alone
 * @alias: another spelling of @word
 * @key: its name in JSON, which ends in the unit
 * @type: how the value is written
 * @qdiscs: bit n is set if a qdisc of kind n has it
 * @classes: likewise for classes
 * @flags: from &enum option_flag
 * @min: the least value, apart from @unset_value
 * @max: the greatest value
 * @names: the words for the values from @min to @max of a boolean or a choice; NULL in a gap
 * @unset: the value that undoes the setting, such as "auto"
 * @off: a word that does the same alone, such as "noceil"
 * @unset_value: what the kernel is sent for those two
 * @help: a few words on what it does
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
	const char *help;
};

/* One of cake's names for a link layer. */
struct link_preset {
	const char *word;
	int overhead;
	unsigned int framing;
	unsigned int mpu;	/* 0 leaves it alone */
	bool replaces;		/* the overhead before it, to which the others add */
};

/* One of cake's names for a round-trip time. */
struct rtt_preset {
	const char *word;
	unsigned int rtt;
};

extern const char *const kind_names[KIND_COUNT];
extern const struct opt rtt_option;

/* Each ends with an empty entry. */
extern const struct opt options[];
extern const struct link_preset link_presets[];
extern const struct rtt_preset rtt_presets[];

#define INHERIT_WORD	"inherit"
#define VLAN_WORD	"ether-vlan"

int kind_find(const char *name);
bool option_next(const struct opt **opt, struct scope scope);
struct text option_text(const struct opt *opt, uint64_t value);
bool option_is_set(const struct opt *opt, const struct attrs *config);
size_t option_width(const struct opt *opt);
void options_decode(struct attrs *config, struct scope scope, const void *data, size_t len);

#endif
