// SPDX-License-Identifier: GPL-2.0
/*
 * The plugin's entry points. tc opens q_KIND.so and looks up the symbol KIND_qdisc_util. The same
 * library is linked under each kind's file name, and exports the symbols of all kinds.
 */
#include "encode.h"
#include "parse.h"
#include "plugin.h"
#include "print.h"
#include "stats.h"

static struct scope scope_of(const struct qdisc_util *qu, bool is_class)
{
	return (struct scope){ kind_find(qu->id), is_class };
}

struct message {
	struct nlmsghdr *n;
	int room;
};

static int put_attribute(void *arg, int type, const void *data, size_t len)
{
	const struct message *message = arg;

	return addattr_l(message->n, message->room, type, data, len);
}

static int put_request(struct scope scope, struct nlmsghdr *n, const struct request *req)
{
	struct message message = { n, scope.is_class ? TC_CLASS_ROOM : TC_QDISC_ROOM };
	unsigned int start = NLMSG_ALIGN(n->nlmsg_len);
	struct rtattr *nest = (void *)((char *)n + start);

	if (put_attribute(&message, TCA_OPTIONS | NLA_F_NESTED, NULL, 0) ||
	    options_encode(&req->config, req->lists, scope, put_attribute, &message))
		return -1;
	nest->rta_len = n->nlmsg_len - start;
	return 0;
}

static int parse(struct scope scope, int argc, char **argv, struct nlmsghdr *n, const char *dev)
{
	struct request req;
	int err = -1;

	if (parse_request(&req, scope, dev, NULL, argc, argv))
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
struct qdisc_util pdrr_mq_qdisc_util = QDISC_UTIL("pdrr_mq");
struct qdisc_util hrr_mq_qdisc_util = QDISC_UTIL("hrr_mq");
