/* SPDX-License-Identifier: GPL-2.0 */
/* A request, read from netlink: what is asked, before it is set beside the present classes. */
#ifndef RONDO_CONFIG_REQUEST_H
#define RONDO_CONFIG_REQUEST_H

#include <linux/bitmap.h>

#include "ops.h"

/* What is asked of one class. */
struct rondo_class_request {
	struct list_head list;
	struct rondo_class_conf values;	/* of the options that were given */
	DECLARE_BITMAP(given, TCA_RONDO_MAX + 1);	/* by attribute */
	char *name;			/* NULL if it is empty or was not given */
	struct rondo_addresses *addresses;	/* likewise */
	u32 ceil_part, rate_part;
	u16 minor;
	u16 parent;			/* 0 for the root */
	bool has_parent;
	bool delete;
};

/* The place of one message in a request that comes in parts. */
struct rondo_batch_part {
	u32 id, index;
	bool present;
	bool more;
};

struct rondo_request {
	struct rondo_conf conf;		/* the qdisc's options, with the request's applied */
	struct list_head classes;
	u32 count;			/* of @classes */
	enum rondo_source source;
	struct rondo_batch_part part;
	bool dry_run;
	bool has_default;		/* it gives the qdisc's `default` */
	struct nlattr *estimator;	/* TCA_RATE, for the class of RONDO_FROM_CLASS */
};

void rondo_request_init(const struct rondo_sched *q, struct rondo_request *req,
			enum rondo_source source);
struct rondo_class_request *rondo_request_add(struct rondo_request *req, u16 minor);
int rondo_request_name(struct rondo_class_request *class, const char *name);
void rondo_class_requests_free(struct list_head *classes);
int rondo_parse_class(const struct rondo_sched *q, const struct nlattr *opt,
		      struct rondo_class_request *class, struct rondo_report *report);
int rondo_parse_qdisc(const struct rondo_sched *q, const struct nlattr *opt,
		      struct rondo_request *req, struct rondo_report *report);

#endif
