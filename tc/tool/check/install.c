// SPDX-License-Identifier: GPL-2.0
/* Checks that the modules and plugins are installed, and that their versions match rondo's. */
#include <stdio.h>
#include <string.h>
#include <sys/utsname.h>
#include <sys/wait.h>
#include <unistd.h>

#include "check.h"
#include "tool.h"

#define COMMAND_NOT_FOUND	127

/*
 * Runs @command in a shell, with the sbin directories added to PATH. It must not contain user
 * input. Returns the exit status. @rest gets the text after @prefix on the last line of output
 * that starts with @prefix.
 */
static int run_shell(const char *command, const char *prefix, struct text *rest)
{
	FILE *pipe = popen(text_printf("PATH=$PATH:/usr/sbin:/sbin; %s 2>&1", command).s, "re");
	struct text line;
	int status;

	*rest = (struct text){};
	if (!pipe)
		return COMMAND_NOT_FOUND;
	while (fgets(line.s, sizeof(line.s), pipe))
		if (!strncmp(line.s, prefix, strlen(prefix)))
			*rest = text_printf("%s", line.s + strlen(prefix));
	status = pclose(pipe);
	return WIFEXITED(status) ? WEXITSTATUS(status) : COMMAND_NOT_FOUND;
}

/* Returns the "MAJOR.MINOR" at the start of @text, or "" if there is none. */
static struct text version_in(struct text text)
{
	unsigned int major, minor;

	if (sscanf(text.s, "%5u.%5u", &major, &minor) != 2)
		return (struct text){};
	return text_printf("%u.%u", major, minor);
}

static void append_kind(struct text *list, int kind)
{
	text_append(list, "%s%s", *list->s ? ", " : "", kind_names[kind]);
}

/* Each kind is a package of its own there, and its modinfo cannot be asked for one field. */
static void check_openwrt_modules(void)
{
	struct utsname system = {};

	uname(&system);
	for (int kind = 0; kind < KIND_COUNT; kind++)
		if (!access(text_printf("/lib/modules/%s/sch_%s.ko", system.release,
					kind_names[kind]).s, F_OK))
			return;
	report_finding("modules", "Linux %s has no module of Rondo", system.release);
	report_reason("A module fits one build of the kernel. Build the feed with the SDK of %s",
		      "this release and target, copy the packages here, and install them:");
	if (access("/usr/bin/apk", X_OK))
		report_command("opkg install kmod-rondo_*.ipk kmod-sched-pdrr_*.ipk");
	else
		report_command("apk add --allow-untrusted kmod-rondo-*.apk kmod-sched-pdrr-*.apk");
}

/* Returns the version of the modules on disk, or "" if that is not known. */
static struct text check_modules(void)
{
	struct text missing = {}, version = {}, answer;
	struct utsname system = {};

	for (int kind = 0; kind < KIND_COUNT; kind++) {
		const char *name = kind_names[kind];
		int status = run_shell(text_printf("modinfo -F version sch_%s", name).s, "",
				       &answer);

		/* If modinfo is missing, as in a container, the module may still exist. */
		if (!status)
			version = version_in(answer);
		else if (status != COMMAND_NOT_FOUND &&
			 access(text_printf("/sys/module/sch_%s", name).s, F_OK))
			append_kind(&missing, kind);
	}
	if (*missing.s) {
		uname(&system);
		report_finding("modules", "Linux %s has no module for %s", system.release,
			       missing.s);
		report_reason("tc will answer \"Specified qdisc kind is unknown\". %s %s",
			      "Install rondo-dkms, or run \"make install\" in the source.",
			      "After an upgrade of the kernel, build for the new one:");
		report_command("apt install linux-headers-%s && dkms autoinstall", system.release);
	}
	return version;
}

/*
 * tc reports no error when it cannot load a plugin, so this asks tc for each kind's help and looks
 * for our version line. Returns the plugins' version, or "".
 */
