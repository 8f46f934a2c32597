/* SPDX-License-Identifier: GPL-2.0 */
/* The self-check of a qdisc, in modules that are built with RONDO_DEBUG=1. */
#ifndef RONDO_PATH_AUDIT_H
#define RONDO_PATH_AUDIT_H

#include "sched.h"

#ifdef RONDO_DEBUG
void rondo_audit(struct rondo_sched *q);
#else
static inline void rondo_audit(struct rondo_sched *q) { }
#endif

#endif
