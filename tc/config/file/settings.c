// SPDX-License-Identifier: GPL-2.0
/*
 * The words that only rondo.conf(5) has are taken here. The others are split at DOWN/UP into two
 * lines for tc's parser. What that parser would take in a way that surprises is refused first.
 */
#include <ctype.h>
#include <string.h>

#include "pool.h"
#include "settings.h"

#define DIGITS		"0123456789"
#define PER_SECOND	"bit/s"

struct splitter {
	struct place place;
	char **next;
	char **end;
	struct words line[DIRECTIONS];
	bool given[ATTR_MAX + 1];
};

/* The options of tc that a file sets in another way */
static const struct {
	unsigned int attr;
	const char *advice;
} replaced[] = {
	{ TCA_RONDO_BANDWIDTH, "give the shape \"down RATE\" or \"up RATE\"" },
	{ TCA_RONDO_WEIGHTS, "give each class a line with a \"weight\"" },
	{ TCA_RONDO_QUANTA, "give each class a line with a \"quantum\"" },
	{ TCA_RONDO_DEFAULT, "put \"default\" on the line of that class" },
	{ TCA_RONDO_NAME, "a class's name follows \"class\"" },
};

/* Returns the option whose value follows @word, or NULL if @word stands alone. */
const struct opt *settings_value_of(const char *word)
{
	const struct opt *opt = parse_find_option(word);

	if (!strcmp(word, rtt_option.word))
		return &rtt_option;
	return opt && opt->word && !(opt->off && !strcmp(word, opt->off)) ? opt : NULL;
}

static bool check_value(const struct splitter *s, const struct opt *opt, const char *word,
			const char *value)
{
	bool is_rate = opt->type == VALUE_RATE;

	if (opt->type == VALUE_DSCP || !isdigit((unsigned char)*value))
		return true;
	if (strchr(value, ','))
		return report_error(s->place,
				    "the comma in \"%s %s\" is ambiguous: write decimals with a point, and thousands without a mark",
				    word, value);
	if (is_rate && strcasestr(value, "bps"))
		return report_error(s->place,
				    "\"%s %s\" is ambiguous, since tc reads bps as bytes per second: write kbit, mbit or gbit",
				    word, value);
	if ((is_rate || opt->type == VALUE_TIME) && !value[strspn(value, DIGITS ".")])
		return report_error(s->place, "\"%s %s\" has no unit: write one as in %s%s", word,
				    value, value, is_rate ? "mbit" : "ms");
	return true;
}

static bool add_value(struct splitter *s, enum direction dir, const struct opt *opt,
		      const char *word, const char *value)
{
	if (!check_value(s, opt, word, value))
		return false;
	/* tc would read 010 as octal. */
	while (opt->type == VALUE_COUNT && value[0] == '0' && isdigit((unsigned char)value[1]))
		value++;
	words_add(&s->line[dir], opt->attr == TCA_RONDO_BANDWIDTH ? opt->word : word);
	words_add(&s->line[dir], value);
	return true;
}

/* Returns a copy of @text in which each "bit/s" is "bit", so that a slash can only mean DOWN/UP. */
static char *without_per_second(const char *text)
{
	char *copy = pool_string(text, strlen(text));

	for (char *at = copy; (at = strcasestr(at, PER_SECOND)); at++) {
		char *rest = at + strlen(PER_SECOND);

		if (!*rest || *rest == '/')
			memmove(at + strlen("bit"), rest, strlen(rest) + 1);
	}
	return copy;
}

/* Without a slash, both halves are all of @text. */
static bool split(const struct splitter *s, const char *text, const char *half[DIRECTIONS])
{
	char *copy = without_per_second(text), *slash = strchr(copy, '/');

	half[DOWN] = copy;
	half[UP] = slash ? slash + 1 : copy;
	if (!slash)
		return true;
	*slash = '\0';
	if (!*half[DOWN] || !*half[UP] || strchr(half[UP], '/'))
		return report_error(s->place, "\"%s\" must be one value, or two as DOWN/UP", text);
	return true;
}

/* Returns NULL after an error. A list may have spaces after its commas. */
static const char *take_argument(struct splitter *s, const char *word, bool is_list)
{
	size_t len = 0, count = 0;
	char *joined, *end;

	if (s->next == s->end) {
		report_error(s->place, "\"%s\" needs a value", word);
		return NULL;
	}
	for (bool more = true; more && s->next + count < s->end; count++) {
		size_t part = strlen(s->next[count]);

		more = is_list && part && s->next[count][part - 1] == ',';
		len += part;
	}
	joined = pool_alloc(len + 1, 1);
	for (end = joined; count; count--)
		end = stpcpy(end, *s->next++);
	return joined;
}

static bool take_option(struct splitter *s, const struct opt *opt, const char *word)
{
	bool is_prefixes = opt->type == VALUE_PREFIXES;
	const char *arg = take_argument(s, word, is_prefixes || opt->type == VALUE_DSCP);
	const char *half[DIRECTIONS];

	if (!arg)
		return false;
	if (s->given[opt->attr])
		return report_error(s->place, "\"%s\" is given twice", word);
	s->given[opt->attr] = true;

	for (int dir = 0; is_prefixes && dir < DIRECTIONS; dir++) {
		words_add(&s->line[dir], word);
		words_add(&s->line[dir], arg);
	}
	return is_prefixes || (split(s, arg, half) && add_value(s, DOWN, opt, word, half[DOWN]) &&
			       add_value(s, UP, opt, word, half[UP]));
}

