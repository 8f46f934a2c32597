// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>
#include <string.h>

#include "pool.h"
#include "tree.h"

/* Equal names stay in the order of the files, so that an error is about the later one. */
static int compare_classes(const void *left, const void *right)
{
	const struct shape_class *const *a = left, *const *b = right;

	return strcmp((*a)->name, (*b)->name) ?: (int)(*a)->index - (int)(*b)->index;
}

static int compare_name(const void *name, const void *class)
{
	return strcmp(name, (*(const struct shape_class *const *)class)->name);
}

/* Returns NULL if @shape has no such class. */
struct shape_class *tree_find(const struct shape *shape, const char *name)
{
	struct shape_class **found = bsearch(name, shape->by_name, shape->class_count,
					     sizeof(*found), compare_name);

	return found ? *found : NULL;
}

static bool sort_names(struct shape *shape)
{
	struct shape_class **sorted = pool_alloc(shape->class_count, sizeof(*sorted));

	for (unsigned int i = 0; i < shape->class_count; i++)
		sorted[i] = shape->classes[i];
	qsort(sorted, shape->class_count, sizeof(*sorted), compare_classes);
	shape->by_name = sorted;

	for (unsigned int i = 1; i < shape->class_count; i++) {
		const struct shape_class *first = sorted[i - 1];

		if (!strcmp(first->name, sorted[i]->name))
			return report_error(sorted[i]->place,
					    "the name \"%s\" is used already, at %s:%u",
					    first->name, first->place.file, first->place.line);
	}
	return true;
}

static bool find_parent(const struct shape *shape, struct shape_class *class)
{
	if (!class->parent_name)
		return true;
	class->parent = tree_find(shape, class->parent_name);
	if (!class->parent)
		return report_error(class->place,
				    "the parent \"%s\" is not the name of a class of %s",
				    class->parent_name, shape->dev);
	return true;
}

static bool find_depth(const struct shape *shape, struct shape_class *class)
{
	/* After more steps than there are classes, @up is in a loop. */
	for (const struct shape_class *up = class; up; up = up->parent)
		if (++class->depth > shape->class_count || up->parent == class)
			return report_error(up->parent == class ? class->place : up->place,
					    "\"%s\" is below itself: its parents form a loop",
					    up->parent == class ? class->name : up->name);
	if (class->depth > RONDO_DEPTH_MAX)
		return report_error(class->place,
				    "\"%s\" is at level %u, and a tree has at most %d levels",
				    class->name, class->depth, RONDO_DEPTH_MAX);
	return true;
}

bool tree_link(struct shape *shape)
{
	bool ok = sort_names(shape);

	for (unsigned int i = 0; ok && i < shape->class_count; i++)
		ok = find_parent(shape, shape->classes[i]);
	for (unsigned int i = 0; ok && i < shape->class_count; i++)
		ok = find_depth(shape, shape->classes[i]);
	return ok;
}
