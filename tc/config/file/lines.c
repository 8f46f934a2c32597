// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <string.h>

#include "lines.h"
#include "sizes.h"
#include "tool.h"

#define BYTE_ORDER_MARK	"\xef\xbb\xbf"

bool lines_open(struct lines *lines, const char *path, struct place named_at)
{
	*lines = (struct lines){ .file = fopen(path, "re"), .place = { path, 0 } };
	if (!lines->file)
		return report_error(named_at, "cannot read %s: %s", path, strerror(errno));
	lines->text = resize_array(NULL, LINE_BYTES_MAX + 1, 1);
	return true;
}

static int next_byte(struct lines *lines)
{
	int byte = getc_unlocked(lines->file);

	lines->bytes += byte != EOF;
	return byte;
}

/* Reads up to the end of a line, and sets *@end to the byte that ends it or to EOF. */
static bool read_line(struct lines *lines, int *end)
{
	size_t len = 0;
	int byte;

	while ((byte = next_byte(lines)) != EOF && byte != '\n' && byte != '\r') {
		if (!byte)
			return report_error(lines->place,
					    "a NUL byte, as in UTF-16 or a workbook: save the file as text in UTF-8");
		if (len == LINE_BYTES_MAX)
			return report_error(lines->place, "a line may have at most %d bytes",
					    LINE_BYTES_MAX);
		lines->text[len++] = byte;
	}
	lines->text[len] = '\0';
	*end = byte;

	if (byte == '\r') {
		byte = getc_unlocked(lines->file);
		if (byte == '\n')
			lines->bytes++;
		else
			ungetc(byte, lines->file);
	}
	if (ferror(lines->file))
		return report_error(lines->place, "cannot be read: %s", strerror(errno));
	if (lines->bytes > (size_t)FILE_MIB_MAX << 20)
		return report_error(lines->place, "a file may have at most %d MiB", FILE_MIB_MAX);
	return true;
}

/* Returns false at the end of the file, and after an error. */
bool lines_next(struct lines *lines)
{
	size_t mark = strlen(BYTE_ORDER_MARK);
	int end = EOF;

	lines->place.line++;
	lines->failed = !read_line(lines, &end);
	if (lines->failed)
		return false;
	/* Files that were joined have a mark on a later line too. */
	if (!strncmp(lines->text, BYTE_ORDER_MARK, mark))
		memmove(lines->text, lines->text + mark, strlen(lines->text + mark) + 1);
	return end != EOF || *lines->text;
}

void lines_close(struct lines *lines)
{
	fclose(lines->file);
	free(lines->text);
}
