// SPDX-License-Identifier: GPL-2.0
/* "rondo check": runs the checks and lays out their findings. */
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "check.h"
#include "names.h"
#include "tool.h"

#define REASON_COLUMNS	76

static unsigned int findings;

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

static void report_nothing_attached(const char *dev)
{
	report_finding(dev ? name_printable(dev).s : "all devices", "no Rondo qdisc is attached");
	report_reason("Attach one, with a RATE a little below that of the link:");
	report_command("tc qdisc replace dev %s root pdrr bandwidth RATE",
		       dev ? name_for_shell(dev).s : "DEV");
}

enum exit_status check_run(const struct settings *settings)
{
	struct snapshot snap;

	if (!snapshot_take(&snap, settings->dev))
		die(EXIT_TROUBLE, "%s", snap.error.s);
	check_installation(&snap);
	if (!snap.count)
		report_nothing_attached(settings->dev);
	for (size_t i = 0; i < snap.count; i++)
		check_qdisc(&snap.qdiscs[i]);
	if (!findings)
		printf("No problem found in %zu qdisc%s.\n", snap.count,
		       snap.count == 1 ? "" : "s");
	snapshot_free(&snap);
	return findings ? EXIT_FINDINGS : EXIT_OK;
}
