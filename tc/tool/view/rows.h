/* SPDX-License-Identifier: GPL-2.0 */
/* Which rows of a sample are listed, and in what order. */
#ifndef RONDO_ROWS_H
#define RONDO_ROWS_H

#include "sample.h"

struct listing {
	struct order order;
	bool flat;	/* sort all of a qdisc's classes together, not within their parents */
	bool hide_idle;

	struct row **row;	/* these point into the sample */
	size_t count;
};

void listing_build(struct listing *listing, struct sample *sample);
const struct tc_rondo_prefix *listing_address(const struct listing *listing, const struct row *row);

#endif
