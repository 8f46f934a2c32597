/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RONDO_TEST_LINUX_ERR_H
#define RONDO_TEST_LINUX_ERR_H

#include <errno.h>
#include <linux/types.h>

#define ERR_PTR(error)		((void *)(long)(error))
#define PTR_ERR(pointer)	((long)(pointer))
#define IS_ERR(pointer)		((unsigned long)(pointer) >= -4095UL)

static inline bool IS_ERR_OR_NULL(const void *pointer)
{
	return !pointer || IS_ERR(pointer);
}

#endif
