/* SPDX-License-Identifier: GPL-2.0 */
/* "rondo top" on a screen. This is all that needs ncurses. */
#ifndef RONDO_TOP_H
#define RONDO_TOP_H

#include "view/monitor.h"

void top_interact(struct monitor *monitor);

#endif
