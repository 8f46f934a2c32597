/* SPDX-License-Identifier: GPL-2.0 */
/* A FIFO of small numbers in a plain array, for naive models. */
#ifndef RONDO_TEST_MODEL_LIST_H
#define RONDO_TEST_MODEL_LIST_H

#include <linux/string.h>

#include "harness.h"

struct list {
	u32 count;
	u8 item[32];
};

static inline void push(struct list *l, u32 item)
{
	CHECK_LT(l->count, ARRAY_SIZE(l->item));
	l->item[l->count++] = item;
}

/* Returns whether @item was there. */
static inline bool erase(struct list *l, u32 item)
{
	u8 *at = memchr(l->item, item, l->count);

	if (at)
		memmove(at, at + 1, l->item + --l->count - at);
	return at;
}

static inline u32 pop(struct list *l)
{
	u32 item = l->item[0];

	CHECK(erase(l, item));
	return item;
}

#endif
