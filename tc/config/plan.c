// SPDX-License-Identifier: GPL-2.0
/*
 * A class is the same class as long as it has the same name, and then keeps its minor. To the
 * kernel an absent option means "unchanged" and to a file "the default", so whatever is compared
 * or changed is first completed with the defaults.
 */
#include <string.h>

#include "file/pool.h"
#include "file/tree.h"
#include "plan.h"

/* The classes that the kernel makes for a DiffServ preset, from minor 1 on */
static const struct preset {
	unsigned int classes;
	unsigned int default_minor;
} presets[] = {
	[RONDO_DIFFSERV_BESTEFFORT] = { 0, 0 },
	[RONDO_DIFFSERV_3] = { 3, 2 },
	[RONDO_DIFFSERV_4] = { 4, 2 },
	[RONDO_DIFFSERV_8] = { 8, 3 },
	[RONDO_DIFFSERV_PRECEDENCE] = { 8, 1 },
};

enum minor_use {
	MINOR_FREE,
	MINOR_LEAVING,
	MINOR_TAKEN,
};

static const struct preset *preset_of(const struct plan *plan)
{
	return &presets[plan->shape->config[plan->dir].value[TCA_RONDO_DIFFSERV]];
}

/* Returns 0 for NULL, which stands for the root or for no class. */
uint16_t plan_minor(const struct plan *plan, const struct shape_class *class)
{
	return class ? plan->minors[class->index] : 0;
}

/* Returns NULL if no class of the shape is to have @minor. */
const struct shape_class *plan_class(const struct plan *plan, unsigned int minor)
{
	for (unsigned int i = 0; i < plan->shape->class_count; i++)
		if (plan->minors[i] == minor)
			return plan->shape->classes[i];
	return NULL;
}

/* Returns NULL if no class that has @minor now has a name. */
const char *plan_old_name(const struct plan *plan, unsigned int minor)
{
	for (unsigned int i = 0; !plan->is_new && i < plan->live->class_count; i++) {
		const struct live_class *old = plan->live->classes[i];

		if (old->minor == minor && *old->config.text)
			return old->config.text;
	}
	return NULL;
}

static void complete_config(struct attrs *config, struct scope scope)
{
	bool has_share = config->value[TCA_RONDO_RATE] || config->value[TCA_RONDO_QUANTUM];

	for (const struct opt *opt = NULL; option_next(&opt, scope);) {
		if (attrs_has(config, opt->attr) || opt->flags & OPTION_LIST)
			continue;
		if (opt->attr != TCA_RONDO_WEIGHT)
			attrs_set(config, opt->attr,
				  scope.is_class ? opt->unset_value : opt->initial);
		else if (!has_share)
			attrs_set(config, opt->attr, 1);
	}
}

/* The options that the files give @class and, if @complete, the defaults of all others. */
struct attrs plan_class_config(const struct plan *plan, const struct shape_class *class,
			       bool complete)
{
	struct attrs config = class->config[plan->dir];

	if (class->default_below)
		attrs_set(&config, TCA_RONDO_DEFAULT, plan_minor(plan, class->default_below));
	if (complete)
		complete_config(&config, (struct scope){ plan->shape->type->kind, true });
	return config;
}

bool plan_option_differs(const struct opt *opt, const struct attrs *a, const struct attrs *b)
{
	uint64_t value = a->value[opt->attr];

	if (value != b->value[opt->attr])
		return true;
	if (opt->type == VALUE_TEXT)
		return strcmp(a->text, b->text);
	return opt->type == VALUE_PREFIXES && value &&
	       memcmp(a->prefixes, b->prefixes, value * sizeof(*a->prefixes));
}

static bool configs_differ(const struct plan *plan, bool is_class, const struct attrs *a,
			   const struct attrs *b)
{
	struct scope scope = { plan->shape->type->kind, is_class };

	for (const struct opt *opt = NULL; option_next(&opt, scope);)
		if (plan_option_differs(opt, a, b))
			return true;
	return false;
}

/*
 * A change of preset would need the minors of other classes. Even a dry run would make Linux drop
 * a size table. Classes that all lack names were made by hand, and may be held by filters.
 */
