/* SPDX-License-Identifier: GPL-2.0 */
/* Parses the options of a tc command line into a request. */
#ifndef RONDO_PARSE_H
#define RONDO_PARSE_H

#include "options.h"

/* The options that were typed. For a list, @config holds its length and @lists its values. */
struct request {
	struct attrs config;
	uint32_t *lists[ATTR_MAX + 1];
	struct tc_rondo_prefix prefixes[RONDO_ADDRESS_MAX];
};

/* Takes the parser's messages in place of stderr, without the kind's name and the help. */
struct listener {
	void (*hear)(const struct listener *listener, const char *text);
};

bool parse_request(struct request *req, struct scope scope, const char *dev,
		   const struct listener *listener, int argc, char **argv);
const struct opt *parse_find_option(const char *word);
void request_free(struct request *req);

#endif
