// SPDX-License-Identifier: GPL-2.0
#include <string.h>

#include "address.h"
#include "array.h"

/* @len is 4 or 16. Any other gives no address. */
struct tc_rondo_prefix address_from_bytes(const void *bytes, size_t len)
{
	struct tc_rondo_prefix address = {};

	if (len == 4 || len == sizeof(address.addr)) {
		address.version = len == 4 ? 4 : 6;
		address.len = 8 * len;
		memcpy(address.addr, bytes, len);
	}
	return address;
}

/* Whether one of the two contains the other. */
bool address_overlaps(const struct tc_rondo_prefix *a, const struct tc_rondo_prefix *b)
{
	unsigned int bits = a->len < b->len ? a->len : b->len, whole = bits / 8;

	if (a->version != b->version || memcmp(a->addr, b->addr, whole))
		return false;
	return !(bits % 8) || !((a->addr[whole] ^ b->addr[whole]) >> (8 - bits % 8));
}

/* IPv4 comes before IPv6, and no address comes last. */
int address_compare(const struct tc_rondo_prefix *a, const struct tc_rondo_prefix *b)
{
	if (a->version != b->version)
		return COMPARE(a->version ?: UINT8_MAX, b->version ?: UINT8_MAX);
	return memcmp(a->addr, b->addr, sizeof(a->addr)) ?: COMPARE(a->len, b->len);
}

/* As prefix_text(), but without the length of a single address. */
struct text address_text(const struct tc_rondo_prefix *prefix)
{
	struct text text;

	if (!prefix->version)
		return text_printf("not IP");
	text = prefix_text(prefix);
	if (prefix->len == (prefix->version == 4 ? 32 : 128))
		*strrchr(text.s, '/') = '\0';
	return text;
}
