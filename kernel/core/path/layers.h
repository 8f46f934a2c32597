/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The layered picker wraps the kind's with priorities (levels.h) and gates (gate.h). It
 * also serves a kind that has switched to another picker of its own.
 *
 * It calls the kind through pointers, and has its own copy of dequeue. A qdisc that uses
 * none of this keeps the inlined copy in the kind's module.
 */
#ifndef RONDO_PATH_LAYERS_H
#define RONDO_PATH_LAYERS_H

#include "sched.h"

void rondo_set_layered(struct rondo_sched *q, const struct rondo_picker *kind_picker, bool layered);
struct sk_buff *rondo_layers_dequeue(struct Qdisc *sch);

#endif
