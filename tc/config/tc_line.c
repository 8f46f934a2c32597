// SPDX-License-Identifier: GPL-2.0
/* "rondo qdisc", "rondo class" and "rondo -batch": tc's own lines, for Rondo's kinds. */
#include <errno.h>
#include <string.h>

#include "commands.h"
#include "file/pool.h"
#include "file/words.h"
#include "kernel/netlink.h"

static const struct verb {
	const char *word;
	bool deletes;
	int qdisc_flags;
	int class_flags;
} verbs[] = {
	{ "add", false, NLM_F_CREATE | NLM_F_EXCL, NLM_F_CREATE | NLM_F_EXCL },
	{ "change", false, 0, 0 },
	{ "replace", false, NLM_F_CREATE | NLM_F_REPLACE, NLM_F_CREATE },
	{ "delete", true, 0, 0 },
};

struct tc_line {
	struct place place;
	char **next;
	char **end;
	bool is_class;
	const struct verb *verb;
	const char *dev;
	const char *parent;
	const char *handle;	/* of a class, its classid */
	const struct qdisc_type *type;
};

/* tc lets a command be shortened. */
static bool abbreviates(const char *word, const char *whole)
{
	return *word && !strncmp(word, whole, strlen(word));
}

static bool take_verb(struct tc_line *line)
{
	const char *object = *line->next++;
	const char *word = line->next < line->end ? *line->next++ : "";

	line->is_class = abbreviates(object, "class");
	if (!line->is_class && !abbreviates(object, "qdisc"))
		return report_error(line->place,
				    "a line begins with qdisc or class; for \"%s\" use tc", object);
	for (line->verb = verbs; line->verb < verbs + ARRAY_SIZE(verbs); line->verb++)
		if (abbreviates(word, line->verb->word))
			return true;
	return report_error(line->place,
			    "\"%s\" takes add, change, replace or del, not \"%s\"; to look, use \"rondo stats\"",
			    object, word);
}

/* Takes the words up to the kind. */
static bool take_position(struct tc_line *line)
{
	while (line->next < line->end && !line->type) {
		const char *word = *line->next++, **value;
		bool is_root = !strcmp(word, "root");

		line->type = qdisc_type_find(word);
		if (line->type)
			break;
		if (!strcmp(word, "dev"))
			value = &line->dev;
		else if (is_root || !strcmp(word, "parent"))
			value = &line->parent;
		else if (!strcmp(word, line->is_class ? "classid" : "handle"))
			value = &line->handle;
		else
			return report_error(line->place,
					    "\"%s\" is not dev, root, parent, %s or a kind of Rondo; use tc for it",
					    word, line->is_class ? "classid" : "handle");

		if (*value)
			return report_error(line->place, "\"%s\" is given twice",
					    value == &line->parent ? "parent" : word);
		if (!is_root && line->next == line->end)
			return report_error(line->place, "\"%s\" needs a value", word);
		*value = is_root ? word : *line->next++;
	}
	if (!line->type && !line->verb->deletes)
		return report_error(line->place, "the line names no kind, such as pdrr");
	return true;
}

/* Reads MAJOR:MINOR as tc does. Either may be left out, and a qdisc's handle has only MAJOR. */
static bool take_id(const struct tc_line *line, const char *text, bool is_qdisc, uint32_t *id)
{
	unsigned long major, minor = 0;
	bool has_colon;
	char *end;

	if (!text || !strcmp(text, "none"))
		return true;
	if (!is_qdisc && !strcmp(text, "root")) {
		*id = TC_H_ROOT;
		return true;
	}

	major = strtoul(text, &end, 16);
	has_colon = *end == ':';
	if (has_colon)
		minor = strtoul(end + 1, &end, 16);
	if (!*text || *end || major > RONDO_MINOR_MAX || minor > (is_qdisc ? 0 : RONDO_MINOR_MAX))
		return report_error(line->place, "\"%s\" is not an id such as %s", text,
				    is_qdisc ? "1:" : "1: or 1:a");
	*id = has_colon || is_qdisc ? major << 16 | minor : major;
	return true;
}

