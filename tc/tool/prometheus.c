// SPDX-License-Identifier: GPL-2.0
/*
 * "rondo stats --prometheus", in the text exposition format. A metric's name is the JSON key
 * with the unit changed to Prometheus's: seconds, bytes and plain ratios.
 */
#include <ctype.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "names.h"
#include "prefix.h"
#include "stats.h"
#include "tool.h"

/* One qdisc, class or unclassified queue */
struct source {
	const struct node *node;	/* NULL for the unclassified queue */
	const struct attrs *stats;
	struct text labels;
};

/*
 * All the sources of one level: qdiscs, or classes. Prometheus requires a metric's samples to be
 * contiguous, so each metric is printed in one pass over them.
 */
struct level {
	const char *name;
	bool is_class;
	struct source *sources;
	struct source *end;
};

struct metric {
	struct text name;
	const char *help;
	enum value_type type;
	bool is_counter;
	bool header_printed;
};

static const struct {
	const char *json;
	const char *prometheus;
} units[VALUE_TYPES] = {
	[VALUE_RATE]	= { "_bits_per_s", "_bytes_per_second" },
	[VALUE_TIME]	= { "_us", "_seconds" },
	[VALUE_SIZE]	= { "_bytes", "_bytes" },
	[VALUE_RATIO]	= { "_ppb", "_ratio" },
};

static struct text metric_name(const struct level *level, const char *infix, const char *key,
			       enum value_type type)
{
	const char *unit = units[type].json ?: "";
	int stem = strlen(key) - strlen(unit);

	/* Some keys, such as tc's "backlog", have no unit suffix to strip. */
	if (stem < 0 || strcmp(key + stem, unit))
		stem = strlen(key);
	return text_printf("rondo_%s_%s%.*s%s", level->name, infix, stem, key,
			   units[type].prometheus ?: "");
}

static void print_header(struct metric *metric)
{
	if (metric->header_printed)
		return;
	metric->header_printed = true;
	printf("# HELP %s %c%s.\n# TYPE %s %s\n", metric->name.s, toupper(*metric->help),
	       metric->help + 1, metric->name.s, metric->is_counter ? "counter" : "gauge");
}

/* Prints a sample up to its last identifying label. */
static void print_labels(struct metric *metric, const struct source *src)
{
	print_header(metric);
	printf("%s{%s", metric->name.s, src->labels.s);
	if (src->node && *src->node->config.text)
		printf(",name=%s", name_quoted(src->node->config.text).s);
}

static void print_sample(struct metric *metric, const struct source *src, uint64_t value)
{
	print_labels(metric, src);
	printf("} ");
	if (metric->type == VALUE_TIME)
		printf("%" PRIu64 ".%06" PRIu64 "\n", value / 1000000, value % 1000000);
	else if (metric->type == VALUE_RATIO)
		printf("%" PRIu64 ".%09" PRIu64 "\n", value / PPB, value % PPB);
	else if (metric->type == VALUE_INT)
		printf("%" PRId64 "\n", (int64_t)value);
	else
		printf("%" PRIu64 "\n", value);
}

static bool is_label(const struct opt *opt)
{
	return opt->type == VALUE_CHOICE || opt->type == VALUE_DSCP || opt->type == VALUE_PREFIXES;
}

static void print_label(const struct opt *opt, const struct attrs *config)
{
	uint64_t value = config->value[opt->attr];

	printf(",%s=\"", opt->key);
	if (opt->type == VALUE_PREFIXES) {
		for (size_t i = 0; i < value; i++)
			printf("%s%s", i ? "," : "", prefix_text(&config->prefixes[i]).s);
	} else {
		fputs(option_text(opt, value).s, stdout);
	}
	putchar('"');
}

/* Prints the info metric, whose value is 1 and whose labels hold the non-numeric settings. */
static void print_info(const struct level *level)
{
	struct metric metric = {
		.name = text_printf("rondo_%s_info", level->name),
		.help = "the settings that are not numbers",
	};

	for (const struct source *src = level->sources; src < level->end; src++) {
		const struct node *node = src->node;

		if (!node)
			continue;
		print_labels(&metric, src);
		if (level->is_class)
			printf(",class_parent=\"%s\"", handle_text(node->parent).s);
		if (node->leaf)
			printf(",leaf=\"%s\"", handle_text(node->leaf).s);
		if (HAS_STAT(src->stats, VERSION))
			printf(",version=\"%s\"",
			       value_exact(VALUE_VERSION, STAT(src->stats, VERSION)).s);
		for (const struct opt *opt = options; opt->attr; opt++)
			if (is_label(opt) && option_is_set(opt, &node->config))
				print_label(opt, &node->config);
		puts("} 1");
	}
}

static void print_option(const struct level *level, const struct opt *opt)
{
	struct metric metric = {
		.name = metric_name(level, "option_", opt->key, opt->type),
		.help = opt->help,
		.type = opt->type,
	};

	for (const struct source *src = level->sources; src < level->end; src++)
		if (src->node && option_is_set(opt, &src->node->config))
			print_sample(&metric, src, src->node->config.value[opt->attr]);
}

static void print_statistic(const struct level *level, const struct statistic *stat)
{
	struct metric metric = {
		.name = metric_name(level, "", stat->key, stat->type),
		.help = stat->help,
		.type = stat->type,
		.is_counter = stat->flags & STAT_COUNTER,
	};

	if (metric.is_counter)
		text_append(&metric.name, "_total");
	for (const struct source *src = level->sources; src < level->end; src++)
		if (attrs_has(src->stats, stat->attr))
			print_sample(&metric, src, src->stats->value[stat->attr]);
}

static void print_level(const struct level *level)
{
	print_info(level);
	for (const struct opt *opt = options; opt->attr; opt++)
		if (opt->key && !is_label(opt) && opt->type != VALUE_TEXT)
			print_option(level, opt);
	for (const struct statistic *stat = statistics; stat->key; stat++)
		if (stat->type != VALUE_VERSION)
			print_statistic(level, stat);
}

static void add_source(struct level *level, const struct qdisc *q, const struct node *node)
{
	struct source *src = level->end++;

	src->node = node;
	src->stats = node ? &node->stats : &q->unclassified;
	src->labels = text_printf("dev=%s,kind=\"%s\",qdisc=\"%s\",parent=\"%s\"",
				  name_quoted(q->dev).s, q->type->name,
				  handle_text(q->node.handle).s, handle_text(q->node.parent).s);
	if (level->is_class)
		text_append(&src->labels, ",class=\"%s\"",
			    node ? handle_text(node->handle).s : "unclassified");
}

void stats_prometheus(const struct snapshot *snap)
{
	struct level qdiscs = { .name = "qdisc" };
	struct level classes = { .name = "class", .is_class = true };
	size_t queues = 0;

	for (const struct qdisc *q = snap->qdiscs; q < snap->qdiscs + snap->count; q++)
		queues += q->class_count + 1;
	qdiscs.sources = resize_array(NULL, snap->count, sizeof(struct source));
	qdiscs.end = qdiscs.sources;
	classes.sources = resize_array(NULL, queues, sizeof(struct source));
	classes.end = classes.sources;
	for (const struct qdisc *q = snap->qdiscs; q < snap->qdiscs + snap->count; q++) {
		add_source(&qdiscs, q, &q->node);
		for (const struct node *cl = q->classes; cl < q->classes + q->class_count; cl++)
			add_source(&classes, q, cl);
		add_source(&classes, q, NULL);
	}

	print_level(&qdiscs);
	print_level(&classes);
	free(qdiscs.sources);
	free(classes.sources);
}
