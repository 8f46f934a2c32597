// SPDX-License-Identifier: GPL-2.0
/* rondo: sets up Rondo's qdiscs and reads their state. Only the first needs privilege. */
#include <errno.h>
#include <getopt.h>
#include <stdio.h>
#include <string.h>

#include "../config/commands.h"
#include "names.h"
#include "tool.h"

#define INTERVAL_MIN_S	0.1
#define INTERVAL_MAX_S	3600.0

static const char usage[] =
	"Usage: rondo stats [dev DEV] [--json | --prometheus]\n"
	"       rondo top [dev DEV] [--interval SECONDS] [--sort COLUMN]\n"
	"                 [--search TEXT] [--hosts | --class CLASS] [--once]\n"
	"       rondo check [dev DEV] [--interval SECONDS | --totals]\n"
	"       rondo shape [dev] DEV [KIND] [down RATE] [up RATE] [facing users] [OPTION...]\n"
	"       rondo unshape [dev] DEV\n"
	"       rondo apply [--dry-run] [--skip-missing] [dev DEV] [FILE...]\n"
	"       rondo { qdisc | class } { add | change | replace | del } dev DEV ...\n"
	"       rondo [-force] -batch FILE\n"
	"       rondo --help | --version\n"
	"\n"
	"Set up and watch the pdrr, srrplus, arr, hrr and wf qdiscs.\n"
	"\n"
	"  stats   print every qdisc and class with its options, counters and delay\n"
	"  top     show the rate, delay and loss of classes, hosts and flows, live\n"
	"  check   say why shaping is not doing what was meant, and what to type\n"
	"  shape   shape a device in both directions, such as: eth0 down 90mbit up 19mbit\n"
	"  unshape remove all that shape or apply made for a device\n"
	"  apply   make the devices match the files, by default /etc/rondo/*.conf\n"
	"  qdisc   take a line of tc, also where tc cannot load Rondo's plugins\n"
	"  class   the same for a class; -batch reads such lines from a file\n"
	"\n"
	"Exit status: 0 success, 1 check found a problem, 2 wrong usage, 3 other failure.\n"
	"See rondo(8), rondo.conf(5) for the files, and tc-rondo(8) for the options.\n";

static const struct option flags[] = {
	{ "help",	no_argument,		NULL, 'h' },
	{ "version",	no_argument,		NULL, 'V' },
	{ "json",	no_argument,		NULL, 'j' },
	{ "prometheus",	no_argument,		NULL, 'p' },
	{ "interval",	required_argument,	NULL, 'i' },
	{ "sort",	required_argument,	NULL, 's' },
	{ "search",	required_argument,	NULL, '/' },
	{ "class",	required_argument,	NULL, 'c' },
	{ "hosts",	no_argument,		NULL, 'H' },
	{ "once",	no_argument,		NULL, '1' },
	{ "totals",	no_argument,		NULL, 't' },
	{}
};

/* The commands that read their own words, some of which look like flags to getopt */
static const struct {
	const char *word;
	enum exit_status (*run)(int argc, char **argv);
} config_commands[] = {
	{ "shape",	shape_run },
	{ "unshape",	unshape_run },
	{ "apply",	apply_run },
	{ "qdisc",	tc_line_run },
	{ "class",	tc_line_run },
	{ "-batch",	tc_batch_run },
	{ "-b",		tc_batch_run },
	{ "-force",	tc_batch_run },
};

struct command_line {
	struct settings settings;
	const char *command;
	bool json;
	bool prometheus;
};

/* Turns a failed write, as on a full disk, into an error status instead of truncated output. */
static enum exit_status flush_output(enum exit_status status)
{
	if (fflush(stdout) || ferror(stdout))
		die(EXIT_TROUBLE, "cannot write the output: %s", strerror(errno));
	return status;
}

static unsigned int parse_interval(const char *arg)
{
	char *unit;
	double seconds = strtod(arg, &unit);
	uint64_t us;

	/* A bare number is seconds, as in top(1). With a unit it is read as tc would. */
	if (*unit)
		seconds = value_parse(VALUE_TIME, arg, &us) ? us / 1e6 : 0;
	if (!(seconds >= INTERVAL_MIN_S && seconds <= INTERVAL_MAX_S))
		die(EXIT_USAGE, "--interval takes %g to %g seconds, not \"%s\"", INTERVAL_MIN_S,
		    INTERVAL_MAX_S, name_printable(arg).s);
	return seconds * 1000 + 0.5;
}

