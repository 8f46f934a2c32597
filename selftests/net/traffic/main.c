// SPDX-License-Identifier: GPL-2.0
/*
 * Send and measure streams of UDP, TCP or raw frames between network namespaces.
 *
 *	traffic KEY=VALUE,KEY=VALUE,... ...
 *
 * One process holds both ends of every stream, so they share a clock and start together. It
 * prints the time of the start, and at the end one line of JSON for each stream. SIGINT stops the
 * streams early.
 */
#include <err.h>
#include <inttypes.h>
#include <signal.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/signalfd.h>
#include <time.h>

#include "stream.h"

#define ARRAY_SIZE(a)	(sizeof(a) / sizeof(*(a)))
#define TEXT(name)	{ #name, offsetof(struct stream, name), true }
#define NUMBER(name)	{ #name, offsetof(struct stream, name), false }

static const struct {
	const char *name;
	size_t offset;
	bool text;
} settings[] = {
	TEXT(proto), TEXT(client), TEXT(server), TEXT(src), TEXT(dst), TEXT(dev), TEXT(peer),
	TEXT(header), TEXT(sizes), TEXT(cc),
	NUMBER(port), NUMBER(flows), NUMBER(hosts), NUMBER(priority), NUMBER(classes),
	NUMBER(mark), NUMBER(tos), NUMBER(reverse), NUMBER(overhead), NUMBER(start), NUMBER(warm),
	NUMBER(stop), NUMBER(on), NUMBER(off), NUMBER(bin), NUMBER(linger), NUMBER(period),
	NUMBER(burst), NUMBER(count), NUMBER(gso), NUMBER(trace), NUMBER(sample),
};

int64_t epoch;
int epoll_fd;

/* On the clock that the kernel stamps arrivals with */
int64_t now(void)
{
	struct timespec ts;

	clock_gettime(CLOCK_REALTIME, &ts);
	return ts.tv_sec * SEC + ts.tv_nsec - epoch;
}

static void parse_setting(struct stream *s, char *value)
{
	const char *name = strsep(&value, "=");
	char *end;

	for (size_t i = 0; value && i < ARRAY_SIZE(settings); i++) {
		void *field = (char *)s + settings[i].offset;

		if (strcmp(name, settings[i].name))
			continue;
		if (settings[i].text) {
			*(char **)field = value;
			return;
		}
		*(int64_t *)field = strtoll(value, &end, 0);
		if (end == value || *end)
			errx(2, "%s: %s is not a whole number", name, value);
		return;
	}
	errx(2, "%s is not a setting with a value", name);
}

static void parse_stream(struct stream *s, char *text)
{
	*s = (struct stream){ .flows = 1, .hosts = 1, .classes = 1, .burst = 1, .sizes = "" };
	while (text)
		parse_setting(s, strsep(&text, ","));
	if (!s->proto || !s->client || !s->server || !s->src || !s->dst)
		errx(2, "a stream needs proto, client, server, src and dst");
	if (s->flows < 1 || s->hosts < 1 || s->classes < 1 || s->burst < 1)
		errx(2, "flows, hosts, classes and burst start at 1");
	s->protocol = strcmp(s->proto, "tcp") ? &datagram_protocol : &tcp_protocol;
}

/* As an event, since epoll lets no signal in when it has no time to wait. It is reported once. */
static void watch_for_sigint(void)
{
	struct epoll_event event = { .events = EPOLLIN | EPOLLONESHOT };
	sigset_t set;
	int fd;

	sigemptyset(&set);
	sigaddset(&set, SIGINT);
	sigprocmask(SIG_BLOCK, &set, NULL);
	fd = must(signalfd(-1, &set, 0), "signalfd");
	must(epoll_ctl(epoll_fd, EPOLL_CTL_ADD, fd, &event), "epoll_ctl");
}

/* Serve the TCP sockets until @due. Returns false on SIGINT. */
static bool wait_until(int64_t due)
{
	int64_t left = due - now();
	struct epoll_event events[64];
	struct timespec timeout = {};
	bool go_on = true;
	int n;

	if (left > 0)
		timeout = (struct timespec){ left / SEC, left % SEC };
	n = epoll_pwait2(epoll_fd, events, ARRAY_SIZE(events), &timeout, NULL);
	for (int i = 0; i < n; i++) {
		if (events[i].data.ptr)
			tcp_ready(events[i].data.ptr);
		else
			go_on = false;
	}
	return go_on;
}

static void run(struct stream *streams, struct stream *end)
{
	for (;;) {
		int64_t time = now(), due = NEVER;
		struct stream *s;

		for (s = streams; s < end; s++) {
			if (s->due <= time)
				s->due = s->protocol->run(s);
			if (s->due < due)
				due = s->due;
		}
		if (due == NEVER)
			return;
		if (wait_until(due))
			continue;

		time = now();
		for (s = streams; s < end; s++) {
			if (s->due != NEVER && s->stop > time) {
				s->stop = time;
				s->due = time;
			}
		}
	}
}

int main(int argc, char **argv)
{
	struct stream *streams = allocate(argc, sizeof(*streams)), *end = streams + argc - 1, *s;
	const struct rlimit files = { 1 << 17, 1 << 17 };

	if (argc < 2)
		errx(2, "usage: traffic KEY=VALUE,KEY=VALUE,... ...");
	signal(SIGPIPE, SIG_IGN);
	must(setrlimit(RLIMIT_NOFILE, &files), "setrlimit");
	must(prctl(PR_SET_TIMERSLACK, 1), "prctl");
	epoll_fd = must(epoll_create1(0), "epoll_create1");
	watch_for_sigint();

	for (s = streams; s < end; s++) {
		parse_stream(s, *++argv);
		s->protocol->open(s);
	}

	/* The kernel turns its time stamps on from a work queue, so leave it a moment. */
	epoch = now() + 20 * MSEC;
	printf("%" PRId64 "\n", epoch);
	fflush(stdout);
	run(streams, end);

	for (s = streams; s < end; s++) {
		printf("{\"window\": %" PRId64, s->stop - s->warm);
		s->protocol->report(s);
		puts("}");
	}
	return 0;
}