static bool can_keep(const struct plan *plan, struct live *live)
{
	const struct attrs *config = &plan->shape->config[plan->dir];

	if (live->type != plan->shape->type || live->root_handle != SHAPE_HANDLE ||
	    live->has_stab ||
	    live->config.value[TCA_RONDO_DIFFSERV] != config->value[TCA_RONDO_DIFFSERV])
		return false;
	live_read_classes(live);
	for (unsigned int i = 0; i < live->class_count; i++)
		if (*live->classes[i]->config.text)
			return true;
	return !live->class_count;
}

/*
 * Gives each class that has no minor yet one of those that have @use. A leaving class's minor
 * comes last, since the newcomer would inherit its counters.
 */
static void hand_out_minors(struct plan *plan, uint8_t *uses, enum minor_use use)
{
	unsigned int minor = 1;

	for (unsigned int i = 0; i < plan->shape->class_count; i++) {
		if (plan->minors[i])
			continue;
		while (minor <= RONDO_MINOR_MAX && uses[minor] != use)
			minor++;
		if (minor > RONDO_MINOR_MAX)
			return;
		plan->minors[i] = minor;
		uses[minor] = MINOR_TAKEN;
	}
}

static void add_step(struct plan *plan, struct step step)
{
	plan->steps = pool_grow(plan->steps, plan->step_count, sizeof(step));
	plan->steps[plan->step_count++] = step;
}

static void plan_one_class(struct plan *plan, const struct shape_class *class,
			   const struct live_class *old)
{
	struct step step = { class, old, false, false };

	if (old) {
		struct attrs config = plan_class_config(plan, class, true);

		step.changes = configs_differ(plan, true, &config, &old->config);
		step.moves = plan_minor(plan, class->parent) != old->parent;
	}
	if (!old || step.changes || step.moves)
		add_step(plan, step);
}

static void plan_classes(struct plan *plan)
{
	static const struct live_class *olds[RONDO_MINOR_MAX + 1];
	static uint8_t uses[RONDO_MINOR_MAX + 1];
	unsigned int old_count = plan->is_new ? 0 : plan->live->class_count;
	const struct shape *shape = plan->shape;

	memset(olds, 0, sizeof(olds));
	memset(uses, MINOR_FREE, sizeof(uses));
	memset(uses, MINOR_TAKEN, preset_of(plan)->classes + 1);
	for (unsigned int i = 0; i < old_count; i++) {
		const struct live_class *old = plan->live->classes[i];
		const struct shape_class *class = tree_find(shape, old->config.text);

		if (uses[old->minor] != MINOR_FREE)
			continue;
		olds[old->minor] = old;
		uses[old->minor] = class ? MINOR_TAKEN : MINOR_LEAVING;
		if (class)
			plan->minors[class->index] = old->minor;
	}
	hand_out_minors(plan, uses, MINOR_FREE);
	hand_out_minors(plan, uses, MINOR_LEAVING);

	for (unsigned int i = 0; i < shape->class_count; i++)
		plan_one_class(plan, shape->classes[i], olds[plan->minors[i]]);
	for (unsigned int minor = 1; minor <= RONDO_MINOR_MAX; minor++)
		if (uses[minor] == MINOR_LEAVING)
			add_step(plan, (struct step){ .old = olds[minor] });
}

/* @live has the device's qdiscs. Its classes are read here, if they are needed. */
void plan_make(struct plan *plan, const struct shape *shape, enum direction dir, struct live *live)
{
	*plan = (struct plan){
		.shape = shape, .dir = dir, .live = live, .config = shape->config[dir],
		.minors = pool_alloc(shape->class_count, sizeof(*plan->minors)),
	};
	plan->is_new = !can_keep(plan, live);
	plan_classes(plan);

	attrs_set(&plan->config, TCA_RONDO_DEFAULT,
		  plan_minor(plan, shape->default_class) ?: preset_of(plan)->default_minor);
	complete_config(&plan->config, (struct scope){ shape->type->kind, false });
	plan->config_changes = plan->is_new ||
			       configs_differ(plan, false, &plan->config, &live->config);
}
