/* SPDX-License-Identifier: GPL-2.0 */
/* IPv4 and IPv6 prefixes as text. */
#ifndef RONDO_PREFIX_H
#define RONDO_PREFIX_H

#include <stddef.h>

#include "rondo.h"
#include "value.h"

bool prefix_parse(struct tc_rondo_prefix *prefix, const char *text, size_t len);
bool prefix_is_valid(const struct tc_rondo_prefix *prefix);
struct text prefix_text(const struct tc_rondo_prefix *prefix);

#endif
