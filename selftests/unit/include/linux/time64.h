/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RONDO_TEST_LINUX_TIME64_H
#define RONDO_TEST_LINUX_TIME64_H

#include <linux/math64.h>

#define MSEC_PER_SEC	1000L
#define USEC_PER_MSEC	1000L
#define NSEC_PER_USEC	1000L
#define NSEC_PER_MSEC	1000000L
#define USEC_PER_SEC	1000000L
#define NSEC_PER_SEC	1000000000L

#endif
