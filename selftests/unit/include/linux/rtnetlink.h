/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RONDO_TEST_LINUX_RTNETLINK_H
#define RONDO_TEST_LINUX_RTNETLINK_H

#include_next <linux/rtnetlink.h>
#include <assert.h>
#include <stand_in.h>

#define ASSERT_RTNL()		assert(stand_in.rtnl)

#endif
