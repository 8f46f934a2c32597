/* SPDX-License-Identifier: GPL-2.0 */
/* The sockets that watch hosts and flows: the generic netlink family of uapi/rondo_watch.h. */
#ifndef RONDO_CONFIG_WATCHERS_H
#define RONDO_CONFIG_WATCHERS_H

#include "../path/sched.h"

int rondo_watchers_init(void);
void rondo_watchers_exit(void);
void rondo_watchers_detach(struct rondo_sched *q);

#endif
