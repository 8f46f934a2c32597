// SPDX-License-Identifier: GPL-2.0
#include <linux/rtnetlink.h>
#include <string.h>

#include "attrs.h"
#include "names.h"

/* Returns false, and sets nothing, if @text is too long or not printable. */
bool attrs_set_text(struct attrs *attrs, unsigned int attr, const char *text)
{
	size_t len = strlen(text);

	if (len >= sizeof(attrs->text) || !name_is_printable(text))
		return false;
	memcpy(attrs->text, text, len + 1);
	attrs_set(attrs, attr, len);
	return true;
}

bool attrs_empty(const struct attrs *attrs)
{
	for (size_t attr = 0; attr < ARRAY_SIZE(attrs->present); attr++)
		if (attrs->present[attr])
			return false;
	return true;
}

/* Fills @found[0] to @found[@max] by attribute number. Skips number 0 and those above @max. */
void attrs_split(struct payload *found, unsigned int max, const void *data, size_t len)
{
	const struct rtattr *rta = data;
	int left = len;

	memset(found, 0, (max + 1) * sizeof(*found));
	for (; RTA_OK(rta, left); rta = RTA_NEXT(rta, left)) {
		unsigned int type = rta->rta_type & NLA_TYPE_MASK;

		if (type && type <= max)
			found[type] = (struct payload){ RTA_DATA(rta), RTA_PAYLOAD(rta) };
	}
}

/* Reads an integer of @width bytes, 4 or 8. Returns false if the payload has another length. */
bool payload_read(struct payload payload, size_t width, uint64_t *value)
{
	if (payload.len != width)
		return false;
	if (width == sizeof(uint32_t))
		*value = *(const uint32_t *)payload.data;
	else
		memcpy(value, payload.data, sizeof(*value));
	return true;
}
