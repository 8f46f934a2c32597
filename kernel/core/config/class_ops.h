/* SPDX-License-Identifier: GPL-2.0 */
/* The operations on classes, which are the same for every kind. */
#ifndef RONDO_CONFIG_CLASS_OPS_H
#define RONDO_CONFIG_CLASS_OPS_H

#include <net/sch_generic.h>

extern const struct Qdisc_class_ops rondo_class_ops;

#endif