static struct text check_plugins(void)
{
	struct text missing = {}, version = {}, answer;
	const char *dir = getenv("TC_LIB_DIR");

	for (int kind = 0; kind < KIND_COUNT; kind++) {
		/* With "help", and with no device, tc sends nothing to the kernel. */
		if (run_shell(text_printf("tc qdisc add %s help", kind_names[kind]).s, "Rondo ",
			      &answer) == COMMAND_NOT_FOUND) {
			report_finding("plugins", "tc is not installed");
			report_command("apt install iproute2");
			advise_without_tc();
			return version;
		}
		if (!*answer.s)
			append_kind(&missing, kind);
		else if (!*version.s || !strcmp(version.s, RONDO_VERSION))
			version = version_in(answer);
	}
	if (*missing.s) {
		advise_without_tc();
		report_finding("plugins", "tc has no plugin for %s", missing.s);
		report_reason("tc will answer \"Unknown qdisc\" to every option. %s",
			      "Install rondo-tools, or run \"make install\" in the source.");
		if (dir) {
			report_reason("TC_LIB_DIR is set, so tc looks for plugins only there:");
			report_command("unset TC_LIB_DIR");
		} else {
			report_command("apt install --reinstall rondo-tools");
		}
	}
	return version;
}

static struct text loaded_version(const struct snapshot *snap)
{
	struct text version = {};
	FILE *file;

	for (const struct qdisc *q = snap->qdiscs; q < snap->qdiscs + snap->count; q++)
		if (HAS_STAT(&q->node.stats, VERSION))
			return value_exact(VALUE_VERSION, STAT(&q->node.stats, VERSION));
	file = fopen("/sys/module/rondo_core/version", "re");
	if (file) {
		if (fgets(version.s, sizeof(version.s), file))
			version = version_in(version);
		fclose(file);
	}
	return version;
}

static bool differ(const char *a, const char *b)
{
	return *a && *b && strcmp(a, b);
}

/* OpenWrt's tc loads no plugins, so their absence is no fault. */
static void check_openwrt(const struct snapshot *snap)
{
	struct text loaded = loaded_version(snap);

	advise_without_tc();
	check_openwrt_modules();
	if (differ(loaded.s, RONDO_VERSION)) {
		report_finding("versions", "modules %s are running, but rondo is %s", loaded.s,
			       RONDO_VERSION);
		report_reason("Install the packages of one release, and load the new modules:");
		report_command("reboot");
	}
}

static void check_debian(const struct snapshot *snap)
{
	struct text installed = check_modules();
	struct text plugins = check_plugins();
	struct text loaded = loaded_version(snap);
	const char *modules = *installed.s ? installed.s : loaded.s;

	if (differ(loaded.s, installed.s)) {
		struct text names = {};

		for (int kind = 0; kind < KIND_COUNT; kind++)
			text_append(&names, "sch_%s ", kind_names[kind]);
		report_finding("versions", "modules %s are running, but %s are installed", loaded.s,
			       installed.s);
		report_reason("Reboot, or delete the qdiscs, unload the modules and set up again:");
		report_command("modprobe -r %srondo_core", names.s);
	}
	if (differ(modules, plugins.s) || differ(modules, RONDO_VERSION) ||
	    differ(plugins.s, RONDO_VERSION)) {
		report_finding("versions", "modules %s, plugins %s and rondo %s do not match",
			       *modules ? modules : "(unknown)",
			       *plugins.s ? plugins.s : "(unknown)", RONDO_VERSION);
		report_reason("What one release added, the others refuse or do not show. %s %s",
			      "Install rondo-dkms and rondo-tools of one release,",
			      "or run \"make install\" in the source.");
		report_command("apt install --reinstall rondo-dkms rondo-tools");
	}
}

void check_installation(const struct snapshot *snap)
{
	if (on_openwrt())
		check_openwrt(snap);
	else
		check_debian(snap);
}
