/* SPDX-License-Identifier: GPL-2.0 */
/* Where a filter of tc sends packets: to a class, or to another device. */
#ifndef RONDO_FILTERS_H
#define RONDO_FILTERS_H

#include <stddef.h>

#include "value.h"

#define INGRESS_FILTERS	TC_H_MAKE(TC_H_CLSACT, TC_H_MIN_INGRESS)
#define EGRESS_FILTERS	TC_H_MAKE(TC_H_CLSACT, TC_H_MIN_EGRESS)

struct filter {
	int ifindex;
	uint32_t parent;
	uint16_t pref;
	uint16_t protocol;	/* ETH_P_* */
	uint32_t classid;	/* or 0 */
	bool redirects;
	int target;		/* of the redirect; 0 if that device has been deleted */
};

struct filters {
	struct filter *filter;
	size_t count;
};

struct nlattr;
struct tcmsg;

struct filter filter_parse(const struct tcmsg *tcm, struct nlattr **tb);
void filters_read(struct filters *filters, int ifindex, uint32_t parent);
bool filter_is_ingress(const struct filter *filter);

#endif
