/* SPDX-License-Identifier: GPL-2.0 */
/* Two levels of 256, for indexes of 16 bits. */
#ifndef RONDO_TEST_LINUX_XARRAY_H
#define RONDO_TEST_LINUX_XARRAY_H

#include <errno.h>
#include <linux/slab.h>

#define XA_FLAGS_ACCOUNT	0

struct xarray {
	void **page[256];
};

static inline void xa_init_flags(struct xarray *xa, int flags)
{
	*xa = (struct xarray){};
}

static inline void *xa_load(struct xarray *xa, u16 index)
{
	return xa->page[index / 256] ? xa->page[index / 256][index % 256] : NULL;
}

static inline int xa_insert(struct xarray *xa, u16 index, void *entry, int flags)
{
	if (xa_load(xa, index))
		return -EBUSY;
	if (!xa->page[index / 256])
		xa->page[index / 256] = kcalloc(256, sizeof(void *), flags);
	if (!xa->page[index / 256])
		return -ENOMEM;
	xa->page[index / 256][index % 256] = entry;
	return 0;
}

static inline void xa_destroy(struct xarray *xa)
{
	for (int i = 0; i < ARRAY_SIZE(xa->page); i++)
		kfree(xa->page[i]);
}

#endif
