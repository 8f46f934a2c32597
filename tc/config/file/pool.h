/* SPDX-License-Identifier: GPL-2.0 */
/* Memory that lasts until pool_free(), for what is read from files and from the kernel. */
#ifndef RONDO_POOL_H
#define RONDO_POOL_H

#include <stddef.h>

void *pool_alloc(size_t count, size_t size);
void *pool_copy(const void *data, size_t size);
char *pool_string(const char *text, size_t len);
void *pool_grow(void *array, size_t count, size_t size);
void pool_free(void);

#endif
