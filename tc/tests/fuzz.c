// SPDX-License-Identifier: GPL-2.0
/*
 * libFuzzer's entry to the plugins. The first byte of an input chooses the kind, qdisc or class,
 * and whether the rest is a command line or attributes from the kernel.
 *
 * Besides catching crashes, it checks that accepted values are in range, that printing and
 * parsing them again gives the same values, and that JSON is balanced and has no repeated keys.
 */
#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "../plugin/plugin.h"
#include "names.h"
#include "options.h"

#define WORDS_MAX	256
#define JSON_DEPTH_MAX	3
#define JSON_KEYS_MAX	64

static const struct qdisc_util *const utils[KIND_COUNT] = {
	&pdrr_qdisc_util, &srrplus_qdisc_util, &arr_qdisc_util, &hrr_qdisc_util, &wf_qdisc_util,
};

/* Stand-ins for tc */

static struct {
	bool json;
	char text[16384];
	int depth;
	const char *keys[JSON_DEPTH_MAX][JSON_KEYS_MAX];
	int key_count[JSON_DEPTH_MAX];
} output;

static int add_key(const char *key)
{
	int *count = &output.key_count[output.depth];

	assert(output.json);
	if (!key)
		return 0;
	for (int i = 0; i < *count; i++)
		assert(strcmp(key, output.keys[output.depth][i]));
	assert(*count < JSON_KEYS_MAX);
	output.keys[output.depth][(*count)++] = key;
	return 0;
}

bool is_json_context(void)
{
	return output.json;
}

void open_json_object(const char *key)
{
	add_key(key);
	output.depth++;
	assert(output.depth < JSON_DEPTH_MAX);
	output.key_count[output.depth] = 0;
}

void close_json_object(void)
{
	assert(output.depth);
	output.depth--;
}

void open_json_array(enum output_type type, const char *key)
{
	open_json_object(key);
}

void close_json_array(enum output_type type, const char *delim)
{
	close_json_object();
}

int print_color_string(enum output_type type, enum color_attr color, const char *key,
		       const char *fmt, const char *value)
{
	size_t len = strlen(output.text), more = strlen(value);

	if (type == PRINT_JSON)
		return add_key(key);
	assert(!output.json && len + more < sizeof(output.text));
	memcpy(output.text + len, value, more + 1);
	return 0;
}

void print_nl(void)
{
	print_color_string(PRINT_FP, COLOR_NONE, NULL, "%s", "\n");
}

#define DEFINE_PRINTER(name, value_type)						\
	int print_color_##name(enum output_type type, enum color_attr color,		\
			       const char *key, const char *fmt, value_type value)	\
	{										\
		return add_key(key);							\
	}

DEFINE_PRINTER(null, const char *)
DEFINE_PRINTER(bool, bool)
DEFINE_PRINTER(u64, uint64_t)
DEFINE_PRINTER(s64, int64_t)

int addattr_l(struct nlmsghdr *n, int maxlen, int type, const void *data, int alen)
{
	struct rtattr *rta = (void *)((char *)n + n->nlmsg_len);

	n->nlmsg_len += RTA_SPACE(alen);
	assert(n->nlmsg_len <= (unsigned int)maxlen);
	rta->rta_type = type;
	rta->rta_len = RTA_LENGTH(alen);
	if (alen)
		memcpy(RTA_DATA(rta), data, alen);
	return 0;
}

/* An input byte of 0x80 or more selects a word from this list, so mutation finds every keyword. */

static const char *vocabulary[256];
static size_t vocabulary_size;

/* A byte has seven bits for the word, so its position gives the eighth. */
static const char *word_of(const uint8_t *data, size_t at)
{
	return vocabulary[((data[at] & 0x7f) | (at % 2) << 7) % vocabulary_size];
}

static void add_word(const char *word)
{
	for (size_t i = 0; word && i < vocabulary_size; i++)
		if (!strcmp(word, vocabulary[i]))
			return;
	assert(vocabulary_size < ARRAY_SIZE(vocabulary));
	if (word)
		vocabulary[vocabulary_size++] = word;
}

int LLVMFuzzerInitialize(int *argc, char ***argv)
{
	static const char *const others[] = {
		INHERIT_WORD, VLAN_WORD, "rtt", "1", "64", "-1", "1.5mbit", "0.1%", "2.5ms",
		"128kb", "0xff00", "1e-6", "ef,AF41,7", "nan", "1e30", "4294967297", "5Mbps",
		"Bob's", "café", "10.0.0.0/8,::1", "fd00::/56",
	};

	for (const struct opt *opt = options; opt->attr; opt++) {
		add_word(opt->word);
		add_word(opt->alias);
		add_word(opt->unset);
		add_word(opt->off);
		for (int64_t value = opt->min; opt->names && value <= opt->max; value++)
			add_word(opt->names[value]);
	}
	for (const struct synonym *synonym = synonyms; synonym->word; synonym++)
		add_word(synonym->word);
	for (const struct refused_word *refused = refused_words; refused->word; refused++)
		add_word(refused->word);
	for (const struct link_preset *link = link_presets; link->word; link++)
		add_word(link->word);
	for (const struct rtt_preset *preset = rtt_presets; preset->word; preset++)
		add_word(preset->word);
	for (size_t i = 0; i < ARRAY_SIZE(others); i++)
		add_word(others[i]);
	return 0;
}

