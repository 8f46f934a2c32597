/* SPDX-License-Identifier: GPL-2.0 */
/* Netlink attribute parsing. It uses neither tc nor libnl, so the plugins and rondo share it. */
#ifndef RONDO_ATTRS_H
#define RONDO_ATTRS_H

#include <stddef.h>

#include "rondo.h"
#include "value.h"

/*
 * tc's requeues counter has no attribute of ours. It is stored under number 0, which netlink
 * reserves, so no statistic of the kernel can ever collide with it.
 */
#define STAT_REQUEUES	TCA_RONDO_STAT_UNSPEC

/* The highest number of any option or statistic */
#define ATTR_MAX \
	(TCA_RONDO_MAX - TCA_RONDO_STAT_MAX > 0 ? TCA_RONDO_MAX : TCA_RONDO_STAT_MAX)

/* Options or statistics, indexed by attribute number. The value of an absent one is 0. */
struct attrs {
	bool present[ATTR_MAX + 1];
	uint64_t value[ATTR_MAX + 1];
	char text[RONDO_NAME_MAX + 1];	/* of the one option of VALUE_TEXT, a class's name */
	const struct tc_rondo_prefix *prefixes;	/* of the one of VALUE_PREFIXES; not owned */
};

struct payload {
	const void *data;	/* NULL if the attribute is absent */
	size_t len;
};

static inline bool attrs_has(const struct attrs *attrs, unsigned int attr)
{
	return attrs->present[attr];
}

static inline void attrs_set(struct attrs *attrs, unsigned int attr, uint64_t value)
{
	attrs->present[attr] = true;
	attrs->value[attr] = value;
}

static inline void attrs_clear(struct attrs *attrs, unsigned int attr)
{
	attrs->present[attr] = false;
	attrs->value[attr] = 0;
}

bool attrs_set_text(struct attrs *attrs, unsigned int attr, const char *text);
bool attrs_empty(const struct attrs *attrs);
void attrs_split(struct payload *found, unsigned int max, const void *data, size_t len);
bool payload_read(struct payload payload, size_t width, uint64_t *value);

#endif
