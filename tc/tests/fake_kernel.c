// SPDX-License-Identifier: GPL-2.0
/*
 * Preloaded into the stock tc and into rondo, in place of a kernel with our modules.
 *
 * A request to change a qdisc or a class is written to stdout, and ends the program. A dump is
 * answered with the messages in the file $FAKE_QDISCS or $FAKE_CLASSES.
 */
#include <linux/rtnetlink.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <unistd.h>

static char answer[32 * 1024] __attribute__((__aligned__(NLMSG_ALIGNTO)));
static size_t answer_len;

static void prepare_answer(int fd, const char *path, const struct nlmsghdr *request)
{
	struct nlmsghdr *n, done = { .nlmsg_len = NLMSG_LENGTH(4), .nlmsg_type = NLMSG_DONE };
	FILE *file = path ? fopen(path, "r") : NULL;
	struct sockaddr_nl self = {};
	socklen_t self_len = sizeof(self);
	int left;

	if (!file || getsockname(fd, (struct sockaddr *)&self, &self_len))
		abort();
	memset(answer, 0, sizeof(answer));
	answer_len = fread(answer, 1, sizeof(answer) - done.nlmsg_len, file);
	if (!feof(file))
		abort();
	fclose(file);
	memcpy(answer + answer_len, &done, sizeof(done));
	answer_len += done.nlmsg_len;

	left = answer_len;
	for (n = (void *)answer; NLMSG_OK(n, left); n = NLMSG_NEXT(n, left)) {
		n->nlmsg_flags = NLM_F_MULTI;
		n->nlmsg_seq = request->nlmsg_seq;
		n->nlmsg_pid = self.nl_pid;
	}
}

ssize_t sendmsg(int fd, const struct msghdr *msg, int flags)
{
	const struct nlmsghdr *n = msg->msg_iov[0].iov_base;

	switch (n->nlmsg_type) {
	case RTM_NEWQDISC:
	case RTM_NEWTCLASS:
		fwrite(n, 1, n->nlmsg_len, stdout);
		exit(0);
	case RTM_GETQDISC:
		prepare_answer(fd, getenv("FAKE_QDISCS"), n);
		return n->nlmsg_len;
	case RTM_GETTCLASS:
		prepare_answer(fd, getenv("FAKE_CLASSES"), n);
		return n->nlmsg_len;
	default:
		return syscall(SYS_sendmsg, fd, msg, flags);
	}
}

ssize_t send(int fd, const void *data, size_t len, int flags)
{
	struct iovec iov = { (void *)data, len };
	struct msghdr msg = { .msg_iov = &iov, .msg_iovlen = 1 };

	return sendmsg(fd, &msg, flags);
}

ssize_t sendto(int fd, const void *data, size_t len, int flags, __CONST_SOCKADDR_ARG to,
	       socklen_t to_len)
{
	return send(fd, data, len, flags);
}

ssize_t recvmsg(int fd, struct msghdr *msg, int flags)
{
	size_t len = answer_len, room = msg->msg_iov[0].iov_len;

	if (!len)
		return syscall(SYS_recvmsg, fd, msg, flags);
	if (room)
		memcpy(msg->msg_iov[0].iov_base, answer, len < room ? len : room);
	*(struct sockaddr_nl *)msg->msg_name = (struct sockaddr_nl){ .nl_family = AF_NETLINK };
	msg->msg_flags = len > room ? MSG_TRUNC : 0;
	msg->msg_controllen = 0;
	if (!(flags & MSG_PEEK))
		answer_len = 0;
	return len;
}
