// SPDX-License-Identifier: GPL-2.0
/*
 * The parser checks only the syntax and range of each value. The kernel checks whatever depends on
 * another option or on the running configuration.
 */
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "device.h"
#include "help.h"
#include "names.h"
#include "parse.h"
#include "prefix.h"

#define VLAN_TAG_BYTES	4
#define MESSAGE_MAX	1024

struct parser {
	struct request *req;
	struct scope scope;
	const char *dev;
	const struct listener *listener;
	char **next;
	char **end;
	const struct synonym *by_direction;	/* the last flow mode, if it is such a word */
	bool after_raw;
};

enum match {
	NO_MATCH,
	ACCEPTED,
	REFUSED,
};

static enum match say(const struct parser *p, enum match verdict, const char *fmt, ...)
	PRINTF(3, 4);

static enum match say(const struct parser *p, enum match verdict, const char *fmt, ...)
{
	char text[MESSAGE_MAX];
	va_list args;

	va_start(args, fmt);
	vsnprintf(text, sizeof(text), fmt, args);
	va_end(args);
	if (p->listener)
		p->listener->hear(p->listener, text);
	else
		fprintf(stderr, "%s: %s\n", kind_names[p->scope.kind], text);
	return verdict;
}

#define refuse(p, ...)	say(p, REFUSED, __VA_ARGS__)
#define remark(p, ...)	say(p, ACCEPTED, __VA_ARGS__)

static enum match refuse_value(const struct parser *p, const struct opt *opt, const char *word,
			       const char *arg)
{
	if (!arg)
		return refuse(p, "\"%s\" needs %s", word, help_accepted(opt).s);
	return refuse(p, "\"%s\" takes %s, not \"%s\"", word, help_accepted(opt).s, arg);
}

static bool is(const char *arg, const char *word)
{
	return word && !strcmp(arg, word);
}

static void set(struct parser *p, unsigned int attr, uint64_t value)
{
	attrs_set(&p->req->config, attr, value);
}

static bool find_name(const struct opt *opt, const char *arg, uint64_t *value)
{
	for (*value = opt->min; *value <= (uint64_t)opt->max; ++*value)
		if (is(arg, opt->names[*value]))
			return true;
	return false;
}

static bool in_range(const struct opt *opt, uint64_t value)
{
	if (opt->type == VALUE_DSCP)
		return true;
	return (int64_t)value >= opt->min && (int64_t)value <= opt->max;
}

/* tc reads "5Mbps" as bytes per second, and most people mean bits. */
static void warn_if_bps(const struct parser *p, const char *word, const char *arg, uint64_t rate)
{
	if (strcasestr(arg, "bps"))
		remark(p, "warning: \"%s %s\" is %s, since tc reads bps as bytes per second", word,
		       arg, value_exact(VALUE_RATE, rate).s);
}

/* Consumes the value that follows @word. */
static enum match take_value(struct parser *p, const struct opt *opt, const char *word,
			     uint64_t *value)
{
	const char *arg;
	bool ok;

	if (p->next == p->end)
		return refuse_value(p, opt, word, NULL);
	arg = *p->next++;
	if (is(arg, opt->unset)) {
		*value = opt->unset_value;
		return ACCEPTED;
	}

	if (opt->names) {
		ok = find_name(opt, arg, value);
	} else if (opt->type == VALUE_RATE && strchr(arg, '%')) {
		uint64_t speed = device_speed(p->dev);

		if (!speed)
			return refuse(p, "\"%s\" takes %s: the device reports no speed for \"%s\"",
				      word, help_accepted(opt).s, arg);
		ok = value_parse_percent(arg, speed, value);
	} else {
		ok = value_parse(opt->type, arg, value);
	}
	if (!ok || !in_range(opt, *value))
		return refuse_value(p, opt, word, arg);
	if (opt->type == VALUE_RATE)
		warn_if_bps(p, word, arg, *value);
	return ACCEPTED;
}

/*
 * Parses "N%" on a class. It refers to the parent's rate, which only the kernel knows, so it is
 * sent as a fraction in @opt->part_attr. N% of the device's speed is also sent, in @opt->attr, for
 * the kernel to use if nothing limits the parent.
 */
static enum match take_percentage(struct parser *p, const struct opt *opt)
{
	const char *arg = *p->next++;
	uint64_t part, rate;

	if (!value_parse_percent(arg, RONDO_PART_WHOLE, &part) || !part)
		return refuse(p, "\"%s\" takes %s, or a percentage up to 100, not \"%s\"",
			      opt->word, help_accepted(opt).s, arg);
	set(p, opt->part_attr, part);
	if (value_parse_percent(arg, device_speed(p->dev), &rate) && in_range(opt, rate))
		set(p, opt->attr, rate);
	else
		attrs_clear(&p->req->config, opt->attr);
	return ACCEPTED;
}

