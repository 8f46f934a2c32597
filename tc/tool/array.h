/* SPDX-License-Identifier: GPL-2.0 */
/* Arrays that grow as a dump is read. */
#ifndef RONDO_ARRAY_H
#define RONDO_ARRAY_H

#include <stddef.h>

/* Adds an element to @array, which has @count, and returns it unset. */
#define ARRAY_ADD(array, count) \
	((array) = array_grow(array, count, sizeof(*(array))), &(array)[(count)++])

/* -1, 0 or 1, for qsort() */
#define COMPARE(a, b)	(((a) > (b)) - ((a) < (b)))

typedef int compare_function(const void *a, const void *b);

void *array_grow(void *array, size_t count, size_t size);
size_t array_sort_unique(void *array, size_t count, size_t size, compare_function *compare);
void *array_find(const void *key, const void *array, size_t count, size_t size,
		 compare_function *compare);

#endif
