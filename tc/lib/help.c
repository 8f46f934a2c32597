// SPDX-License-Identifier: GPL-2.0
#include <stdio.h>
#include <string.h>

#include "help.h"

#define SYNTAX_COLUMNS	34
#define LINE_COLUMNS	80

static const struct {
	const char *placeholder;
	const char *noun;
} types[VALUE_TYPES] = {
	[VALUE_COUNT]	= { "N", "a whole number" },
	[VALUE_INT]	= { "BYTES", "a number of bytes" },
	[VALUE_RATE]	= { "RATE", "a rate" },
	[VALUE_TIME]	= { "TIME", "a time" },
	[VALUE_SIZE]	= { "BYTES", "a size" },
	[VALUE_RATIO]	= { "RATIO", "a ratio" },
	[VALUE_MINOR]	= { "MINOR", "a hexadecimal minor" },
	[VALUE_MASK]	= { "MASK", "a mask without gaps" },
	[VALUE_DSCP]	= { "NAME,...", "names or numbers from 0 to 63, such as EF,AF41,8" },
	[VALUE_TEXT]	= { "TEXT", "UTF-8 without control characters" },
	[VALUE_PREFIXES] = { "PREFIX,...", "IP prefixes, such as 192.0.2.7,2001:db8::/56" },
};

static struct text names(const struct opt *opt, const char *separator)
{
	struct text text = {};

	for (int64_t value = opt->min; value <= opt->max; value++)
		if (opt->names[value])
			text_append(&text, "%s%s", *text.s ? separator : "", opt->names[value]);
	return text;
}

/* Describes the values that @opt accepts, such as: a time from 1us to 2s, or "none" */
struct text help_accepted(const struct opt *opt)
{
	struct text text;

	if (opt->names)
		text = text_printf("one of %s", names(opt, ", ").s);
	else if (opt->type == VALUE_DSCP)
		text = text_printf("%s", types[opt->type].noun);
	else if (opt->type == VALUE_TEXT)
		text = text_printf("up to %d bytes of %s", (int)opt->max, types[opt->type].noun);
	else if (opt->type == VALUE_PREFIXES)
		text = text_printf("up to %d %s", (int)opt->max, types[opt->type].noun);
	else
		text = text_printf("%s from %s to %s", types[opt->type].noun,
				   value_exact(opt->type, opt->min).s,
				   value_exact(opt->type, opt->max).s);
	if (opt->flags & OPTION_LIST)
		text_append(&text, " for each class");
	if (opt->unset)
		text_append(&text, ", or \"%s\"", opt->unset);
	return text;
}

static void append_owners(struct text *text, unsigned int kinds, const char *what)
{
	if (!kinds)
		return;
	if (*text->s)
		text_append(text, " and of ");
	if (kinds != BIT(KIND_COUNT) - 1) {
		for (int kind = 0; kinds; kind++) {
			if (!(kinds & BIT(kind)))
				continue;
			kinds &= ~BIT(kind);
			text_append(text, "%s%s", kind_names[kind],
				    !kinds ? " " : kinds & (kinds - 1) ? ", " : " and ");
		}
	}
	text_append(text, "%s", what);
}

/* Lists the qdiscs and classes that have @opt, such as: arr and wf classes */
struct text help_owners(const struct opt *opt)
{
	unsigned int qdiscs = 0, classes = 0;
	struct text text = {};

	/* An option whose range depends on the kind has several rows. */
	for (const struct opt *row = options; row->attr; row++) {
		qdiscs |= row->attr == opt->attr ? row->qdiscs : 0;
		classes |= row->attr == opt->attr ? row->classes : 0;
	}
	append_owners(&text, qdiscs, "qdiscs");
	append_owners(&text, classes, "classes");
	return text;
}

static void print_row(const char *syntax, const char *help)
{
	if (strlen(syntax) >= SYNTAX_COLUMNS) {
		fprintf(stderr, "  %s\n", syntax);
		syntax = "";
	}
	fprintf(stderr, "  %-*s%s\n", SYNTAX_COLUMNS, syntax, help);
}

static void print_option(const struct opt *opt)
{
	struct text syntax = {};

	if (opt->word)
		text_append(&syntax, "%s ", opt->word);
	text_append(&syntax, "%s", opt->names ? names(opt, " | ").s : types[opt->type].placeholder);
	if (opt->flags & OPTION_LIST)
		text_append(&syntax, " ...");
	if (opt->off || opt->unset)
		text_append(&syntax, " | %s", opt->off ?: opt->unset);
	print_row(syntax.s, opt->help);
}

/* Prints @word at @column, or on a new line if it does not fit. Returns the column after it. */
static int print_wrapped(int column, const char *word)
{
	if (column + strlen(word) + 1 >= LINE_COLUMNS)
		column = fprintf(stderr, "\n ") - 1;
	return column + fprintf(stderr, " %s", word);
}

static void print_presets(void)
{
	int column = fprintf(stderr, "Links, as in cake:");

	for (const struct link_preset *link = link_presets; link->word; link++)
		column = print_wrapped(column, link->word);
	print_wrapped(column, VLAN_WORD);

	column = fprintf(stderr, "\nRound-trip times, as in cake:") - 1;
	for (const struct rtt_preset *preset = rtt_presets; preset->word; preset++)
		column = print_wrapped(column, preset->word);

	column = fprintf(stderr, "\nOther words of cake:") - 1;
	for (const struct synonym *synonym = synonyms; synonym->word; synonym++)
		column = print_wrapped(column, synonym->word);
	fputc('\n', stderr);
}

/* Names each option that "inherit" resets by one of its words. */
static void print_inherit(struct scope scope)
{
	struct text words = {};

	for (const struct opt *opt = NULL; option_next(&opt, scope);)
		if (opt->flags & OPTION_INHERIT)
			text_append(&words, "%s%s", *words.s ? " " : "",
				    opt->word ?: opt->names[opt->min]);
	print_row(INHERIT_WORD, "follow the qdisc again in:");
	print_row("", words.s);
}

void help_print(struct scope scope)
{
	const char *kind = kind_names[scope.kind];

	fprintf(stderr, "Usage: tc %s ... %s [ OPTION ... ]\n", scope.is_class ? "class" : "qdisc",
		kind);
	for (const struct opt *opt = NULL; option_next(&opt, scope);) {
		print_option(opt);
		if (opt->attr == TCA_RONDO_INTERVAL)
			print_option(&rtt_option);
	}
	if (scope.is_class)
		print_inherit(scope);
	else
		print_presets();
	/* "rondo check" reads the version from this line. */
	fprintf(stderr, "Rondo %s. See tc-rondo(8) and tc-%s(8).\n", RONDO_VERSION, kind);
}
