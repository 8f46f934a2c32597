// SPDX-License-Identifier: GPL-2.0
#include <linux/pkt_sched.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "names.h"
#include "report.h"

#define REASON_COLUMNS	76

static unsigned int findings;
static const char *program = "tc";

void report_finding(const char *subject, const char *fmt, ...)
{
	va_list args;

	printf("%s%s: ", findings++ ? "\n" : "", subject);
	va_start(args, fmt);
	vprintf(fmt, args);
	va_end(args);
	putchar('\n');
}

void report_reason(const char *fmt, ...)
{
	char reason[1024];
	va_list args;

	va_start(args, fmt);
	vsnprintf(reason, sizeof(reason), fmt, args);
	va_end(args);

	for (const char *line = reason; *line; line += strspn(line, " ")) {
		int len = strlen(line);

		if (len > REASON_COLUMNS) {
			const char *space = memrchr(line, ' ', REASON_COLUMNS + 1);

			len = space ? space - line : len;
		}
		printf("  %.*s\n", len, line);
		line += len;
	}
}

void report_command(const char *fmt, ...)
{
	va_list args;

	fputs("      ", stdout);
	va_start(args, fmt);
	vprintf(fmt, args);
	va_end(args);
	putchar('\n');
}

unsigned int report_count(void)
{
	return findings;
}

/* tc lacks the plugins, so its lines are given to rondo instead. */
void advise_without_tc(void)
{
	program = "rondo";
}

const char *advised_program(void)
{
	return program;
}

struct text subject_of(const struct qdisc *q, const struct node *node)
{
	return text_printf("%s (%s %s)", name_printable(q->dev).s, q->type->name,
			   node_title(node).s);
}

/* Returns the command that changes @node, without its options. */
struct text change_command(const struct qdisc *q, const struct node *node)
{
	const char *kind = q->type->name;
	struct text dev = name_for_shell(q->dev);

	if (node != &q->node)
		return text_printf("%s class change dev %s classid %s %s", program, dev.s,
				   handle_text(node->handle).s, kind);
	/* A default qdisc has handle 0, which can be replaced but not changed. */
	return text_printf("%s qdisc %s dev %s %s%s %s", program,
			   node->handle ? "change" : "replace", dev.s,
			   node->parent == TC_H_ROOT ? "" : "parent ", handle_text(node->parent).s,
			   kind);
}

struct text add_class_command(const struct qdisc *q, uint32_t handle)
{
	return text_printf("%s class add dev %s parent %s classid %s %s", program,
			   name_for_shell(q->dev).s, handle_text(q->node.handle).s,
			   handle_text(handle).s, q->type->name);
}

/* A bandwidth that leaves the queue here if the link has @rate: 5% less, in three digits. */
struct text rate_below(uint64_t rate)
{
	return value_rounded(VALUE_RATE, rate - rate / 20);
}

bool on_openwrt(void)
{
	return !access("/etc/openwrt_release", F_OK);
}
