/* SPDX-License-Identifier: GPL-2.0 */
/* Netlink attributes, read without help from tc or libnl so that both can share the code. */
#ifndef RONDO_ATTRS_H
#define RONDO_ATTRS_H

#include <stddef.h>

#include "rondo.h"
#include "value.h"

/* One of tc's standard counters, which has no attribute of ours. */
enum {
	STAT_REQUEUES = __TCA_RONDO_STAT_MAX,
	STAT_COUNT
};

_Static_assert(STAT_COUNT <= 64, "struct attrs has one bit for each attribute");
_Static_assert(STAT_COUNT - TCA_RONDO_MAX > 0, "struct attrs has room for the options too");

/* Options or statistics by attribute number. The value of an absent one is 0. */
struct attrs {
	uint64_t present;
	uint64_t value[STAT_COUNT];
};

struct payload {
	const void *data;	/* NULL if the attribute is absent */
	size_t len;
};

static inline bool attrs_has(const struct attrs *attrs, unsigned int attr)
{
	return attrs->present & BIT(attr);
}

static inline void attrs_set(struct attrs *attrs, unsigned int attr, uint64_t value)
{
	attrs->present |= BIT(attr);
	attrs->value[attr] = value;
}

static inline void attrs_clear(struct attrs *attrs, unsigned int attr)
{
	attrs->present &= ~BIT(attr);
	attrs->value[attr] = 0;
}

void attrs_split(struct payload *found, unsigned int max, const void *data, size_t len);
bool payload_read(struct payload payload, size_t width, uint64_t *value);

#endif