/* Each word gets an allocation of its own, so that reading past its end is caught. */
static int split(char **argv, const uint8_t *data, size_t size)
{
	int argc = 0;

	for (size_t at = 0; at < size && argc < WORDS_MAX;) {
		size_t len = 0;

		if (data[at] & 0x80) {
			argv[argc++] = strdup(word_of(data, at++));
			continue;
		}
		while (at + len < size && data[at + len] != ' ' && !(data[at + len] & 0x80))
			len++;
		argv[argc++] = strndup((const char *)data + at, len);
		at += len;
		at += at < size && data[at] == ' ';
	}
	return argc;
}

/* Returns the options that tc would send, or NULL if the words are refused. */
static struct rtattr *parse(struct scope scope, const uint8_t *data, size_t size)
{
	static uint32_t message[TC_QDISC_ROOM / sizeof(uint32_t)];
	const struct qdisc_util *util = utils[scope.kind];
	struct nlmsghdr *n = (void *)message;
	char *argv[WORDS_MAX];
	int argc = split(argv, data, size);
	int err;

	n->nlmsg_len = NLMSG_HDRLEN;
	err = (scope.is_class ? util->parse_copt : util->parse_qopt)(util, argc, argv, n, "");
	while (argc)
		free(argv[--argc]);
	return err ? NULL : NLMSG_DATA(n);
}

static void print(int (*printer)(const struct qdisc_util *, FILE *, struct rtattr *),
		  struct scope scope, struct rtattr *nest)
{
	for (int json = 1; json >= 0; json--) {
		output.json = json;
		output.text[0] = '\0';
		output.key_count[0] = 0;
		printer(utils[scope.kind], NULL, nest);
		assert(!output.depth);
	}
}

static void print_options(struct scope scope, struct rtattr *nest)
{
	print(scope.is_class ? utils[scope.kind]->print_copt : utils[scope.kind]->print_qopt, scope,
	      nest);
}

static void fuzz_words(struct scope scope, const uint8_t *data, size_t size)
{
	struct rtattr *nest = parse(scope, data, size);
	struct tc_rondo_prefix prefixes[RONDO_ADDRESS_MAX];
	struct attrs first, second;
	size_t listed;

	if (!nest)
		return;
	options_decode(&first, scope, RTA_DATA(nest), RTA_PAYLOAD(nest));
	listed = first.value[TCA_RONDO_ADDRESS] * sizeof(*prefixes);
	if (listed)
		memcpy(prefixes, first.prefixes, listed);
	print_options(scope, nest);
	/* split() knows no quotes, so a quoted name is left to test_names.py. */
	if (strcmp(first.text, name_for_tc(first.text).s)) {
		assert(name_is_printable(output.text));
		*strstr(output.text, "name ") = '\0';
		attrs_set_text(&first, TCA_RONDO_NAME, "");
	}
	nest = parse(scope, (const uint8_t *)output.text, strlen(output.text));
	assert(nest);
	options_decode(&second, scope, RTA_DATA(nest), RTA_PAYLOAD(nest));

	assert(!strcmp(first.text, second.text));
	assert(!listed || !memcmp(prefixes, second.prefixes, listed));
	for (const struct opt *opt = NULL; option_next(&opt, scope);) {
		int64_t value = first.value[opt->attr];

		assert(option_is_set(opt, &first) == option_is_set(opt, &second));
		assert(first.value[opt->attr] == second.value[opt->attr]);
		if (option_is_set(opt, &first) && opt->type != VALUE_DSCP)
			assert(value >= opt->min && value <= opt->max);
	}
}

static void fuzz_attributes(struct scope scope, const uint8_t *data, size_t size)
{
	struct rtattr *nest = malloc(RTA_LENGTH(size));

	nest->rta_len = RTA_LENGTH(size);
	memcpy(RTA_DATA(nest), data, size);
	print_options(scope, nest);
	print(utils[scope.kind]->print_xstats, scope, nest);
	free(nest);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct scope scope;

	if (!size || RTA_LENGTH(size) > UINT16_MAX)
		return 0;
	scope = (struct scope){ (*data >> 2) % KIND_COUNT, *data & 1 };
	if (*data & 2)
		fuzz_attributes(scope, data + 1, size - 1);
	else
		fuzz_words(scope, data + 1, size - 1);
	return 0;
}
