// SPDX-License-Identifier: GPL-2.0
/* Sockets in other namespaces, arrays and output */
#include <arpa/inet.h>
#include <err.h>
#include <fcntl.h>
#include <inttypes.h>
#include <limits.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "stream.h"

int must(int result, const char *what)
{
	if (result < 0)
		err(1, "%s", what);
	return result;
}

void *allocate(size_t n, size_t size)
{
	void *p = calloc(n, size);

	if (!p)
		err(1, "calloc");
	return p;
}

void set_option(int fd, int level, int name, int value)
{
	if (setsockopt(fd, level, name, &value, sizeof(value)))
		err(1, "socket option %d of level %d", name, level);
}

void enter(const char *netns)
{
	char path[PATH_MAX];
	int fd;

	snprintf(path, sizeof(path), "/run/netns/%s", netns);
	fd = must(open(path, O_RDONLY), path);
	must(setns(fd, CLONE_NEWNET), path);
	close(fd);
}

/* The address @offset places after @text */
union address address(const char *text, int offset, int port)
{
	union address a = { .v4.sin_port = htons(port) };
	uint32_t *low;

	if (inet_pton(AF_INET, text, &a.v4.sin_addr) == 1) {
		a.any.sa_family = AF_INET;
		low = &a.v4.sin_addr.s_addr;
	} else if (inet_pton(AF_INET6, text, &a.v6.sin6_addr) == 1) {
		a.any.sa_family = AF_INET6;
		low = &a.v6.sin6_addr.s6_addr32[3];
	} else {
		errx(2, "%s is neither IPv4 nor IPv6", text);
	}
	*low = htonl(ntohl(*low) + offset);
	return a;
}

static int bound_socket(union address a, int type)
{
	int fd = must(socket(a.any.sa_family, type, 0), "socket");

	if (type == SOCK_STREAM && a.v4.sin_port)
		set_option(fd, SOL_SOCKET, SO_REUSEADDR, 1);
	must(bind(fd, &a.any, sizeof(a)), "bind");
	return fd;
}

int client_socket(const struct stream *s, int type, int flow)
{
	return bound_socket(address(s->src, flow % s->hosts, 0), type);
}

int server_socket(const struct stream *s, int type)
{
	return bound_socket(address(s->dst, 0, s->port), type);
}

/* Set what the packets of @flow can be classified by. IP_TOS resets the priority. */
void label_socket(const struct stream *s, int fd, int flow)
{
	if (s->tos && strchr(s->dst, ':'))
		set_option(fd, IPPROTO_IPV6, IPV6_TCLASS, s->tos);
	else if (s->tos)
		set_option(fd, IPPROTO_IP, IP_TOS, s->tos);
	if (s->priority)
		set_option(fd, SOL_SOCKET, SO_PRIORITY, s->priority + flow % s->classes);
	if (s->mark)
		set_option(fd, SOL_SOCKET, SO_MARK, s->mark);
}

void series_append(struct series *series, int64_t value)
{
	if (series->len == series->room) {
		series->room = series->room * 2 + 64;
		series->value = reallocarray(series->value, series->room, sizeof(value));
		if (!series->value)
			err(1, "reallocarray");
	}
	series->value[series->len++] = value;
}

void series_add(struct series *series, size_t index, int64_t amount)
{
	while (series->len <= index)
		series_append(series, 0);
	series->value[index] += amount;
}

void print_number(const char *key, int64_t value)
{
	printf(", \"%s\": %" PRId64, key, value);
}

void print_series(const char *key, const struct series *series)
{
	printf(", \"%s\": [", key);
	for (size_t i = 0; i < series->len; i++)
		printf("%s%" PRId64, i ? "," : "", series->value[i]);
	putchar(']');
}

static int compare(const void *a, const void *b)
{
	const int64_t *x = a, *y = b;

	return (*x > *y) - (*x < *y);
}

/* The least, the median, the 99th percentile and the most, if there are any. It sorts @series. */
void print_spread(const char *key, struct series *series)
{
	int64_t *value = series->value;
	size_t n = series->len;

	if (!n)
		return;
	qsort(value, n, sizeof(*value), compare);
	printf(", \"%s_min\": %" PRId64, key, value[0]);
	printf(", \"%s_p50\": %" PRId64, key, value[n / 2]);
	printf(", \"%s_p99\": %" PRId64, key, value[(n * 99 + 99) / 100 - 1]);
	printf(", \"%s_max\": %" PRId64, key, value[n - 1]);
}
