/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RONDO_TEST_LINUX_SIZES_H
#define RONDO_TEST_LINUX_SIZES_H

#define SZ_1K	0x400
#define SZ_16K	0x4000
#define SZ_64K	0x10000
#define SZ_4M	0x400000
#define SZ_32M	0x2000000
#define SZ_256M	0x10000000

#endif
