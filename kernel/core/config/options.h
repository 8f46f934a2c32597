/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Each option is one row, in the core's tables or in those of a kind. The netlink
 * policy, the range check, the default, the dump and the general rules and warnings
 * all come from the rows.
 */
#ifndef RONDO_CONFIG_OPTIONS_H
#define RONDO_CONFIG_OPTIONS_H

#include <net/netlink.h>

#include "../../uapi/rondo.h"
#include "../path/conf.h"
#include "report.h"

enum rondo_unit {
	RONDO_COUNT,
	RONDO_BYTES,
	RONDO_RATE,
	RONDO_TIME,
	RONDO_PPB,
};

/* An option is called set while it differs from its initial value. */
enum rondo_option_flag {
	RONDO_NO_UNSET		= BIT(0),	/* the initial value cannot be given */

	/* Of a class */
	RONDO_NEEDS_RATE	= BIT(1),	/* refused without a rate, and unset with it */
	RONDO_WARN_LOST		= BIT(2),	/* the user is told when it is unset that way */
	RONDO_NEEDS_QUEUE	= BIT(3),	/* no effect beside children or a grafted qdisc */
	RONDO_OF_HTB		= BIT(4),	/* under compat htb, a new rate unsets it */

	/* Of a qdisc */
	RONDO_NEEDS_CODEL	= BIT(5),	/* no effect unless some queue runs CoDel */
	RONDO_ORDERS_FLOWS	= BIT(6),	/* without classes, it puts flows in the picker */
	RONDO_INHERITED		= BIT(7),	/* a change must be passed on to the classes */
};

/**
 * struct rondo_option - one option of a qdisc or of a class
 * @name: for messages, as tc spells it
 * @words: optional. For a choice, the word that is typed for each value.
 * @typed_as: optional. The words that set it, where they are more than @name.
 * @list_name: of the qdisc's option that gives this one to classes 1 and up
 * @min: the least value that can be given, besides @initial
 * @max: the greatest
 * @initial: the value until one is given. That of a class's option is always 0.
 * @attr: its TCA_RONDO_* number. The attribute has 64 bits if the field has, else 32.
 * @part_attr: optional. The attribute that gives it as a part of the parent's.
 * @list_attr: optional. The attribute of @list_name.
 * @offset: of its field in struct rondo_conf or struct rondo_class_conf
 * @size: of that field
 * @unit: from &enum rondo_unit
 * @flags: from &enum rondo_option_flag
 */
struct rondo_option {
	const char *name;
	const char *const *words;
	const char *typed_as;
	const char *list_name;
	s64 min, max;
	s32 initial;
	u16 attr, part_attr, list_attr;
	u8 offset, size;
	u8 unit;
	u8 flags;
};

/* These fill in the row's attribute, name, field, unit and range. */
#define RONDO_OPTION(id, word, what, low, high) \
	.attr = TCA_RONDO_##id, .name = word, .unit = RONDO_##what, .min = low, .max = high
#define RONDO_FIELD_AT(base, ...) \
	.offset = (base) + offsetof(__VA_ARGS__), .size = sizeof_field(__VA_ARGS__)
#define RONDO_QDISC_FIELD(field)	RONDO_FIELD_AT(0, struct rondo_conf, field)
#define RONDO_CLASS_FIELD(field)	RONDO_FIELD_AT(0, struct rondo_class_conf, field)

/* The same for a field of the kind's own struct, which lies in the priv of the options. */
#define RONDO_QDISC_PRIV(...) \
	RONDO_FIELD_AT(offsetof(struct rondo_conf, priv), __VA_ARGS__)
#define RONDO_CLASS_PRIV(...) \
	RONDO_FIELD_AT(offsetof(struct rondo_class_conf, priv), __VA_ARGS__)

/* Shares that the core knows, for the tables of the kinds that offer them. */
#define RONDO_RATE_OPTION								\
	{ RONDO_OPTION(RATE, "rate", RATE, RONDO_RATE_MIN, RONDO_RATE_MAX),		\
	  RONDO_CLASS_FIELD(rate), .part_attr = TCA_RONDO_RATE_PART }
#define RONDO_QUANTUM_OPTION								\
	{ RONDO_OPTION(QUANTUM, "quantum", BYTES, RONDO_QUANTUM_MIN, RONDO_QUANTUM_MAX),	\
	  RONDO_CLASS_FIELD(quantum), .list_attr = TCA_RONDO_QUANTA, .list_name = "quanta" }

/* The options of one kind's qdiscs, or of its classes: the core's rows and then the kind's. */
struct rondo_schema {
	const char *kind;
	const char *noun;		/* "qdisc" or "class" */
	struct rondo_option rows[TCA_RONDO_MAX + 1];	/* ends with an empty one */
	struct nla_policy policy[TCA_RONDO_MAX + 1];
};

int rondo_schemas_init(struct rondo_schema *qdisc, struct rondo_schema *class, const char *kind,
		       const struct rondo_option *qdisc_rows,
		       const struct rondo_option *class_rows);
s64 rondo_option_get(const struct rondo_option *o, const void *conf);
void rondo_option_set(const struct rondo_option *o, void *conf, s64 value);
const char *rondo_option_word(const struct rondo_option *o, const void *conf);
int rondo_option_check(const struct rondo_option *o, const char *name, s64 value,
		       struct rondo_report *report);
void rondo_options_reset(const struct rondo_schema *schema, void *conf, u8 flags);
const struct rondo_option *rondo_options_first_set(const struct rondo_schema *schema,
						   const void *conf, u8 flags);
bool rondo_options_differ(const struct rondo_schema *schema, const void *a, const void *b,
			  u8 flags);
int rondo_check_lengths(const struct nlattr *nest, const struct nla_policy *policy, int max,
			struct rondo_report *report);
int rondo_options_parse(const struct rondo_schema *schema, const struct nlattr *nest,
			struct nlattr **tb, void *conf, struct rondo_report *report);
int rondo_options_dump(const struct rondo_schema *schema, const void *conf, int skip,
		       const char *name, const struct rondo_addresses *addresses,
		       struct sk_buff *skb);

static inline bool rondo_option_is_set(const struct rondo_option *o, const void *conf)
{
	return rondo_option_get(o, conf) != o->initial;
}

#endif