static bool check_not_replaced(const struct splitter *s, const char *word)
{
	const struct opt *opt = parse_find_option(word);

	for (size_t i = 0; opt && i < ARRAY_SIZE(replaced); i++)
		if (opt->attr == replaced[i].attr)
			return report_error(s->place, "\"%s\" is not used here: %s", word,
					    replaced[i].advice);
	return true;
}

/* A word without a value, or two of them as DOWN/UP */
static bool take_flag(struct splitter *s, const char *word)
{
	const char *half[DIRECTIONS];

	if (!split(s, word, half))
		return false;
	for (int dir = 0; dir < DIRECTIONS; dir++) {
		const struct synonym *synonym = synonym_find(half[dir]);

		if (!check_not_replaced(s, half[dir]))
			return false;
		if (settings_value_of(half[dir]))
			return report_error(s->place, "in \"%s\", the slash belongs in the value",
					    word);
		if (synonym && synonym->for_downloads)
			half[dir] = dir == DOWN ? synonym->for_downloads : synonym->means;
		words_add(&s->line[dir], half[dir]);
	}
	return true;
}

static bool take_tc_word(struct splitter *s, const char *word)
{
	const struct opt *opt = settings_value_of(word);

	return opt ? check_not_replaced(s, word) && take_option(s, opt, word) : take_flag(s, word);
}

/* A direction that is not shaped is parsed too, so that no mistake waits there. */
static bool parse_lines(const struct splitter *s, const struct shape *shape, bool is_class,
			struct attrs config[DIRECTIONS])
{
	struct placed_listener listener = report_listener(s->place);
	struct scope scope = { shape->type->kind, is_class };
	bool ok = true;

	for (int dir = 0; ok && dir < DIRECTIONS; dir++) {
		const struct words *line = &s->line[dir];
		struct request req = {};

		ok = !line->count || parse_request(&req, scope, shape->dev, &listener.listener,
						   line->count, line->word);
		config[dir] = req.config;
		config[dir].prefixes = pool_copy(req.prefixes, req.config.value[TCA_RONDO_ADDRESS] *
							       sizeof(*req.prefixes));
		request_free(&req);
	}
	return ok;
}

static struct splitter splitter_of(struct place place, struct words words)
{
	return (struct splitter){
		.place = place, .next = words.word,
		.end = words.count ? words.word + words.count : words.word,
	};
}

bool settings_of_class(const struct shape *shape, struct shape_class *class)
{
	struct splitter s = splitter_of(class->place, class->words);

	while (s.next != s.end) {
		const char *word = *s.next++;

		if (!strcmp(word, DEFAULT_WORD))
			class->is_default = true;
		else if (!take_tc_word(&s, word))
			return false;
	}
	if (!parse_lines(&s, shape, true, class->config))
		return false;
	if (!strcmp(class->name, DEFAULT_WORD) && !class->is_default)
		report_warning(class->place,
			       "\"default\" is only this class's name; repeat the word to make it the default");
	for (int dir = 0; dir < DIRECTIONS; dir++)
		attrs_set_text(&class->config[dir], TCA_RONDO_NAME, class->name);
	return true;
}

static bool take_rate(struct splitter *s, struct shape *shape, enum direction dir)
{
	const char *word = direction_names[dir], *arg = take_argument(s, word, false);

	if (!arg)
		return false;
	if (shape->is_shaped[dir])
		return report_error(s->place, "\"%s\" is given twice", word);
	shape->is_shaped[dir] = true;
	return add_value(s, dir, parse_find_option("bandwidth"), word, without_per_second(arg));
}

static bool take_facing(struct splitter *s, struct shape *shape)
{
	const char *side = s->next == s->end ? "" : *s->next++;

	if (strcmp(side, "users") && strcmp(side, "line"))
		return report_error(s->place, "\"facing\" takes users or line, not \"%s\"", side);
	shape->received = strcmp(side, "users") ? DOWN : UP;
	return true;
}

static bool take_shape_word(struct splitter *s, struct shape *shape)
{
	const char *word = *s->next++;
	const struct qdisc_type *type = qdisc_type_find(word);

	for (int dir = 0; dir < DIRECTIONS; dir++)
		if (!strcmp(word, direction_names[dir]))
			return take_rate(s, shape, dir);
	if (!strcmp(word, "facing"))
		return take_facing(s, shape);
	if (!type)
		return take_tc_word(s, word);
	if (shape->type)
		return report_error(s->place, "give one kind, not %s and %s", shape->type->name,
				    word);
	shape->type = type;
	return true;
}

/* pdrr has neither a tree nor rates. */
static enum kind fitting_kind(const struct shape *shape)
{
	for (unsigned int i = 0; i < shape->class_count; i++) {
		const struct shape_class *class = shape->classes[i];

		if (class->parent)
			return KIND_HRR;
		for (int n = 0; n < class->words.count; n++)
			if (!strcmp(class->words.word[n], "rate"))
				return KIND_HRR;
	}
	return KIND_PDRR;
}

bool settings_of_shape(struct shape *shape)
{
	struct splitter s = splitter_of(shape->place, shape->words);

	while (s.next != s.end)
		if (!take_shape_word(&s, shape))
			return false;
	if (!shape->is_shaped[DOWN] && !shape->is_shaped[UP])
		return report_error(s.place,
				    "a shape needs a device, and then \"down RATE\", \"up RATE\" or both");
	if (!shape->type)
		shape->type = qdisc_type_find(kind_names[fitting_kind(shape)]);
	return parse_lines(&s, shape, false, shape->config);
}
