/* SPDX-License-Identifier: GPL-2.0 */
/* The operations of a qdisc that are the same for every kind. */
#ifndef RONDO_CONFIG_QDISC_OPS_H
#define RONDO_CONFIG_QDISC_OPS_H

#include "../path/sched.h"

int rondo_setup(struct Qdisc *sch, struct netlink_ext_ack *extack);
int rondo_request_qdisc(struct rondo_sched *q, const struct nlattr *opt, bool is_new,
			struct netlink_ext_ack *extack);
int rondo_dump(struct Qdisc *sch, struct sk_buff *skb);
void rondo_reset(struct Qdisc *sch);
void rondo_destroy(struct Qdisc *sch);
void rondo_fill_qdisc_ops(struct Qdisc_ops *ops);

#endif
