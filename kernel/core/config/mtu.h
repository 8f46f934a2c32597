/* SPDX-License-Identifier: GPL-2.0 */
/* Following the MTU of each qdisc's device, from which packet sizes are derived. */
#ifndef RONDO_CONFIG_MTU_H
#define RONDO_CONFIG_MTU_H

#include "../path/sched.h"

void rondo_mtu_follow(struct rondo_sched *q);
void rondo_mtu_unfollow(struct rondo_sched *q);
int rondo_mtu_init(void);
void rondo_mtu_exit(void);

#endif
