// SPDX-License-Identifier: GPL-2.0
#include "names.h"
#include "prefix.h"
#include "summary.h"

static void add_count(struct text *text, unsigned int count, const char *done)
{
	if (count)
		text_append(text, ", %u class%s %s", count, count == 1 ? "" : "es", done);
}

/* One line. @wiring says what happens to the ifb, or is NULL. */
void summary_print(const struct plan *plan, const char *wiring)
{
	uint64_t rate = plan->config.value[TCA_RONDO_BANDWIDTH];
	unsigned int added = 0, changed = 0, moved = 0, deleted = 0;
	struct text text = {};

	for (unsigned int i = 0; i < plan->step_count; i++) {
		added += !plan->steps[i].old;
		changed += plan->steps[i].changes;
		moved += plan->steps[i].moves;
		deleted += !plan->steps[i].class;
	}
	if (plan->is_new)
		text_append(&text, ", new %s", plan->shape->type->name);
	else if (plan->config_changes)
		text_append(&text, ", options changed");
	add_count(&text, added, "added");
	add_count(&text, changed, "changed");
	add_count(&text, moved, "moved");
	add_count(&text, deleted, "deleted");
	if (wiring)
		text_append(&text, ", %s", wiring);

	printf("%s %s %s:%s\n", name_printable(plan->shape->dev).s, direction_names[plan->dir],
	       rate ? value_exact(VALUE_RATE, rate).s : "unlimited",
	       *text.s ? text.s + 1 : " unchanged");
}

/* The name of class @minor, in the plan or before it, and otherwise its id */
static struct text title(const struct plan *plan, unsigned int minor, bool is_old)
{
	const struct shape_class *class = is_old ? NULL : plan_class(plan, minor);
	const char *name = class ? class->name : plan_old_name(plan, minor);

	return name ? name_for_tc(name) : handle_text(SHAPE_HANDLE | minor);
}

static void print_value(const struct plan *plan, const struct opt *opt, const struct attrs *config,
			bool is_old)
{
	uint64_t value = config->value[opt->attr];

	if (!option_is_set(opt, config))
		fputs(opt->flags & OPTION_INHERIT ? INHERIT_WORD : opt->unset ?: opt->off ?: "none",
		      stdout);
	else if (opt->type == VALUE_PREFIXES)
		for (size_t i = 0; i < value; i++)
			printf("%s%s", i ? "," : "", prefix_text(&config->prefixes[i]).s);
	else if (opt->type == VALUE_TEXT)
		fputs(name_for_tc(config->text).s, stdout);
	else if (opt->type == VALUE_MINOR)
		fputs(title(plan, value, is_old).s, stdout);
	else
		fputs(option_text(opt, value).s, stdout);
}

/* Ends a line with the options that differ from @old or, without @old, with all that are given. */
static void print_options(const struct plan *plan, bool is_class, const struct attrs *config,
			  const struct attrs *old)
{
	struct scope scope = { plan->shape->type->kind, is_class };
	const char *separator = ": ";

	for (const struct opt *opt = NULL; option_next(&opt, scope);) {
		if (old ? !plan_option_differs(opt, config, old) :
			  !attrs_has(config, opt->attr) || opt->type == VALUE_TEXT)
			continue;
		printf("%s%s%s", separator, opt->word ?: "", opt->word ? " " : "");
		separator = ", ";
		if (old) {
			print_value(plan, opt, old, true);
			fputs(" -> ", stdout);
		}
		print_value(plan, opt, config, false);
	}
	putchar('\n');
}

static void print_step(const struct plan *plan, const struct step *step)
{
	const struct shape_class *class = step->class;
	struct attrs config;

	if (!class) {
		const char *name = step->old->config.text;

		printf("  delete %s\n", *name ? name_for_tc(name).s :
						handle_text(SHAPE_HANDLE | step->old->minor).s);
		return;
	}
	printf("  %s %s", !step->old ? "add" : step->moves ? "move" : "change",
	       name_for_tc(class->name).s);
	if (class->parent && (!step->old || step->moves))
		printf(" below %s", name_for_tc(class->parent->name).s);
	else if (step->moves)
		fputs(" to the top", stdout);
	config = plan_class_config(plan, class, step->old);
	print_options(plan, true, &config, step->old ? &step->old->config : NULL);
}

/* A line for the qdisc, if it changes, and one for each class that does */
void summary_print_steps(const struct plan *plan)
{
	if (plan->is_new) {
		struct attrs given = plan->shape->config[plan->dir];

		if (plan->shape->default_class)
			attrs_set(&given, TCA_RONDO_DEFAULT, plan->config.value[TCA_RONDO_DEFAULT]);
		fputs("  qdisc", stdout);
		print_options(plan, false, &given, NULL);
	} else if (plan->config_changes) {
		fputs("  qdisc", stdout);
		print_options(plan, false, &plan->config, &plan->live->config);
	}
	for (unsigned int i = 0; i < plan->step_count; i++)
		print_step(plan, &plan->steps[i]);
}
