/* SPDX-License-Identifier: GPL-2.0 */
/* The checks of "rondo check", and the functions that report their findings. */
#ifndef RONDO_CHECK_H
#define RONDO_CHECK_H

#include "snapshot.h"

/* A finding is a line that says what is wrong, then indented reasons and commands. */
void report_finding(const char *subject, const char *fmt, ...) PRINTF(2, 3);
void report_reason(const char *fmt, ...) PRINTF(1, 2);
void report_command(const char *fmt, ...) PRINTF(1, 2);

void check_installation(const struct snapshot *snap);
void check_qdisc(const struct qdisc *q);

#endif
