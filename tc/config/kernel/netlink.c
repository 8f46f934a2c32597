// SPDX-License-Identifier: GPL-2.0
/*
 * The answers are read here and not by libnl's callbacks, because those blur the errno and drop
 * the extended acknowledgment, in which Rondo's modules explain a refusal.
 */
#include <errno.h>
#include <string.h>

#include "encode.h"
#include "netlink.h"
#include "tool.h"

#include <netlink/netlink.h>
#include <netlink/socket.h>

/* Below the send buffer that libnl sets up, which is 64 KiB */
#define MESSAGE_BYTES	(NETLINK_PART_BYTES + 8 * 1024)

static void check(int err)
{
	if (err < 0)
		die(EXIT_TROUBLE, "cannot talk to the kernel: %s", nl_geterror(err));
}

/* Returns NULL if the kernel lacks @protocol. Close it with nl_socket_free(). */
struct nl_sock *netlink_open(int protocol)
{
	struct nl_sock *sock = nl_socket_alloc();
	int on = 1, fd, err = sock ? nl_connect(sock, protocol) : -NLE_NOMEM;

	if (err == -NLE_PROTO_MISMATCH && protocol != NETLINK_ROUTE) {
		nl_socket_free(sock);
		return NULL;
	}
	check(err);
	fd = nl_socket_get_fd(sock);
	if (setsockopt(fd, SOL_NETLINK, NETLINK_EXT_ACK, &on, sizeof(on)) ||
	    setsockopt(fd, SOL_NETLINK, NETLINK_CAP_ACK, &on, sizeof(on)))
		die(EXIT_TROUBLE, "cannot set up the netlink socket: %s", strerror(errno));
	return sock;
}

struct nl_msg *netlink_message(int type, int flags, const void *header, size_t len)
{
	struct nl_msg *msg = nlmsg_alloc_size(MESSAGE_BYTES);

	check(msg && nlmsg_put(msg, NL_AUTO_PID, NL_AUTO_SEQ, type, 0, flags) ? 0 : -NLE_NOMEM);
	check(nlmsg_append(msg, (void *)header, len, NLMSG_ALIGNTO));
	return msg;
}

/* A message about a qdisc, a class or a filter. @kind may be NULL. */
struct nl_msg *netlink_tc_message(int type, int flags, struct tcmsg tcm, const char *kind)
{
	struct nl_msg *msg = netlink_message(type, flags, &tcm, sizeof(tcm));

	if (kind)
		netlink_put_string(msg, TCA_KIND, kind);
	return msg;
}

static int put_attribute(void *msg, int type, const void *data, size_t len)
{
	return nla_put(msg, type, len, len ? data : "");
}

void netlink_put(struct nl_msg *msg, int type, const void *data, size_t len)
{
	check(put_attribute(msg, type, data, len));
}

void netlink_put_u32(struct nl_msg *msg, int type, uint32_t value)
{
	netlink_put(msg, type, &value, sizeof(value));
}

void netlink_put_string(struct nl_msg *msg, int type, const char *text)
{
	netlink_put(msg, type, text, strlen(text) + 1);
}

void netlink_put_options(struct nl_msg *msg, struct scope scope, const struct attrs *config,
			 uint32_t *const *lists)
{
	check(options_encode(config, lists, scope, put_attribute, msg) ? -NLE_MSGSIZE : 0);
}

/* Close it with nla_nest_end(). */
struct nlattr *netlink_nest(struct nl_msg *msg, int type)
{
	struct nlattr *nest = nla_nest_start(msg, type | NLA_F_NESTED);

	check(nest ? 0 : -NLE_MSGSIZE);
	return nest;
}

/* NLMSG_ERROR and NLMSG_DONE both begin with the error, and end with the attributes. */
static void read_verdict(struct nlmsghdr *n, struct answer *answer)
{
	int header = n->nlmsg_type == NLMSG_ERROR ? sizeof(struct nlmsgerr) : sizeof(int);
	struct nlattr *text = NULL;

	answer->error = -*(int *)nlmsg_data(n);
	if (n->nlmsg_flags & NLM_F_ACK_TLVS)
		text = nlmsg_find_attr(n, header, NLMSGERR_ATTR_MSG);
	if (text)
		nla_strlcpy(answer->text, text, sizeof(answer->text));
	else if (answer->error)
		snprintf(answer->text, sizeof(answer->text), "%s%s", strerror(answer->error),
			 answer->error == EPERM ? ": run rondo as root" : "");
}

/* Sends and frees @msg, and passes each message of the answer to @take. False on an error. */
bool netlink_ask_on(struct nl_sock *sock, struct nl_msg *msg, dump_function *take, void *arg,
		    struct answer *answer)
{
	bool done = false;

	*answer = (struct answer){};
	check(nl_send_auto_complete(sock, msg));
	nlmsg_free(msg);
	while (!done) {
		struct sockaddr_nl from;
		unsigned char *buffer;
		int len = nl_recv(sock, &from, &buffer, NULL);

		check(len ?: -NLE_FAILURE);
		for (struct nlmsghdr *n = (void *)buffer; !from.nl_pid && nlmsg_ok(n, len);
		     n = nlmsg_next(n, &len)) {
			done = n->nlmsg_type == NLMSG_ERROR || n->nlmsg_type == NLMSG_DONE;
			if (done)
				read_verdict(n, answer);
			else if (take)
				take(n, arg);
		}
		free(buffer);
	}
	return !answer->error;
}

/* The same on the program's one rtnetlink socket. */
bool netlink_ask(struct nl_msg *msg, dump_function *take, void *arg, struct answer *answer)
{
	static struct nl_sock *sock;

	sock = sock ?: netlink_open(NETLINK_ROUTE);
	return netlink_ask_on(sock, msg, take, arg, answer);
}

bool netlink_request(struct nl_msg *msg, struct answer *answer)
{
	return netlink_ask(msg, NULL, NULL, answer);
}

struct tc_dump {
	int ifindex;
	tc_function *take;
	void *arg;
};

static void take_tc(struct nlmsghdr *n, void *arg)
{
	const struct tcmsg *tcm = nlmsg_data(n);
	const struct tc_dump *dump = arg;
	struct nlattr *tb[TCA_MAX + 1];

	if (!nlmsg_parse(n, sizeof(*tcm), tb, TCA_MAX, NULL) && tb[TCA_KIND] &&
	    tcm->tcm_ifindex == dump->ifindex)
		dump->take(tcm, tb, dump->arg);
}

/* Passes the qdiscs, classes or filters of one device to @take. Ends the program on an error. */
void netlink_tc_dump(int type, int ifindex, uint32_t parent, tc_function *take, void *arg)
{
	struct tcmsg tcm = { .tcm_ifindex = ifindex, .tcm_parent = parent };
	struct tc_dump dump = { ifindex, take, arg };
	struct answer answer;

	if (!netlink_ask(netlink_tc_message(type, NLM_F_DUMP, tcm, NULL), take_tc, &dump, &answer))
		die(EXIT_TROUBLE, "cannot read the qdiscs: %s", answer.text);
}
