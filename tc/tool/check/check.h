/* SPDX-License-Identifier: GPL-2.0 */
/* The checks of "rondo check". */
#ifndef RONDO_CHECK_H
#define RONDO_CHECK_H

#include "report.h"
#include "window.h"

void check_installation(const struct snapshot *snap);
void check_dead_redirects(const struct window *window, const char *dev);
void check_path(const struct window *window, const struct qdisc *q);
void check_flowtables(const struct window *window);
void check_rules(const struct window *window, const struct qdisc *q);
void check_qdisc(const struct window *window, const struct qdisc *q);

#endif
