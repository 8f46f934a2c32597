// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "explain.h"

#define MAJOR_TEXT	"1:"	/* of SHAPE_HANDLE */
#define SEPARATOR	"; "	/* between warnings */

/* The length of the id that @text begins with, or 0. An IPv6 prefix goes on with / or :DIGIT. */
static size_t id_length(const char *text, unsigned int *minor)
{
	size_t len = strlen(MAJOR_TEXT), digits;

	if (strncmp(text, MAJOR_TEXT, len))
		return 0;
	digits = strspn(text + len, "0123456789abcdef");
	*minor = digits ? strtoul(text + len, NULL, 16) : 0;
	len += digits;
	if (text[len] == ':')
		return text[len + 1] == ' ' ? len : 0;
	return !text[len] || strchr(" ,;", text[len]) ? len : 0;
}

/* Whether a warning about another class begins after the separator at @text */
static bool is_boundary(const char *text)
{
	unsigned int minor;

	if (strncmp(text, SEPARATOR, strlen(SEPARATOR)))
		return false;
	text += strlen(SEPARATOR);
	return id_length(text, &minor) || !strncmp(text, "class ", strlen("class "));
}

/* Reports the first message of @text at the first class that it names. Returns the rest. */
static const char *explain_one(const struct plan *plan, const char *text, int error)
{
	const struct shape_class *first = NULL;
	char told[2048] = "", *end = told, *stop = told + sizeof(told) - sizeof(struct text);
	const char *dev = plan->shape->dev, *dir = direction_names[plan->dir];
	struct place place;

	while (*text && !is_boundary(text) && end < stop) {
		unsigned int minor = 0;
		size_t len = end == told || end[-1] == ' ' ? id_length(text, &minor) : 0;
		const struct shape_class *class = minor && len ? plan_class(plan, minor) : NULL;
		const char *name = class ? class->name : len ? plan_old_name(plan, minor) : NULL;

		first = first ?: class;
		if (name || (len && !minor)) {
			end = stpcpy(end, name ? text_printf("\"%s\"", name).s : "the line");
			text += len;
		} else {
			*end++ = *text++;
		}
	}

	place = first ? first->place : plan->shape->place;
	if (error)
		report_error(place, "%s %s: %s%s", dev, dir, told,
			     error == ENOENT && plan->is_new && !first ?
			     "; \"rondo check\" tells whether the modules are installed" : "");
	else
		report_warning(place, "%s %s: %s", dev, dir, told);
	return is_boundary(text) ? text + strlen(SEPARATOR) : text;
}

void explain_answer(const struct plan *plan, const struct answer *answer)
{
	for (const char *text = answer->text; *text;)
		text = explain_one(plan, text, answer->error);
}
