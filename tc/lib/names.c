// SPDX-License-Identifier: GPL-2.0
/*
 * Escapes names. A device's may contain any byte but '/', ':' and white space, and need not be
 * UTF-8. A class's is printable UTF-8. None of this depends on the locale, since tc sets none.
 */
#include <ctype.h>
#include <linux/pkt_sched.h>
#include <string.h>

#include "names.h"

/* The length of the UTF-8 character at @s, or 0 if that is malformed or a control character. */
static int printable_length(const unsigned char *s)
{
	static const uint32_t least[] = { 0, 0, 0xa0, 0x800, 0x10000 };
	uint32_t code;
	int len;

	if (*s < 0x80)
		return *s >= ' ' && *s != 0x7f;
	if (*s < 0xc0 || *s >= 0xf8)
		return 0;
	len = 2 + (*s >= 0xe0) + (*s >= 0xf0);
	code = *s & (0x7f >> len);
	for (int i = 1; i < len; i++) {
		if ((s[i] & 0xc0) != 0x80)
			return 0;
		code = code << 6 | (s[i] & 0x3f);
	}
	if (code < least[len] || code > 0x10ffff || (code >= 0xd800 && code <= 0xdfff))
		return 0;
	return len;
}

bool name_is_printable(const char *name)
{
	for (int len; *name; name += len) {
		len = printable_length((const unsigned char *)name);
		if (!len)
			return false;
	}
	return true;
}

/* Puts a backslash before each of @special, and writes unprintable bytes as \xNN. */
static struct text escape(const char *name, const char *special)
{
	struct text text = {};

	while (*name) {
		int len = printable_length((const unsigned char *)name);

		if (len)
			text_append(&text, "%s%.*s", strchr(special, *name) ? "\\" : "", len, name);
		else
			text_append(&text, "\\x%02x", (unsigned char)*name);
		name += len ?: 1;
	}
	return text;
}

/* Returns @name as valid UTF-8 without control characters, safe to print on a terminal. */
struct text name_printable(const char *name)
{
	return escape(name, "");
}

/* Writes @text, of any length, as name_printable() would return it. */
void name_write(FILE *file, const char *text)
{
	for (int len; *text; text += len ?: 1) {
		len = printable_length((const unsigned char *)text);
		if (len)
			fwrite(text, 1, len, file);
		else
			fprintf(file, "\\x%02x", (unsigned char)*text);
	}
}

/* Returns the printable name in double quotes, escaped for JSON or a Prometheus label. */
struct text name_quoted(const char *name)
{
	return text_printf("\"%s\"", escape(name_printable(name).s, "\"\\").s);
}

/* Quotes @name, if necessary, so that a shell reads it back unchanged as one word. */
struct text name_for_shell(const char *name)
{
	const char *rest = name;

	while (*rest && isascii(*rest) && (isalnum(*rest) || strchr("._-+@", *rest)))
		rest++;
	if (!*rest)
		return text_printf("%s", name);
	if (!strchr(name, '\'') && name_is_printable(name))
		return text_printf("'%s'", name);
	return text_printf("$'%s'", escape(name, "'\\").s);
}

/* The same for a printable name, but in a form that "tc -batch" reads too, if there is one. */
struct text name_for_tc(const char *name)
{
	if (strchr(name, '\'') && !strpbrk(name, "\"\\$`!"))
		return text_printf("\"%s\"", name);
	return name_for_shell(name);
}

/* Formats a handle as tc does: "root", "1:" or "1:a". */
struct text handle_text(uint32_t handle)
{
	if (handle == TC_H_ROOT)
		return text_printf("root");
	if (!TC_H_MIN(handle))
		return text_printf("%x:", handle >> 16);
	return text_printf("%x:%x", handle >> 16, TC_H_MIN(handle));
}
