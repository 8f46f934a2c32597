/* SPDX-License-Identifier: GPL-2.0 */
/* Registering a kind of scheduler with the core and with Linux. */
#ifndef RONDO_MAIN_H
#define RONDO_MAIN_H

#include "config/ops.h"

int rondo_register(struct rondo_ops *ops);
void rondo_unregister(struct rondo_ops *ops);

#endif
