/* SPDX-License-Identifier: GPL-2.0 */
/* The DiffServ presets. */
#ifndef RONDO_CONFIG_PRESETS_H
#define RONDO_CONFIG_PRESETS_H

#include "request.h"

int rondo_preset_expand(const struct rondo_sched *q, struct rondo_request *req,
			struct rondo_report *report);

#endif
