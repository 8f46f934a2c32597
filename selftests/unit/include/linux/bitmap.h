/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RONDO_TEST_LINUX_BITMAP_H
#define RONDO_TEST_LINUX_BITMAP_H

#include <linux/bitops.h>

#define DECLARE_BITMAP(name, bits)	unsigned long name[BITS_TO_LONGS(bits)]

#endif
