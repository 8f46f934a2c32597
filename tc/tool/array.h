/* SPDX-License-Identifier: GPL-2.0 */
/* Arrays that grow as a dump is read. */
#ifndef RONDO_ARRAY_H
#define RONDO_ARRAY_H

#include <stddef.h>

/* Adds an element to @array, which has @count, and returns it unset. */
#define ARRAY_ADD(array, count) ({				\
	typeof(array) *start_ = &(array);			\
	size_t last_ = (count)++;				\
	*start_ = array_grow(*start_, last_, sizeof(**start_));	\
	*start_ + last_;					\
})

/* -1, 0 or 1, for qsort() */
#define COMPARE(a, b) ({					\
	typeof(a) left_ = (a);					\
	typeof(b) right_ = (b);					\
	(left_ > right_) - (left_ < right_);			\
})

typedef int compare_function(const void *a, const void *b);

void *array_grow(void *array, size_t count, size_t size);
size_t array_sort_unique(void *array, size_t count, size_t size, compare_function *compare);
void *array_find(const void *key, const void *array, size_t count, size_t size,
		 compare_function *compare);

#endif
