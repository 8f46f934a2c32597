/* SPDX-License-Identifier: GPL-2.0 */
/* The plugin's exported symbols. All others are hidden, so that they cannot clash with tc's. */
#ifndef RONDO_PLUGIN_H
#define RONDO_PLUGIN_H

#include "iproute2.h"

/* Not const, since tc links them into a list. */
#pragma GCC visibility push(default)
extern struct qdisc_util pdrr_qdisc_util;
extern struct qdisc_util srrplus_qdisc_util;
extern struct qdisc_util arr_qdisc_util;
extern struct qdisc_util hrr_qdisc_util;
extern struct qdisc_util wf_qdisc_util;
extern struct qdisc_util pdrr_mq_qdisc_util;
extern struct qdisc_util hrr_mq_qdisc_util;
#pragma GCC visibility pop

#endif
