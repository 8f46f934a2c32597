/* SPDX-License-Identifier: GPL-2.0 */
/* Turns options into netlink attributes, for tc's message buffer or for libnl's. */
#ifndef RONDO_ENCODE_H
#define RONDO_ENCODE_H

#include "options.h"

/* Appends one attribute to @message. Returns 0, or nonzero if there is no room. */
typedef int put_function(void *message, int type, const void *data, size_t len);

int options_encode(const struct attrs *config, uint32_t *const *lists, struct scope scope,
		   put_function *put, void *message);

#endif
