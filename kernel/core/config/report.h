/* SPDX-License-Identifier: GPL-2.0 */
/* The refusal or the warnings with which a request is answered. All under RTNL. */
#ifndef RONDO_CONFIG_REPORT_H
#define RONDO_CONFIG_REPORT_H

#include <linux/netlink.h>

#include "../../uapi/rondo.h"

struct rondo_report {
	struct netlink_ext_ack *extack;
	u32 classid;			/* if not 0, messages begin by naming this class */
	u32 omitted;			/* warnings that found no room */
};

/* A quantity, exactly as tc would take it. Pass the .text of the call to a "%s". */
struct rondo_text {
	char text[24];
};

struct rondo_prefix_text {
	char text[52];
};

struct rondo_prefix_text rondo_prefix_text(const struct tc_rondo_prefix *prefix);
struct rondo_text rondo_rate_text(u64 bytes_per_second);
struct rondo_text rondo_time_text(u32 us);
__printf(2, 3) void rondo_warn(struct rondo_report *report, const char *fmt, ...);
__printf(2, 3) void rondo_error(struct rondo_report *report, const char *fmt, ...);
void rondo_report_omitted(struct rondo_report *report);
void rondo_report_exit(void);

#define rondo_refuse(report, ...) (rondo_error(report, __VA_ARGS__), -EINVAL)

static inline int rondo_no_memory(struct rondo_report *report)
{
	NL_SET_ERR_MSG(report->extack, "Out of memory; nothing was changed");
	return -ENOMEM;
}

#endif
