// SPDX-License-Identifier: GPL-2.0
/* "rondo top": its flags, and the one reading that it prints where it has no screen. */
#include <locale.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "draw.h"
#include "tool.h"
#include "top.h"

#define DEFAULT_INTERVAL_MS	1000
/* Hosts, and flows, that are printed for each qdisc */
#define PRINTED_TALKERS		10
/* The width of output that goes to no terminal: enough to cut nothing */
#define UNLIMITED_WIDTH		1000

static void print_text(enum style style, const char *text)
{
	fputs(text, stdout);
}

static void print_newline(void)
{
	putchar('\n');
}

static void print_once(struct monitor *monitor)
{
	struct canvas canvas = { print_text, print_newline, UNLIMITED_WIDTH, 0 };
	struct winsize size;

	if (!*monitor->error.s) {
		sleep_seconds(monitor->interval);
		monitor_read(monitor);
	}
	if (*monitor->error.s)
		die(EXIT_TROUBLE, "%s", monitor->error.s);
	if (!ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) && size.ws_col)
		canvas.width = size.ws_col;
	if (monitor->shows_hosts) {
		draw_talkers(&canvas, &monitor->focus, PRINTED_TALKERS, 2 * PRINTED_TALKERS);
	} else {
		draw_classes(&canvas, &monitor->listing, 0, monitor->listing.count, NULL);
		draw_queues(&canvas, &monitor->sample);
	}
}

static void take_settings(struct monitor *monitor, const struct settings *settings)
{
	if (settings->hosts && settings->class)
		die(EXIT_USAGE, "choose one of --hosts, for whole qdiscs, and --class");
	if (settings->class && (!*settings->class || strlen(settings->class) > RONDO_NAME_MAX))
		die(EXIT_USAGE, "--class takes a handle, or a name of 1 to %d bytes",
		    RONDO_NAME_MAX);
	if (settings->search && strlen(settings->search) > SEARCH_MAX)
		die(EXIT_USAGE, "--search takes at most %d bytes", SEARCH_MAX);

	monitor->shows_hosts = settings->hosts || settings->class;
	monitor->focus.class = text_printf("%s", settings->class ?: "");
	if (settings->sort)
		order_sort_by(monitor_order(monitor), settings->sort);
	order_search(monitor_order(monitor), settings->search ?: "");
}

enum exit_status top_run(const struct settings *settings)
{
	struct monitor monitor = {
		.dev = settings->dev,
		.interval = (settings->interval_ms ?: DEFAULT_INTERVAL_MS) / 1000.0,
		.listing.order = { .keys = CLASS_KEYS, .sort = COLUMN_CLASS },
		.focus.order = { .keys = TALKER_KEYS, .sort = COLUMN_RATE },
	};

	take_settings(&monitor, settings);
	setlocale(LC_CTYPE, "");
	monitor_read(&monitor);
	/* On a screen, a qdisc that does not exist yet is waited for. */
	if (*monitor.sample.snap.error.s || (monitor.sample.snap.count && *monitor.error.s))
		die(EXIT_TROUBLE, "%s", monitor.error.s);
#if WITH_NCURSES
	if (!settings->once)
		top_interact(&monitor);
#endif
	print_once(&monitor);
	monitor_free(&monitor);
	return EXIT_OK;
}
