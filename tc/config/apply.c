// SPDX-License-Identifier: GPL-2.0
/* "rondo shape", "unshape" and "apply". Every device is checked before the first is changed. */
#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <string.h>
#include <sys/file.h>

#include "commands.h"
#include "file/conf.h"
#include "file/pool.h"
#include "names.h"
#include "port.h"
#include "trial.h"

#define DEFAULT_FILES	"/etc/rondo/*.conf"
#define LOCK_FILE	"/var/run/rondo.lock"	/* OpenWrt may have no /run */

struct apply_flags {
	bool dry_run;
	bool skip_missing;
	const char *dev;
};

/* Waits for any other run to end. The lock is held until this one does. */
static void take_turn(void)
{
	int fd = open(LOCK_FILE, O_RDWR | O_CREAT | O_CLOEXEC, 0600);

	if (fd < 0 || flock(fd, LOCK_EX))
		die(EXIT_TROUBLE, "cannot lock %s: %s%s", LOCK_FILE, strerror(errno),
		    errno == EACCES ? "; run rondo as root" : "");
	trial_clear();
}

/* Two lines can reach one device by an alternative name, or as the other's ifb. */
static bool check_distinct(const struct port *ports, const struct port *port)
{
	for (const struct port *other = ports; other < port; other++) {
		const char *dev = port->egress.link.name, *other_dev = other->egress.link.name;

		if (!strcmp(dev, other_dev) || !strcmp(dev, other->ingress.link.name) ||
		    !strcmp(port->ingress.link.name, other_dev))
			return report_error(port->shape->place,
					    "%s and %s, at %s:%u, are one device, or a device and its ifb",
					    port->shape->dev, other->shape->dev,
					    other->shape->place.file, other->shape->place.line);
	}
	return true;
}

static bool check_present(const struct port *port, const struct apply_flags *flags)
{
	const struct shape *shape = port->shape;

	return port->egress.link.ifindex || flags->skip_missing ||
	       report_error(shape->place, "cannot find device \"%s\"%s", shape->dev,
			    shape->place.file ? "; --skip-missing leaves it out" : "");
}

static enum exit_status refuse(void)
{
	report_error(COMMAND_LINE, "nothing was changed");
	return EXIT_TROUBLE;
}

static enum exit_status apply_shapes(const struct shapes *shapes, const struct apply_flags *flags)
{
	struct port *ports = pool_alloc(shapes->count, sizeof(*ports));
	const struct port *end = ports + shapes->count;
	enum exit_status status = EXIT_OK;

	for (struct port *port = ports; port < end; port++) {
		port_read(port, shapes->shape[port - ports]);
		if (!check_present(port, flags) || !check_distinct(ports, port) ||
		    !port_check(port))
			return refuse();
	}

	/* Only a lack of memory or a change by others can fail now. The other devices go on. */
	for (const struct port *port = ports; port < end; port++) {
		if (!port->egress.link.ifindex) {
			printf("%s: skipped, as there is no such device\n",
			       name_printable(port->shape->dev).s);
		} else if (flags->dry_run || port_commit(port)) {
			port_print(port, flags->dry_run);
		} else {
			report_error(port->shape->place,
				     "%s may be changed in part; the same command finishes the job",
				     port->shape->dev);
			status = EXIT_TROUBLE;
		}
	}
	if (flags->dry_run)
		puts("This was a dry run: nothing was changed.");
	return status;
}

static struct shape *shape_of_arguments(struct shapes *shapes, int argc, char **argv)
{
	if (argc == 1)
		die(EXIT_USAGE, "\"%s\" needs a device", argv[0]);
	return shape_add(shapes, COMMAND_LINE, (struct words){ argv + 1, argc - 1 });
}

enum exit_status shape_run(int argc, char **argv)
{
	struct shapes shapes = {};
	struct shape *shape = shape_of_arguments(&shapes, argc, argv);

	if (!shape || !shape_finish(shape))
		return EXIT_USAGE;
	take_turn();
	return apply_shapes(&shapes, &(struct apply_flags){});
}

/* The ifb of a device that has gone is removed too. */
enum exit_status unshape_run(int argc, char **argv)
{
	struct shapes shapes = {};
	struct shape *shape = shape_of_arguments(&shapes, argc, argv);
	struct port port = {};

	if (!shape)
		return EXIT_USAGE;
	if (shape->words.count)
		die(EXIT_USAGE, "\"unshape\" takes only a device, not \"%s\"",
		    name_printable(shape->words.word[0]).s);
	take_turn();
	port_read(&port, shape);
	if ((!port_has_shaper(&port) && !check_present(&port, &(struct apply_flags){})) ||
	    !port_commit(&port))
		return EXIT_TROUBLE;
	printf("%s: %s\n", name_printable(shape->dev).s,
	       port_has_shaper(&port) ? "no longer shaped" : "was not shaped");
	return EXIT_OK;
}

static struct words parse_apply(struct apply_flags *flags, int argc, char **argv)
{
	struct words files = {};

	for (int i = 1; i < argc; i++) {
		if (!strcmp(argv[i], "--dry-run"))
			flags->dry_run = true;
		else if (!strcmp(argv[i], "--skip-missing"))
			flags->skip_missing = true;
		else if (argv[i][0] == '-')
			die(EXIT_USAGE, "\"apply\" has no option \"%s\"",
			    name_printable(argv[i]).s);
		else if (strcmp(argv[i], "dev"))
			words_add(&files, argv[i]);
		else if (flags->dev || ++i == argc)
			die(EXIT_USAGE, "\"dev\" takes one device; leave it out for all");
		else
			flags->dev = argv[i];
	}
	return files;
}

static int is_fatal(const char *path, int error)
{
	return error != ENOENT;
}

static struct words default_files(void)
{
	struct words files = {};
	glob_t found = {};
	int err = glob(DEFAULT_FILES, 0, is_fatal, &found);

	if (err && err != GLOB_NOMATCH)
		die(EXIT_TROUBLE, "cannot list %s: %s", DEFAULT_FILES, strerror(errno));
	for (size_t i = 0; i < found.gl_pathc; i++)
		words_add(&files, pool_string(found.gl_pathv[i], strlen(found.gl_pathv[i])));
	globfree(&found);
	return files;
}

enum exit_status apply_run(int argc, char **argv)
{
	struct apply_flags flags = {};
	struct words files = parse_apply(&flags, argc, argv);
	const char *source = files.count ? "the files" : DEFAULT_FILES;
	struct shapes shapes = {};

	/* The files are read under the lock, so that the last run to end has the newest. */
	take_turn();
	if (!files.count)
		files = default_files();
	if (!conf_read(&shapes, files, flags.dev))
		return refuse();

	if (!shapes.count && !flags.skip_missing)
		die(EXIT_TROUBLE, "no \"shape\" line%s%s in %s; see rondo.conf(5)",
		    flags.dev ? " for " : "", name_printable(flags.dev ?: "").s, source);
	return apply_shapes(&shapes, &flags);
}
