// SPDX-License-Identifier: GPL-2.0
#include "names.h"
#include "out.h"
#include "prefix.h"
#include "print.h"
#include "stats.h"

static void json_value(const char *key, enum value_type type, uint64_t value)
{
	switch (type) {
	case VALUE_INT:
		out_int(key, value);
		break;
	case VALUE_RATE:
		out_uint(key, value * 8);
		break;
	case VALUE_BOOL:
		out_bool(key, value);
		break;
	case VALUE_VERSION:
		out_string(key, value_exact(type, value).s);
		break;
	case VALUE_DSCP:
		out_open_array(key);
		for (unsigned int point = 0; point < DSCP_COUNT; point++)
			if (value & BIT(point))
				out_uint(NULL, point);
		out_close_array();
		break;
	default:
		out_uint(key, value);
	}
}

static void json_prefixes(const char *key, const struct tc_rondo_prefix *prefixes, size_t count)
{
	out_open_array(key);
	for (size_t i = 0; i < count; i++)
		out_string(NULL, prefix_text(&prefixes[i]).s);
	out_close_array();
}

/* Prints every key of @scope, with null for an unset option, so that the set of keys is stable. */
static void json_options(struct scope scope, const struct attrs *config)
{
	for (const struct opt *opt = NULL; option_next(&opt, scope);) {
		uint64_t value = config->value[opt->attr];

		if (opt->flags & OPTION_LIST)
			continue;
		if (opt->type == VALUE_PREFIXES)
			json_prefixes(opt->key, config->prefixes, value);
		else if (!option_is_set(opt, config) && opt->type != VALUE_DSCP)
			out_null(opt->key);
		else if (opt->type == VALUE_TEXT)
			out_string(opt->key, config->text);
		else if (opt->type == VALUE_CHOICE)
			out_string(opt->key, option_text(opt, value).s);
		else
			json_value(opt->key, opt->type, value);
	}
}

static void text_word(const char *word)
{
	out_text(word);
	out_text(" ");
}

static void text_prefixes(const struct tc_rondo_prefix *prefixes, size_t count)
{
	for (size_t i = 0; i < count; i++) {
		out_text(prefix_text(&prefixes[i]).s);
		out_text(i + 1 < count ? "," : " ");
	}
}

static void text_option(const struct opt *opt, const struct attrs *config)
{
	uint64_t value = config->value[opt->attr];
	bool set = option_is_set(opt, config);

	if (!set && opt->off) {
		text_word(opt->off);
		return;
	}
	if (opt->word)
		text_word(opt->word);
	if (set && opt->type == VALUE_TEXT)
		text_word(name_for_tc(config->text).s);
	else if (set && opt->type == VALUE_PREFIXES)
		text_prefixes(config->prefixes, value);
	else if (set)
		text_word(option_text(opt, value).s);
	else if (opt->unset)
		text_word(opt->unset);
}

/*
 * The printed line must be valid input, so this hides options that the kernel would refuse or
 * ignore: an unset quantum or rate on a class with a weight, and unset contract options on a class
 * without a rate.
 */
static bool is_shown(const struct opt *opt, struct scope scope, const struct attrs *config)
{
	if (!attrs_has(config, opt->attr))
		return false;
	if (opt->flags & OPTION_SHARE && scope.is_class)
		return option_is_set(opt, config) || !attrs_has(config, TCA_RONDO_WEIGHT);
	if (opt->flags & OPTION_CONTRACT)
		return config->value[TCA_RONDO_RATE] || option_is_set(opt, config);
	return true;
}

static bool inherits(struct scope scope, const struct attrs *config)
{
	for (const struct opt *opt = NULL; option_next(&opt, scope);)
		if (opt->flags & OPTION_INHERIT && attrs_has(config, opt->attr) &&
		    !option_is_set(opt, config))
			return true;
	return false;
}

/* Prints unset options too, so that typing the line back overrides any earlier settings. */
static void text_options(struct scope scope, const struct attrs *config)
{
	bool inherit = scope.is_class && inherits(scope, config);

	for (const struct opt *opt = NULL; option_next(&opt, scope);) {
		/* "inherit" resets every inheritable option, so it must precede them all. */
		if (inherit && opt->flags & OPTION_INHERIT) {
			text_word(INHERIT_WORD);
			inherit = false;
		}
		if (is_shown(opt, scope, config))
			text_option(opt, config);
	}
}

void print_options(struct scope scope, const struct attrs *config)
{
	if (out_is_json())
		json_options(scope, config);
	else
		text_options(scope, config);
}

static void json_stats(const struct attrs *stats)
{
	for (const struct statistic *stat = statistics; stat->key; stat++)
		if (attrs_has(stats, stat->attr))
			json_value(stat->key, stat->type, stats->value[stat->attr]);
}

/*
 * Writes a newline before each line but the first, because tc adds the final one. @started says
 * whether a line has already been printed, and the updated value is returned.
 */
static bool text_stats(const struct attrs *stats, const char *indent, bool started)
{
	const char *heading = NULL;

	for (const struct statistic *stat = statistics; stat->key; stat++) {
		if (stat->heading)
			heading = stat->heading;
		if (!attrs_has(stats, stat->attr))
			continue;
		if (heading) {
			if (started)
				out_newline();
			out_text(text_printf("%s%s%s", indent, *heading ? " " : "", heading).s);
			heading = NULL;
			started = true;
		}
		out_text(text_printf(" %s %s", stat->word,
				     value_rounded(stat->type, stats->value[stat->attr]).s).s);
	}
	return started;
}

void print_stats(const struct attrs *own, const struct attrs *unclassified)
{
	if (out_is_json()) {
		json_stats(own);
		if (!attrs_empty(unclassified)) {
			out_open_object("unclassified");
			json_stats(unclassified);
			out_close_object();
		}
	} else {
		bool started = text_stats(own, " ", false);

		if (!attrs_empty(unclassified)) {
			if (started)
				out_newline();
			out_text("  unclassified:");
			text_stats(unclassified, "   ", true);
		}
	}
}
