/* SPDX-License-Identifier: GPL-2.0 */
/* The self-check of the flow queues, for builds with RONDO_DEBUG=1. */
#ifndef RONDO_FQ_RECOUNT_H
#define RONDO_FQ_RECOUNT_H

#include "fq.h"

void rondo_fq_recount(const struct rondo_fq *fq, u32 classes);

#endif