/* Consumes values until the next word does not begin like a number. */
static enum match take_list(struct parser *p, const struct opt *opt)
{
	uint32_t *list = p->req->lists[opt->attr] ?: calloc(RONDO_LIST_MAX, sizeof(*list));
	unsigned int len = 0;

	if (!list)
		return refuse(p, "out of memory");
	p->req->lists[opt->attr] = list;
	do {
		uint64_t value;

		if (len == RONDO_LIST_MAX)
			return refuse(p, "\"%s\" takes at most %d values; use \"tc class\"",
				      opt->word, RONDO_LIST_MAX);
		if (take_value(p, opt, opt->word, &value) != ACCEPTED)
			return REFUSED;
		list[len++] = value;
	} while (p->next < p->end && strspn(*p->next, "0123456789+-.,"));
	set(p, opt->attr, len);
	return ACCEPTED;
}

static enum match take_text(struct parser *p, const struct opt *opt)
{
	const char *arg;

	if (p->next == p->end)
		return refuse_value(p, opt, opt->word, NULL);
	arg = *p->next++;
	if (!attrs_set_text(&p->req->config, opt->attr, is(arg, opt->unset) ? "" : arg))
		return refuse_value(p, opt, opt->word, name_printable(arg).s);
	return ACCEPTED;
}

static enum match take_prefixes(struct parser *p, const struct opt *opt)
{
	const char *arg, *end;
	int64_t count = 0;

	if (p->next == p->end)
		return refuse_value(p, opt, opt->word, NULL);
	arg = *p->next++;
	for (bool more = !is(arg, opt->unset); more; more = *end, arg = end + 1) {
		end = strchrnul(arg, ',');
		if (count == opt->max)
			return refuse(p, "\"%s\" takes at most %d prefixes for one class",
				      opt->word, (int)opt->max);
		if (!prefix_parse(&p->req->prefixes[count++], arg, end - arg))
			return refuse_value(p, opt, opt->word,
					    text_printf("%.*s", (int)(end - arg), arg).s);
	}
	p->req->config.prefixes = p->req->prefixes;
	set(p, opt->attr, count);
	return ACCEPTED;
}

/*
 * In cake, "raw" turns off all compensation, and an overhead after it is added to the length with
 * the link header. So cake prints no compensation as "raw overhead 0", and many scripts copy that.
 */
static void set_overhead(struct parser *p, bool is_raw, int64_t bytes)
{
	if (is_raw)
		set(p, TCA_RONDO_FRAMING, RONDO_FRAMING_NONE);
	else if (p->after_raw && !bytes)
		bytes = RONDO_OVERHEAD_RAW;
	else if (p->after_raw)
		remark(p,
		       "warning: \"overhead\" replaces \"raw\"; to charge what cake does, add the link header, which is 14 bytes on Ethernet");
	set(p, TCA_RONDO_OVERHEAD, bytes);
	p->after_raw = is_raw;
}

static bool matches_option(const struct opt *opt, const char *word)
{
	uint64_t value;

	return is(word, opt->word) || is(word, opt->alias) || is(word, opt->off) ||
	       (!opt->word && find_name(opt, word, &value));
}

/* Returns the first option, of any kind, that has @word as a keyword, or NULL. */
const struct opt *parse_find_option(const char *word)
{
	for (const struct opt *opt = options; opt->attr; opt++)
		if (matches_option(opt, word))
			return opt;
	return NULL;
}

static enum match take_option(struct parser *p, const struct opt *opt, const char *word)
{
	uint64_t value = opt->unset_value;

	if (opt->flags & OPTION_LIST)
		return take_list(p, opt);
	if (opt->type == VALUE_TEXT)
		return take_text(p, opt);
	if (opt->type == VALUE_PREFIXES)
		return take_prefixes(p, opt);
	if (opt->part_attr) {
		if (is(word, opt->word) && p->next < p->end && strchr(*p->next, '%'))
			return take_percentage(p, opt);
		attrs_clear(&p->req->config, opt->part_attr);
	}
	if (!opt->word)
		find_name(opt, word, &value);
	else if (!is(word, opt->off) && take_value(p, opt, word, &value) != ACCEPTED)
		return REFUSED;

	if (opt->attr == TCA_RONDO_OVERHEAD)
		set_overhead(p, is(word, opt->off), value);
	else
		set(p, opt->attr, value);
	return ACCEPTED;
}

/* Takes @word if it is one of an option of the scope, or a @synonym for one. */
static enum match take_any_option(struct parser *p, const char *word, const struct synonym *synonym)
{
	for (const struct opt *opt = NULL; option_next(&opt, p->scope);) {
		if (!matches_option(opt, word))
			continue;
		if (opt->attr == TCA_RONDO_FLOW_MODE)
			p->by_direction = synonym && synonym->for_downloads ? synonym : NULL;
		return take_option(p, opt, word);
	}
	return NO_MATCH;
}

