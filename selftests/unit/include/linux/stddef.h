/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RONDO_TEST_LINUX_STDDEF_H
#define RONDO_TEST_LINUX_STDDEF_H

#include_next <linux/stddef.h>
#include <stdbool.h>
#include <stddef.h>

#define sizeof_field(type, member)	sizeof(((type *)0)->member)
#define offsetofend(type, member)	(offsetof(type, member) + sizeof_field(type, member))

#endif
