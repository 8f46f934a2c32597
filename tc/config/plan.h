/* SPDX-License-Identifier: GPL-2.0 */
/* The difference between one direction of a shape and the qdisc that a device has now. */
#ifndef RONDO_PLAN_H
#define RONDO_PLAN_H

#include "file/shape.h"
#include "kernel/live.h"

/* A class to add has no @old, and one to delete no @class. */
struct step {
	const struct shape_class *class;
	const struct live_class *old;
	bool changes;
	bool moves;
};

struct plan {
	const struct shape *shape;
	enum direction dir;
	const struct live *live;
	bool is_new;		/* the device's qdisc cannot be kept */
	struct attrs config;	/* every option of the qdisc */
	bool config_changes;
	uint16_t *minors;	/* by the index of a class */
	struct step *steps;
	unsigned int step_count;
};

void plan_make(struct plan *plan, const struct shape *shape, enum direction dir, struct live *live);
uint16_t plan_minor(const struct plan *plan, const struct shape_class *class);
const struct shape_class *plan_class(const struct plan *plan, unsigned int minor);
const char *plan_old_name(const struct plan *plan, unsigned int minor);
struct attrs plan_class_config(const struct plan *plan, const struct shape_class *class,
			       bool complete);
bool plan_option_differs(const struct opt *opt, const struct attrs *a, const struct attrs *b);

#endif
