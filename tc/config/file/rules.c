// SPDX-License-Identifier: GPL-2.0
/*
 * The kernel judges the whole tree later. The checks here are those of which it could not name
 * the lines: it knows only the group of siblings, or only one of two owners of an address.
 */
#include <stdlib.h>
#include <string.h>

#include "pool.h"
#include "prefix.h"
#include "rules.h"

/* Whether packets can reach the inner @class, and then need a default below it. */
static bool is_chosen(const struct shape_class *class)
{
	const struct attrs *config = class->config;

	return class->is_default || config->value[TCA_RONDO_ADDRESS] ||
	       config[DOWN].value[TCA_RONDO_DSCP] || config[UP].value[TCA_RONDO_DSCP];
}

static bool place_default(struct shape *shape, const struct shape_class *class)
{
	struct shape_class *scope = class->parent;
	const struct shape_class **slot;

	while (scope && !is_chosen(scope))
		scope = scope->parent;
	slot = scope ? &scope->default_below : &shape->default_class;
	if (*slot)
		return report_error(class->place, "\"%s\" is the default already, at %s:%u",
				    (*slot)->name, (*slot)->place.file, (*slot)->place.line);
	*slot = class;
	return true;
}

/* Replaces the percentage in @part_attr, if there is one, by that part of @whole in @attr. */
static bool take_part(struct shape_class *class, enum direction dir, unsigned int part_attr,
		      unsigned int attr, uint64_t whole)
{
	const char *word = attr == TCA_RONDO_RATE ? "rate" : "ceil";
	struct attrs *config = &class->config[dir];
	uint64_t part = config->value[part_attr];
	uint64_t rate = whole / RONDO_PART_WHOLE * part +
			whole % RONDO_PART_WHOLE * part / RONDO_PART_WHOLE;

	if (!part)
		return true;
	if (!whole)
		return report_error(class->place, "a %s in percent needs a rate on %s", word,
				    class->parent ? "the parent" : "the shape line");
	if (rate < RONDO_RATE_MIN)
		return report_error(class->place,
				    "a %s must be at least %s, and that part of %s is less",
				    word, value_exact(VALUE_RATE, RONDO_RATE_MIN).s,
				    value_exact(VALUE_RATE, whole).s);
	attrs_clear(config, part_attr);
	attrs_set(config, attr, rate);
	return true;
}

/* The kernel keeps only rates, so a percentage must become one to be compared with them. */
static bool take_parts(const struct shape *shape, struct shape_class *class, enum direction dir)
{
	uint64_t ceil = shape->config[dir].value[TCA_RONDO_BANDWIDTH];
	uint64_t rate = class->parent ? class->parent->config[dir].value[TCA_RONDO_RATE] : ceil;

	for (const struct shape_class *up = class->parent; up; up = up->parent) {
		uint64_t own = up->config[dir].value[TCA_RONDO_CEIL];

		if (own && (!ceil || own < ceil))
			ceil = own;
	}
	return take_part(class, dir, TCA_RONDO_CEIL_PART, TCA_RONDO_CEIL, ceil) &&
	       take_part(class, dir, TCA_RONDO_RATE_PART, TCA_RONDO_RATE, rate);
}

static bool take_all_parts(const struct shape *shape, enum direction dir)
{
	for (unsigned int depth = 1; depth <= RONDO_DEPTH_MAX; depth++)
		for (unsigned int i = 0; i < shape->class_count; i++)
			if (shape->classes[i]->depth == depth &&
			    !take_parts(shape, shape->classes[i], dir))
				return false;
	return true;
}

/* All siblings have @attr or none has. The error is about the first of the smaller party. */
static bool check_siblings(const struct shape *shape, enum direction dir, unsigned int attr,
			   const char *word)
{
	struct party {
		const struct shape_class *first;
		unsigned int count;
	} (*groups)[2] = pool_alloc(shape->class_count + 1, sizeof(*groups));

	for (unsigned int i = 0; i < shape->class_count; i++) {
		const struct shape_class *class = shape->classes[i];
		struct party *group = groups[class->parent ? class->parent->index + 1 : 0];
		struct party *party = &group[!!class->config[dir].value[attr]];

		if (!party->count++)
			party->first = class;
	}
	for (unsigned int i = 0; i <= shape->class_count; i++) {
		bool has = groups[i][1].count < groups[i][0].count;
		const struct shape_class *odd = groups[i][has].first;
		const struct shape_class *usual = groups[i][!has].first;

		if (odd)
			return report_error(odd->place,
					    "\"%s\" has %s %s, unlike its sibling \"%s\" at %s:%u: give one to all or to none",
					    odd->name, has ? "a" : "no", word, usual->name,
					    usual->place.file, usual->place.line);
	}
	return true;
}

struct owned_prefix {
	struct tc_rondo_prefix prefix;
	const struct shape_class *owner;
};

static int compare_prefixes(const void *left, const void *right)
{
	const struct owned_prefix *a = left, *b = right;

	return memcmp(&a->prefix, &b->prefix, sizeof(a->prefix)) ?:
	       (int)a->owner->index - (int)b->owner->index;
}

static bool check_addresses(const struct shape *shape)
{
	struct owned_prefix *all = NULL;
	size_t count = 0;

	for (unsigned int i = 0; i < shape->class_count; i++) {
		const struct shape_class *class = shape->classes[i];
		const struct attrs *config = class->config;

		for (size_t n = 0; n < config->value[TCA_RONDO_ADDRESS]; n++) {
			all = pool_grow(all, count, sizeof(*all));
			all[count++] = (struct owned_prefix){ config->prefixes[n], class };
		}
	}
	if (count)
		qsort(all, count, sizeof(*all), compare_prefixes);
	for (size_t i = 1; i < count; i++) {
		const struct shape_class *first = all[i - 1].owner;

		if (!memcmp(&all[i - 1].prefix, &all[i].prefix, sizeof(all->prefix)))
			return report_error(all[i].owner->place,
					    "the address %s belongs to \"%s\" already, at %s:%u",
					    prefix_text(&all[i].prefix).s, first->name,
					    first->place.file, first->place.line);
	}
	return true;
}

static bool check_direction(const struct shape *shape, enum direction dir)
{
	if (!shape->is_shaped[dir])
		return true;
	if (!take_all_parts(shape, dir))
		return false;
	if (shape->type->kind == KIND_HRR)
		return check_siblings(shape, dir, TCA_RONDO_RATE, "rate");
	return check_siblings(shape, dir, TCA_RONDO_QUANTUM, "quantum");
}

bool rules_apply(struct shape *shape)
{
	for (unsigned int i = 0; i < shape->class_count; i++) {
		const struct shape_class *class = shape->classes[i];

		if (class->parent && shape->type->kind != KIND_HRR)
			return report_error(class->place,
					    "\"%s\" is below \"%s\", but %s has no class tree; hrr has",
					    class->name, class->parent->name, shape->type->name);
		if (class->is_default && !place_default(shape, class))
			return false;
	}
	return check_addresses(shape) && check_direction(shape, DOWN) && check_direction(shape, UP);
}
