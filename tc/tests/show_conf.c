// SPDX-License-Identifier: GPL-2.0
/* show_conf FILE...: prints what the files of rondo.conf(5) mean, without a kernel. */
#include <stdio.h>

#include "../config/file/conf.h"
#include "prefix.h"

static void show_options(struct scope scope, const struct attrs *config,
			 const struct shape_class *default_class)
{
	for (const struct opt *opt = NULL; option_next(&opt, scope);) {
		uint64_t value = config->value[opt->attr];

		if (!option_is_set(opt, config) || opt->type == VALUE_TEXT)
			continue;
		if (opt->word)
			printf(" %s", opt->word);
		if (opt->type != VALUE_PREFIXES)
			printf(" %s", option_text(opt, value).s);
		for (size_t i = 0; opt->type == VALUE_PREFIXES && i < value; i++)
			printf("%c%s", i ? ',' : ' ', prefix_text(&config->prefixes[i]).s);
	}
	if (default_class)
		printf(" default [%s]", default_class->name);
	putchar('\n');
}

static void show_direction(const struct shape *shape, enum direction dir)
{
	printf("%s %s, %s: %s", shape->dev, direction_names[dir],
	       dir == shape->received ? "received" : "sent", shape->type->name);
	show_options((struct scope){ shape->type->kind, false }, &shape->config[dir],
		     shape->default_class);
	for (unsigned int i = 0; i < shape->class_count; i++) {
		const struct shape_class *class = shape->classes[i];

		printf("  [%s]", class->name);
		if (class->parent)
			printf(" below [%s]", class->parent->name);
		show_options((struct scope){ shape->type->kind, true }, &class->config[dir],
			     class->default_below);
	}
}

int main(int argc, char **argv)
{
	struct shapes shapes = {};

	if (!conf_read(&shapes, (struct words){ argv + 1, argc - 1 }, NULL))
		return 1;
	for (unsigned int i = 0; i < shapes.count; i++)
		for (enum direction dir = DOWN; dir < DIRECTIONS; dir++)
			if (shapes.shape[i]->is_shaped[dir])
				show_direction(shapes.shape[i], dir);
	return 0;
}