/* This waits for the end of the line, because "ingress" may follow the flow mode. */
static void choose_by_direction(struct parser *p)
{
	const struct synonym *synonym = p->by_direction;
	bool downloads = p->req->config.value[TCA_RONDO_INGRESS] || device_is_ifb(p->dev);
	const char *word = downloads ? synonym->for_downloads : synonym->means;

	take_any_option(p, word, NULL);
	remark(p, "note: \"%s\" is taken as \"%s\", for %s; for %s give \"%s\"", synonym->word,
	       word, downloads ? "downloads" : "uploads", downloads ? "uploads" : "downloads",
	       downloads ? synonym->means : synonym->for_downloads);
}

/* Adds @bytes to the overhead given earlier on the command line, as cake's link presets do. */
static enum match add_overhead(struct parser *p, const char *word, int bytes)
{
	int64_t overhead = p->req->config.value[TCA_RONDO_OVERHEAD];

	overhead = (overhead == RONDO_OVERHEAD_RAW ? 0 : overhead) + bytes;
	if (overhead > RONDO_OVERHEAD_MAX)
		return refuse(p, "\"%s\" takes \"overhead\" above its limit of %d", word,
			      RONDO_OVERHEAD_MAX);
	set_overhead(p, false, overhead);
	return ACCEPTED;
}

static enum match take_link(struct parser *p, const char *word)
{
	if (is(word, VLAN_WORD))
		return add_overhead(p, word, VLAN_TAG_BYTES);
	for (const struct link_preset *link = link_presets; link->word; link++) {
		if (!is(word, link->word))
			continue;
		set(p, TCA_RONDO_FRAMING, link->framing);
		if (link->mpu)
			set(p, TCA_RONDO_MPU, link->mpu);
		if (link->resets_overhead)
			attrs_clear(&p->req->config, TCA_RONDO_OVERHEAD);
		return add_overhead(p, word, link->overhead);
	}
	return NO_MATCH;
}

static enum match take_rtt(struct parser *p, const char *word)
{
	const struct rtt_preset *preset = rtt_presets;
	uint64_t rtt;

	while (preset->word && !is(word, preset->word))
		preset++;
	if (preset->word)
		rtt = preset->rtt;
	else if (!is(word, rtt_option.word))
		return NO_MATCH;
	else if (take_value(p, &rtt_option, word, &rtt) != ACCEPTED)
		return REFUSED;

	set(p, TCA_RONDO_INTERVAL, rtt);
	/* 0 is auto: the kernel derives the target from the interval and rate, like cake. */
	set(p, TCA_RONDO_TARGET, 0);
	return ACCEPTED;
}

static enum match take_inherit(struct parser *p, const char *word)
{
	if (!is(word, INHERIT_WORD))
		return NO_MATCH;
	for (const struct opt *opt = NULL; option_next(&opt, p->scope);)
		if (opt->flags & OPTION_INHERIT)
			set(p, opt->attr, opt->unset_value);
	p->by_direction = NULL;
	return ACCEPTED;
}

static enum match refuse_word(const struct parser *p, const char *word)
{
	const struct opt *opt = parse_find_option(word);

	for (const struct refused_word *refused = refused_words; refused->word; refused++)
		if (is(word, refused->word))
			return refuse(p, "\"%s\" is not supported: %s", word, refused->advice);
	if (opt)
		return refuse(p, "\"%s\" is an option of %s", word, help_owners(opt).s);
	refuse(p, "unknown %s option \"%s\"", p->scope.is_class ? "class" : "qdisc", word);
	if (!p->listener)
		help_print(p->scope);
	return REFUSED;
}

static enum match take_word(struct parser *p)
{
	const char *word = *p->next++;
	const struct synonym *synonym = synonym_find(word);
	enum match match;

	if (is(word, "help") && !p->listener) {
		help_print(p->scope);
		return REFUSED;
	}
	if (synonym)
		word = synonym->means;
	match = take_any_option(p, word, synonym);
	if (match != NO_MATCH)
		return match;

	if (p->scope.is_class) {
		match = take_inherit(p, word);
	} else {
		match = take_link(p, word);
		if (match == NO_MATCH)
			match = take_rtt(p, word);
	}
	return match == NO_MATCH ? refuse_word(p, word) : match;
}

/*
 * The reason for a failure goes to @listener or, if that is NULL, to stderr. Call request_free()
 * in either case.
 */
bool parse_request(struct request *req, struct scope scope, const char *dev,
		   const struct listener *listener, int argc, char **argv)
{
	struct parser p = {
		.req = req, .scope = scope, .dev = dev, .listener = listener,
		.next = argv, .end = argv + argc,
	};

	*req = (struct request){};
	while (p.next < p.end)
		if (take_word(&p) != ACCEPTED)
			return false;
	if (p.by_direction)
		choose_by_direction(&p);
	return true;
}

void request_free(struct request *req)
{
	for (size_t attr = 0; attr < ARRAY_SIZE(req->lists); attr++)
		free(req->lists[attr]);
}
