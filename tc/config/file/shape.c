// SPDX-License-Identifier: GPL-2.0
#include <net/if.h>
#include <string.h>

#include "names.h"
#include "pool.h"
#include "rules.h"
#include "settings.h"
#include "shape.h"
#include "sizes.h"
#include "tree.h"

const char *const direction_names[DIRECTIONS] = { [DOWN] = "down", [UP] = "up" };

static bool check_device(const struct shapes *shapes, struct place place, const char *dev)
{
	if (!*dev || strlen(dev) >= IF_NAMESIZE)
		return report_error(place, "a device's name has 1 to %d bytes, unlike \"%s\"",
				    IF_NAMESIZE - 1, dev);
	if (shapes->count == SHAPES_MAX)
		return report_error(place, "at most %d devices can be shaped at once", SHAPES_MAX);
	for (unsigned int i = 0; i < shapes->count; i++) {
		const struct shape *other = shapes->shape[i];

		if (!strcmp(dev, other->dev))
			return report_error(place, "%s has a shape already, at %s:%u", dev,
					    other->place.file, other->place.line);
	}
	return true;
}

/* @words are those after "shape". Returns NULL after an error. */
struct shape *shape_add(struct shapes *shapes, struct place place, struct words words)
{
	int dev = words.count > 1 && !strcmp(words.word[0], "dev");
	struct shape *shape;

	if (!words.count) {
		report_error(place, "\"shape\" needs a device, as in: shape eth0 up 19mbit");
		return NULL;
	}
	if (!check_device(shapes, place, words.word[dev]))
		return NULL;

	shape = pool_alloc(1, sizeof(*shape));
	shape->place = place;
	shape->dev = words.word[dev];
	shape->words = (struct words){ words.word + dev + 1, words.count - dev - 1 };
	shapes->shape = pool_grow(shapes->shape, shapes->count, sizeof(shape));
	shapes->shape[shapes->count++] = shape;
	return shape;
}

static bool check_name(struct place place, const char *name)
{
	if (!*name)
		return report_error(place, "the class has no name");
	if (!name_is_printable(name))
		return report_error(place,
				    "the name \"%s\" has a control character, or the file is not saved as UTF-8",
				    name);
	if (strlen(name) > RONDO_NAME_MAX)
		return report_error(place, "a name may have at most %d bytes, and \"%s\" has %zu",
				    RONDO_NAME_MAX, name, strlen(name));
	if (!strcmp(name, "none"))
		return report_error(place,
				    "a class cannot be called \"none\", which means no name");
	return true;
}

static bool check_room(const struct shapes *shapes, const struct shape *shape, struct place place)
{
	if (shape->class_count == RONDO_MINOR_MAX)
		return report_error(place,
				    "a device may have at most %d classes: spread them over several devices",
				    RONDO_MINOR_MAX);
	if (shapes->class_count == CLASSES_MAX)
		return report_error(place, "all devices together may have at most %d classes",
				    CLASSES_MAX);
	return true;
}

/* Returns NULL after an error. */
struct shape_class *shape_add_class(struct shapes *shapes, struct shape *shape, struct place place,
				    const char *name, struct shape_class *parent)
{
	struct shape_class *class;

	if (!check_name(place, name) || !check_room(shapes, shape, place))
		return NULL;
	class = pool_alloc(1, sizeof(*class));
	class->place = place;
	class->name = name;
	class->parent = parent;
	class->index = shape->class_count;
	shape->classes = pool_grow(shape->classes, shape->class_count, sizeof(class));
	shape->classes[shape->class_count++] = class;
	shapes->class_count++;
	return class;
}

static bool some_class_has(const struct shape *shape, enum direction dir, unsigned int attr)
{
	for (unsigned int i = 0; i < shape->class_count; i++)
		if (shape->classes[i]->config[dir].value[attr])
			return true;
	return false;
}

static void suggest(struct attrs *config, unsigned int attr, uint64_t value)
{
	if (!attrs_has(config, attr))
		attrs_set(config, attr, value);
}

/* Sets what follows from the direction, unless the line says otherwise. */
static void add_direction(struct shape *shape, enum direction dir)
{
	struct attrs *config = &shape->config[dir];
	bool has_bound = shape->type->kind == KIND_ARR &&
			 some_class_has(shape, dir, TCA_RONDO_DELAY);

	suggest(config, TCA_RONDO_FLOW_MODE, dir == DOWN ? RONDO_FLOW_DSTHOST : RONDO_FLOW_SRCHOST);
	if (some_class_has(shape, dir, TCA_RONDO_ADDRESS))
		suggest(config, TCA_RONDO_MATCH, dir == DOWN ? RONDO_MATCH_DST : RONDO_MATCH_SRC);
	/* arr cannot keep a delay beside "ingress". */
	if (dir == shape->received && !has_bound)
		suggest(config, TCA_RONDO_INGRESS, 1);
}

static bool parse_classes(struct shape *shape)
{
	unsigned int errors = 0;

	for (unsigned int i = 0; i < shape->class_count; i++) {
		if (errors == ERRORS_MAX)
			return report_error(shape->classes[i]->place,
					    "not checked from here on, after %d errors", errors);
		errors += !settings_of_class(shape, shape->classes[i]);
	}
	return !errors;
}

/* Call this once @shape has all its classes. Errors have been reported if it returns false. */
bool shape_finish(struct shape *shape)
{
	if (!tree_link(shape) || !settings_of_shape(shape) || !parse_classes(shape) ||
	    !rules_apply(shape))
		return false;
	add_direction(shape, DOWN);
	add_direction(shape, UP);
	return true;
}