static enum exit_status send_line(const struct tc_line *line, struct tcmsg tcm,
				  const struct request *req)
{
	const struct verb *verb = line->verb;
	const char *kind = line->type ? line->type->name : NULL;
	struct answer answer;
	struct nl_msg *msg;

	if (!line->dev) {
		report_error(line->place, "the line names no device: give \"dev DEV\"");
		return EXIT_USAGE;
	}
	tcm.tcm_ifindex = if_nametoindex(line->dev);
	if (!tcm.tcm_ifindex) {
		report_error(line->place, "cannot find device \"%s\"", line->dev);
		return EXIT_TROUBLE;
	}

	if (line->is_class)
		msg = netlink_tc_message(verb->deletes ? RTM_DELTCLASS : RTM_NEWTCLASS,
					 verb->class_flags, tcm, kind);
	else
		msg = netlink_tc_message(verb->deletes ? RTM_DELQDISC : RTM_NEWQDISC,
					 verb->qdisc_flags, tcm, kind);
	if (kind) {
		struct nlattr *nest = netlink_nest(msg, TCA_OPTIONS);

		netlink_put_options(msg, (struct scope){ line->type->kind, line->is_class },
				    &req->config, req->lists);
		nla_nest_end(msg, nest);
	}

	if (!netlink_request(msg, &answer)) {
		if (!strcmp(answer.text, strerror(ENOENT)))
			report_error(line->place, "%s has no such %s", line->dev,
				     line->is_class ? "qdisc or class" : "qdisc");
		else
			report_error(line->place, "%s", answer.text);
		return EXIT_TROUBLE;
	}
	if (*answer.text)
		report_warning(line->place, "%s", answer.text);
	return EXIT_OK;
}

static enum exit_status run_line(struct place place, int argc, char **argv)
{
	struct tc_line line = { .place = place, .next = argv, .end = argv + argc };
	struct placed_listener in_file = report_listener(place);
	enum exit_status status = EXIT_USAGE;
	struct request req = {};
	struct tcmsg tcm = {};

	if (!take_verb(&line) || !take_position(&line) ||
	    !take_id(&line, line.parent, false, &tcm.tcm_parent) ||
	    !take_id(&line, line.handle, !line.is_class, &tcm.tcm_handle))
		return EXIT_USAGE;
	if (!line.type ||
	    parse_request(&req, (struct scope){ line.type->kind, line.is_class }, line.dev,
			  place.file ? &in_file.listener : NULL, line.end - line.next, line.next))
		status = send_line(&line, tcm, &req);
	request_free(&req);
	return status;
}

enum exit_status tc_line_run(int argc, char **argv)
{
	return run_line(COMMAND_LINE, argc, argv);
}

/* Each line is carried out as it arrives, so that a program can keep a pipe open. */
static enum exit_status run_file(FILE *file, const char *name, bool force)
{
	struct place place = { name, 0 };
	bool failed = false, continues = false;
	struct words words = {};
	char *text = NULL;
	size_t size = 0;
	ssize_t len;

	while ((force || !failed) && (len = getline(&text, &size, file)) >= 0) {
		bool ok;

		place.line++;
		if (strlen(text) != (size_t)len)
			ok = report_error(place, "the line has a NUL byte: save the file as UTF-8");
		else
			ok = words_split(&words, text, place, &continues);
		if (ok && continues)
			continue;
		failed |= !ok || (words.count && run_line(place, words.count, words.word));
		words = (struct words){};
		pool_free();
	}
	free(text);
	if (ferror(file))
		failed = !report_error(place, "cannot be read: %s", strerror(errno));
	else if (words.count)
		failed = !report_error(place, "the last line ends in a backslash");
	return failed ? EXIT_TROUBLE : EXIT_OK;
}

enum exit_status tc_batch_run(int argc, char **argv)
{
	const char *path = NULL;
	bool force = false;
	FILE *file;

	for (int i = 0; i < argc; i++) {
		if (!strcmp(argv[i], "-force"))
			force = true;
		else if (!path && i + 1 < argc && strlen(argv[i]) > 1 &&
			 abbreviates(argv[i], "-batch"))
			path = argv[++i];
		else
			die(EXIT_USAGE, "a batch is given as [-force] -batch FILE");
	}
	if (!path)
		die(EXIT_USAGE, "-force needs -batch FILE");

	file = strcmp(path, "-") ? fopen(path, "re") : stdin;
	if (!file) {
		report_error((struct place){ path, 0 }, "cannot be read: %s", strerror(errno));
		return EXIT_TROUBLE;
	}
	return run_file(file, path, force);
}
