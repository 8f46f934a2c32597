/* SPDX-License-Identifier: GPL-2.0 */
/* Sends a plan to the kernel. */
#ifndef RONDO_TRANSACTION_H
#define RONDO_TRANSACTION_H

#include "plan.h"

bool transaction_run(const struct plan *plan, const struct live *live, bool dry_run,
		     struct answer *answer);
bool transaction_delete_root(const struct live *live, struct answer *answer);

#endif
