/* SPDX-License-Identifier: GPL-2.0 */
/* Requests and dumps over rtnetlink. It uses only those calls of libnl that libnl-tiny has too. */
#ifndef RONDO_NETLINK_H
#define RONDO_NETLINK_H

#include "options.h"

#include <net/if.h>
#include <linux/pkt_sched.h>
#include <linux/rtnetlink.h>
#include <netlink/attr.h>
#include <netlink/msg.h>
#include <netlink/socket.h>

/* A message has room for this, and for the largest class or list of weights besides. */
#define NETLINK_PART_BYTES	(32 * 1024)

struct answer {
	int error;		/* an errno, or 0 */
	char text[1024];	/* the reason for an error; otherwise the warnings, if any */
};

typedef void dump_function(struct nlmsghdr *n, void *arg);
typedef void tc_function(const struct tcmsg *tcm, struct nlattr **tb, void *arg);

struct nl_msg *netlink_message(int type, int flags, const void *header, size_t len);
struct nl_msg *netlink_tc_message(int type, int flags, struct tcmsg tcm, const char *kind);
void netlink_put(struct nl_msg *msg, int type, const void *data, size_t len);
void netlink_put_u32(struct nl_msg *msg, int type, uint32_t value);
void netlink_put_string(struct nl_msg *msg, int type, const char *text);
void netlink_put_options(struct nl_msg *msg, struct scope scope, const struct attrs *config,
			 uint32_t *const *lists);
struct nlattr *netlink_nest(struct nl_msg *msg, int type);
struct nl_sock *netlink_open(int protocol);
bool netlink_ask_on(struct nl_sock *sock, struct nl_msg *msg, dump_function *take, void *arg,
		    struct answer *answer);
bool netlink_ask(struct nl_msg *msg, dump_function *take, void *arg, struct answer *answer);
bool netlink_request(struct nl_msg *msg, struct answer *answer);
void netlink_tc_dump(int type, int ifindex, uint32_t parent, tc_function *take, void *arg);

#endif
