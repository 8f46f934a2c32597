// SPDX-License-Identifier: GPL-2.0
/*
 * libFuzzer's entry to the reader of rondo.conf(5). An input is the file, a form feed, and then
 * the text of whatever table the file names. No real file is opened.
 *
 * Besides catching crashes, it checks that a refusal names a line in printable text, and that what
 * is accepted is a tree of unique names with all values in range.
 */
#include <assert.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "../config/file/conf.h"
#include "../config/file/pool.h"
#include "../config/file/tree.h"
#include "names.h"
#include "prefix.h"

#define CONF_PATH	"/conf"

static struct payload conf, table;
static bool is_reading;

FILE *__real_fopen(const char *path, const char *mode);

FILE *__wrap_fopen(const char *path, const char *mode)
{
	struct payload file = strcmp(path, CONF_PATH) ? table : conf;

	if (!is_reading)
		return __real_fopen(path, mode);
	errno = ENOENT;
	if (!file.len || !strncmp(path, "/sys/", strlen("/sys/")))
		return NULL;
	return fmemopen((void *)file.data, file.len, "r");
}

static void check_options(struct scope scope, const struct attrs *config)
{
	for (const struct opt *opt = NULL; option_next(&opt, scope);) {
		int64_t value = config->value[opt->attr];

		assert(!opt->part_attr || !attrs_has(config, opt->part_attr));
		assert(!(opt->flags & OPTION_LIST) || !value);
		if (option_is_set(opt, config) && opt->type != VALUE_DSCP)
			assert(value >= opt->min && value <= opt->max);
	}
	for (size_t i = 0; i < config->value[TCA_RONDO_ADDRESS]; i++)
		assert(prefix_is_valid(&config->prefixes[i]));
}

static void check_shape(const struct shape *shape, enum direction dir)
{
	check_options((struct scope){ shape->type->kind, false }, &shape->config[dir]);
	for (unsigned int i = 0; i < shape->class_count; i++) {
		const struct shape_class *class = shape->classes[i];

		assert(tree_find(shape, class->name) == class);
		assert(!strcmp(class->config[dir].text, class->name));
		assert(class->depth == (class->parent ? class->parent->depth : 0) + 1);
		assert(class->depth <= (shape->type->kind == KIND_HRR ? RONDO_DEPTH_MAX : 1));
		check_options((struct scope){ shape->type->kind, true }, &class->config[dir]);
	}
}

static void check_messages(char *text, bool accepted)
{
	assert(accepted || *text);
	for (char *line; (line = strsep(&text, "\n")) && *line;) {
		assert(name_is_printable(line));
		assert(*line == '/' || !conf.len);
		assert(!accepted || strstr(line, ": warning: "));
	}
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	const uint8_t *mark = memchr(data, '\f', size);
	char *path = CONF_PATH, *messages;
	FILE *real_stderr = stderr;
	struct shapes shapes = {};
	size_t messages_len;
	bool accepted;

	conf = (struct payload){ data, mark ? (size_t)(mark - data) : size };
	table = (struct payload){ mark ? mark + 1 : NULL, mark ? size - conf.len - 1 : 0 };

	stderr = open_memstream(&messages, &messages_len);
	is_reading = true;
	accepted = conf_read(&shapes, (struct words){ &path, 1 }, NULL);
	is_reading = false;
	fclose(stderr);
	stderr = real_stderr;

	check_messages(messages, accepted);
	for (unsigned int i = 0; accepted && i < shapes.count; i++)
		for (enum direction dir = DOWN; dir < DIRECTIONS; dir++)
			if (shapes.shape[i]->is_shaped[dir])
				check_shape(shapes.shape[i], dir);
	free(messages);
	pool_free();
	return 0;
}