static void take_word(struct command_line *line, int argc, char **argv)
{
	if (!line->command) {
		line->command = optarg;
	} else if (strcmp(optarg, "dev")) {
		die(EXIT_USAGE, "unexpected \"%s\"; a device is named as \"dev DEV\"",
		    name_printable(optarg).s);
	} else if (optind == argc) {
		die(EXIT_USAGE, "\"dev\" needs the name of a device");
	} else if (line->settings.dev) {
		die(EXIT_USAGE, "\"dev\" is given twice; leave it out for all devices");
	} else {
		/* Bypass getopt, which would read a name like "-j" as an option. */
		line->settings.dev = argv[optind++];
	}
}

static void parse_command_line(struct command_line *line, int argc, char **argv)
{
	for (;;) {
		const char *arg = argv[optind];

		switch (getopt_long(argc, argv, "-:hVj", flags, NULL)) {
		case -1:
			if (optind < argc)
				die(EXIT_USAGE, "unexpected \"%s\"",
				    name_printable(argv[optind]).s);
			return;
		case 1:
			take_word(line, argc, argv);
			break;
		case 'h':
			fputs(usage, stdout);
			exit(flush_output(EXIT_OK));
		case 'V':
			puts("rondo " RONDO_VERSION);
			exit(flush_output(EXIT_OK));
		case 'j':
			line->json = true;
			break;
		case 'p':
			line->prometheus = true;
			break;
		case 'i':
			line->settings.interval_ms = parse_interval(optarg);
			break;
		case 's':
			line->settings.sort = optarg;
			break;
		case '/':
			line->settings.search = optarg;
			break;
		case 'c':
			line->settings.class = optarg;
			break;
		case 'H':
			line->settings.hosts = true;
			break;
		case '1':
			line->settings.once = true;
			break;
		case 't':
			line->settings.totals = true;
			break;
		case ':':
			die(EXIT_USAGE, "%s needs a value", name_printable(arg).s);
		default:
			die(EXIT_USAGE, "unknown option \"%s\"", name_printable(arg).s);
		}
	}
}

static enum exit_status stats_run(const struct command_line *line)
{
	struct snapshot snap;

	if (line->json && line->prometheus)
		die(EXIT_USAGE, "choose one of --json and --prometheus");
	if (!snapshot_take(&snap, line->settings.dev))
		die(EXIT_TROUBLE, "%s", snap.error.s);
	if (line->json)
		stats_json(&snap);
	else if (line->prometheus)
		stats_prometheus(&snap);
	else
		stats_text(&snap);
	snapshot_free(&snap);
	return EXIT_OK;
}

static enum exit_status run(const struct command_line *line)
{
	const struct settings *given = &line->settings;
	bool stats = !strcmp(line->command, "stats");
	bool top = !strcmp(line->command, "top");

	if (!strcmp(line->command, "help")) {
		fputs(usage, stdout);
		return EXIT_OK;
	}
	if (!stats && !top && strcmp(line->command, "check"))
		die(EXIT_USAGE, "unknown command \"%s\"; the help lists them",
		    name_printable(line->command).s);
	if (!stats && (line->json || line->prometheus))
		die(EXIT_USAGE, "--json and --prometheus are options of \"stats\"");
	if (!top && (given->sort || given->search || given->class || given->hosts || given->once))
		die(EXIT_USAGE,
		    "--sort, --search, --hosts, --class and --once are options of \"top\"");
	if (stats && given->interval_ms)
		die(EXIT_USAGE, "--interval is an option of \"top\" and \"check\"");
	if ((stats || top) && given->totals)
		die(EXIT_USAGE, "--totals is an option of \"check\"");
	if (stats)
		return stats_run(line);
	return top ? top_run(given) : check_run(given);
}

int main(int argc, char **argv)
{
	struct command_line line = {};
	/* After any command, a lone --help is left to getopt. */
	bool wants_help = argc == 3 && (!strcmp(argv[2], "--help") || !strcmp(argv[2], "-h"));

	for (size_t i = 0; argc > 1 && !wants_help && i < ARRAY_SIZE(config_commands); i++)
		if (!strcmp(argv[1], config_commands[i].word))
			return flush_output(config_commands[i].run(argc - 1, argv + 1));

	parse_command_line(&line, argc, argv);
	if (!line.command) {
		fputs(usage, stderr);
		return EXIT_USAGE;
	}
	return flush_output(run(&line));
}
