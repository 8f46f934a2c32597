/* SPDX-License-Identifier: GPL-2.0 */
/* The layout of findings, and the commands that they advise. */
#ifndef RONDO_CHECK_REPORT_H
#define RONDO_CHECK_REPORT_H

#include "snapshot.h"

/* A finding is a line that says what is wrong, then indented reasons and commands. */
void report_finding(const char *subject, const char *fmt, ...) PRINTF(2, 3);
void report_reason(const char *fmt, ...) PRINTF(1, 2);
void report_command(const char *fmt, ...) PRINTF(1, 2);
unsigned int report_count(void);

void advise_without_tc(void);
const char *advised_program(void);
struct text subject_of(const struct qdisc *q, const struct node *node);
struct text change_command(const struct qdisc *q, const struct node *node);
struct text add_class_command(const struct qdisc *q, uint32_t handle);
struct text rate_below(uint64_t rate);
bool on_openwrt(void);

#endif
