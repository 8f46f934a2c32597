// SPDX-License-Identifier: GPL-2.0
#include <string.h>

#include "array.h"
#include "tool.h"

/* Makes room for @array[@count]. The capacity doubles when @count reaches a power of two. */
void *array_grow(void *array, size_t count, size_t size)
{
	return count & (count - 1) ? array : resize_array(array, 2 * count, size);
}

/*
 * Sorts @array, removes duplicates and returns the new count. The kernel resumes a dump by
 * position, so a concurrent change can repeat an entry. Mostly a dump is in order already.
 */
size_t array_sort_unique(void *array, size_t count, size_t size, compare_function *compare)
{
	size_t sorted = 1, kept = 0;
	char *first = array;

	while (sorted < count && compare(first + (sorted - 1) * size, first + sorted * size) < 0)
		sorted++;
	if (sorted >= count)
		return count;

	qsort(array, count, size, compare);
	for (size_t i = 0; i < count; i++)
		if (!kept || compare(first + (kept - 1) * size, first + i * size))
			memmove(first + kept++ * size, first + i * size, size);
	return kept;
}

/* bsearch(), for an @array that is NULL while it is empty. */
void *array_find(const void *key, const void *array, size_t count, size_t size,
		 compare_function *compare)
{
	return count ? (void *)bsearch(key, array, count, size, compare) : NULL;
}
