// SPDX-License-Identifier: GPL-2.0
#include <stdint.h>
#include <string.h>

#include "pool.h"
#include "tool.h"

struct block {
	struct block *next;
	uint64_t data[];
};

static struct block *blocks;

/* Returns a zeroed array. Ends the program if there is no memory. */
void *pool_alloc(size_t count, size_t size)
{
	struct block *block = NULL;

	if (!size || count < (SIZE_MAX - sizeof(*block)) / size)
		block = calloc(1, sizeof(*block) + count * size);
	if (!block)
		die(EXIT_TROUBLE, "out of memory");
	block->next = blocks;
	blocks = block;
	return block->data;
}

void *pool_copy(const void *data, size_t size)
{
	return size ? memcpy(pool_alloc(1, size), data, size) : NULL;
}

char *pool_string(const char *text, size_t len)
{
	return memcpy(pool_alloc(len + 1, 1), text, len);
}

/* Makes room for @array[@count]. The capacity doubles when @count reaches a power of two. */
void *pool_grow(void *array, size_t count, size_t size)
{
	if (!count)
		return pool_alloc(1, size);
	if (count & (count - 1))
		return array;
	return memcpy(pool_alloc(2 * count, size), array, count * size);
}

void pool_free(void)
{
	while (blocks) {
		struct block *next = blocks->next;

		free(blocks);
		blocks = next;
	}
}
