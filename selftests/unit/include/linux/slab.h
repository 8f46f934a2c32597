/* SPDX-License-Identifier: GPL-2.0 */
/* Every allocation may sleep, so none is allowed under the qdisc lock. */
#ifndef RONDO_TEST_LINUX_SLAB_H
#define RONDO_TEST_LINUX_SLAB_H

#include <stdlib.h>
#include <linux/kernel.h>
#include <linux/overflow.h>
#include <linux/string.h>
#include <stand_in.h>

enum { GFP_KERNEL, GFP_KERNEL_ACCOUNT, __GFP_NOWARN, SLAB_ACCOUNT };

struct kmem_cache {
	size_t size;
};

void *stand_in_alloc(size_t size);
void kfree(const void *memory);

#define kzalloc(size, flags)			stand_in_alloc(size)
#define kcalloc(count, size, flags)		stand_in_alloc((size_t)(count) * (size))
#define kvcalloc				kcalloc
#define kmalloc_array				kcalloc
#define kvfree					kfree
#define kmem_cache_zalloc(cache, flags)		stand_in_alloc((cache)->size)
#define kmem_cache_free(cache, memory)		kfree(memory)
#define kmem_cache_destroy			free

static inline void *kmemdup(const void *data, size_t size, int flags)
{
	void *copy = stand_in_alloc(size);

	return copy ? memcpy(copy, data, size) : NULL;
}

static inline char *kstrdup(const char *text, int flags)
{
	return kmemdup(text, strlen(text) + 1, flags);
}

static inline struct kmem_cache *kmem_cache_create(const char *name, size_t size, size_t align,
						   int flags, void *constructor)
{
	struct kmem_cache *cache = malloc(sizeof(*cache));

	cache->size = size;
	return cache;
}

#endif
