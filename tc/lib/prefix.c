// SPDX-License-Identifier: GPL-2.0
#include <arpa/inet.h>
#include <stdlib.h>
#include <string.h>

#include "prefix.h"

static unsigned int prefix_width(const struct tc_rondo_prefix *prefix)
{
	return prefix->version == 4 ? 32 : 128;
}

static int prefix_family(const struct tc_rondo_prefix *prefix)
{
	return prefix->version == 4 ? AF_INET : AF_INET6;
}

/* Reads the @len bytes at @text as ADDRESS or ADDRESS/LENGTH. The kernel checks the host bits. */
bool prefix_parse(struct tc_rondo_prefix *prefix, const char *text, size_t len)
{
	char addr[INET6_ADDRSTRLEN + sizeof("/128")] = {}, *length;
	unsigned long bits;

	if (len >= sizeof(addr))
		return false;
	memcpy(addr, text, len);
	*prefix = (struct tc_rondo_prefix){ .version = strchr(addr, ':') ? 6 : 4 };
	bits = prefix_width(prefix);

	length = strchr(addr, '/');
	if (length) {
		*length++ = '\0';
		if (!*length || length[strspn(length, "0123456789")])
			return false;
		bits = strtoul(length, NULL, 10);
	}
	prefix->len = bits;
	return bits <= prefix_width(prefix) &&
	       inet_pton(prefix_family(prefix), addr, prefix->addr) == 1;
}

bool prefix_is_valid(const struct tc_rondo_prefix *prefix)
{
	return (prefix->version == 4 || prefix->version == 6) &&
	       prefix->len <= prefix_width(prefix);
}

struct text prefix_text(const struct tc_rondo_prefix *prefix)
{
	char addr[INET6_ADDRSTRLEN];

	inet_ntop(prefix_family(prefix), prefix->addr, addr, sizeof(addr));
	return text_printf("%s/%u", addr, prefix->len);
}
