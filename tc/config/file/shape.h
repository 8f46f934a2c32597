/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the files ask for. conf.c and table.c collect the words of each shape and its classes.
 * shape_finish() then links the tree, which decides the kind, and only then parses the options.
 */
#ifndef RONDO_SHAPE_H
#define RONDO_SHAPE_H

#include "words.h"

enum direction {
	DOWN,
	UP,
	DIRECTIONS
};

struct shape_class {
	struct place place;
	const char *name;
	const char *parent_name;	/* from a table; if not NULL, it overrides @parent */
	struct words words;

	struct shape_class *parent;	/* NULL at the top */
	unsigned int index;		/* in &shape.classes */
	unsigned int depth;		/* from 1 */
	bool is_default;
	const struct shape_class *default_below;
	struct attrs config[DIRECTIONS];
};

struct shape {
	struct place place;
	const char *dev;
	struct words words;
	struct shape_class **classes;	/* in the order of the files */
	unsigned int class_count;

	struct shape_class **by_name;
	const struct qdisc_type *type;
	enum direction received;	/* the direction that the device receives */
	bool is_shaped[DIRECTIONS];
	const struct shape_class *default_class;
	struct attrs config[DIRECTIONS];
};

struct shapes {
	struct shape **shape;
	unsigned int count;
	unsigned int class_count;
	struct words tables;		/* the paths of those read so far */
};

extern const char *const direction_names[DIRECTIONS];

struct shape *shape_add(struct shapes *shapes, struct place place, struct words words);
struct shape_class *shape_add_class(struct shapes *shapes, struct shape *shape, struct place place,
				    const char *name, struct shape_class *parent);
bool shape_finish(struct shape *shape);

#endif
