/* SPDX-License-Identifier: GPL-2.0 */
/* From the words of a command line to a request. */
#ifndef RONDO_PARSE_H
#define RONDO_PARSE_H

#include "options.h"

/* What was typed, and nothing else. The value of a list is its length. */
struct request {
	struct attrs config;
	uint32_t weights[RONDO_LIST_MAX];
	uint32_t quanta[RONDO_LIST_MAX];
};

static inline uint32_t *request_list(struct request *req, const struct opt *opt)
{
	return opt->attr == TCA_RONDO_WEIGHTS ? req->weights : req->quanta;
}

bool parse_request(struct request *req, struct scope scope, const char *dev, int argc, char **argv);

#endif
