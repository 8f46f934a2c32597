// SPDX-License-Identifier: GPL-2.0
#include "encode.h"

static int put_option(const struct opt *opt, const struct attrs *config, uint32_t *const *lists,
		      put_function *put, void *message)
{
	uint64_t wide = config->value[opt->attr];
	uint32_t narrow = wide;

	if (opt->flags & OPTION_LIST)
		return put(message, opt->attr, lists[opt->attr], narrow * sizeof(uint32_t));
	if (opt->type == VALUE_TEXT)
		return put(message, opt->attr, config->text, narrow + 1);
	if (opt->type == VALUE_PREFIXES)
		return put(message, opt->attr, config->prefixes,
			   narrow * sizeof(*config->prefixes));
	if (option_width(opt) == sizeof(wide))
		return put(message, opt->attr, &wide, sizeof(wide));
	return put(message, opt->attr, &narrow, sizeof(narrow));
}

/* Puts each option that @config has. @lists is that of a &struct request, if there is a list. */
int options_encode(const struct attrs *config, uint32_t *const *lists, struct scope scope,
		   put_function *put, void *message)
{
	for (const struct opt *opt = NULL; option_next(&opt, scope);) {
		uint32_t part = config->value[opt->part_attr];

		if (attrs_has(config, opt->attr) && put_option(opt, config, lists, put, message))
			return -1;
		if (part && put(message, opt->part_attr, &part, sizeof(part)))
			return -1;
	}
	return 0;
}
