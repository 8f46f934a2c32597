/* SPDX-License-Identifier: GPL-2.0 */
/* The operations of a qdisc that are the same for every kind. */
#ifndef RONDO_CONFIG_QDISC_OPS_H
#define RONDO_CONFIG_QDISC_OPS_H

#include <net/sch_generic.h>

void rondo_fill_qdisc_ops(struct Qdisc_ops *ops);

#endif
