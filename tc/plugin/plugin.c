// SPDX-License-Identifier: GPL-2.0
/*
 * The plugin's entry points. tc opens q_KIND.so and looks up the symbol KIND_qdisc_util. The same
 * library is linked under each kind's file name, and exports the symbols of all kinds.
 */
#include "parse.h"
#include "plugin.h"
#include "print.h"
#include "stats.h"

static struct scope scope_of(const struct qdisc_util *qu, bool is_class)
{
	return (struct scope){ kind_find(qu->id), is_class };
}

static int put_option(struct nlmsghdr *n, int room, const struct request *req,
		      const struct opt *opt)
{
	uint64_t wide = req->config.value[opt->attr];
	uint32_t narrow = wide;

	if (opt->flags & OPTION_LIST)
		return addattr_l(n, room, opt->attr, req->lists[opt->attr],
				 narrow * sizeof(uint32_t));
	if (opt->type == VALUE_TEXT)
		return addattr_l(n, room, opt->attr, req->config.text, narrow + 1);
	if (opt->type == VALUE_PREFIXES)
		return addattr_l(n, room, opt->attr, req->config.prefixes,
				 narrow * sizeof(*req->config.prefixes));
	if (option_width(opt) == sizeof(wide))
		return addattr_l(n, room, opt->attr, &wide, sizeof(wide));
	return addattr_l(n, room, opt->attr, &narrow, sizeof(narrow));
}

static int put_request(struct scope scope, struct nlmsghdr *n, const struct request *req)
{
	int room = scope.is_class ? TC_CLASS_ROOM : TC_QDISC_ROOM;
	unsigned int start = NLMSG_ALIGN(n->nlmsg_len);
	struct rtattr *nest = (void *)((char *)n + start);

	if (addattr_l(n, room, TCA_OPTIONS | NLA_F_NESTED, NULL, 0))
		return -1;
	for (const struct opt *opt = NULL; option_next(&opt, scope);) {
		uint32_t part = req->config.value[opt->part_attr];

		if (attrs_has(&req->config, opt->attr) && put_option(n, room, req, opt))
			return -1;
		if (part && addattr_l(n, room, opt->part_attr, &part, sizeof(part)))
			return -1;
	}
	nest->rta_len = n->nlmsg_len - start;
	return 0;
}

static int parse(struct scope scope, int argc, char **argv, struct nlmsghdr *n, const char *dev)
{
	struct request req;
	int err = -1;

	if (parse_request(&req, scope, dev, argc, argv))
		err = put_request(scope, n, &req);
	request_free(&req);
	return err;
}

static int print(struct scope scope, const struct rtattr *nest)
{
	struct attrs config;

	if (nest) {
		options_decode(&config, scope, RTA_DATA(nest), RTA_PAYLOAD(nest));
		print_options(scope, &config);
	}
	return 0;
}

static int rondo_parse_qopt(const struct qdisc_util *qu, int argc, char **argv, struct nlmsghdr *n,
			    const char *dev)
{
	return parse(scope_of(qu, false), argc, argv, n, dev);
}

static int rondo_parse_copt(const struct qdisc_util *qu, int argc, char **argv, struct nlmsghdr *n,
			    const char *dev)
{
	return parse(scope_of(qu, true), argc, argv, n, dev);
}

static int rondo_print_qopt(const struct qdisc_util *qu, FILE *f, struct rtattr *nest)
{
	return print(scope_of(qu, false), nest);
}

static int rondo_print_copt(const struct qdisc_util *qu, FILE *f, struct rtattr *nest)
{
	return print(scope_of(qu, true), nest);
}

static int rondo_print_xstats(const struct qdisc_util *qu, FILE *f, struct rtattr *nest)
{
	struct attrs own, unclassified;

	if (nest) {
		stats_decode(&own, &unclassified, STAT_STANDARD, RTA_DATA(nest), RTA_PAYLOAD(nest));
		print_stats(&own, &unclassified);
	}
	return 0;
}

#define QDISC_UTIL(name) {			\
	.id		= name,			\
	.parse_qopt	= rondo_parse_qopt,	\
	.print_qopt	= rondo_print_qopt,	\
	.print_xstats	= rondo_print_xstats,	\
	.parse_copt	= rondo_parse_copt,	\
	.print_copt	= rondo_print_copt,	\
}

struct qdisc_util pdrr_qdisc_util = QDISC_UTIL("pdrr");
struct qdisc_util srrplus_qdisc_util = QDISC_UTIL("srrplus");
struct qdisc_util arr_qdisc_util = QDISC_UTIL("arr");
struct qdisc_util hrr_qdisc_util = QDISC_UTIL("hrr");
struct qdisc_util wf_qdisc_util = QDISC_UTIL("wf");
