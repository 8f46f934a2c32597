/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RONDO_TEST_LINUX_NETLINK_H
#define RONDO_TEST_LINUX_NETLINK_H

#include_next <linux/netlink.h>
#include <errno.h>
#include <linux/kernel.h>
#include <linux/list.h>
#include <linux/module.h>

struct netlink_ext_ack {
	const char *_msg;
};

#define NL_SET_ERR_MSG(extack, text)	({ if (extack) (extack)->_msg = (text); })
#define NL_SET_BAD_ATTR(extack, attr)	((void)(attr))

#endif
