/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RONDO_TEST_LINUX_ARRAY_SIZE_H
#define RONDO_TEST_LINUX_ARRAY_SIZE_H

#define ARRAY_SIZE(a)	(sizeof(a) / sizeof(typeof(*(a))))

#endif
