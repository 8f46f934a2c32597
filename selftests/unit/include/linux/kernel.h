/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RONDO_TEST_LINUX_KERNEL_H
#define RONDO_TEST_LINUX_KERNEL_H

#include <stdarg.h>
#include <stdio.h>
#include <linux/array_size.h>
#include <linux/bug.h>
#include <linux/container_of.h>
#include <linux/limits.h>
#include <linux/log2.h>
#include <linux/math.h>
#include <linux/minmax.h>

#define lower_32_bits(n)	((u32)(n))
#define upper_32_bits(n)	((u32)((u64)(n) >> 32))
#define ALIGN			round_up
#define SMP_CACHE_BYTES		64
#define IS_ENABLED(CONFIG_any)	true

int __printf(3, 4) scnprintf(char *text, size_t size, const char *format, ...);

#endif
