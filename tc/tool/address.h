/* SPDX-License-Identifier: GPL-2.0 */
/* Comparing prefixes. An address is a prefix of full length, and version 0 stands for none. */
#ifndef RONDO_ADDRESS_H
#define RONDO_ADDRESS_H

#include "prefix.h"

struct tc_rondo_prefix address_from_bytes(const void *bytes, size_t len);
bool address_overlaps(const struct tc_rondo_prefix *a, const struct tc_rondo_prefix *b);
int address_compare(const struct tc_rondo_prefix *a, const struct tc_rondo_prefix *b);
struct text address_text(const struct tc_rondo_prefix *prefix);

#endif
