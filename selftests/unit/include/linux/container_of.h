/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RONDO_TEST_LINUX_CONTAINER_OF_H
#define RONDO_TEST_LINUX_CONTAINER_OF_H

#include <linux/stddef.h>

#define container_of(ptr, type, member)	((type *)((char *)(ptr) - offsetof(type, member)))

#endif
