/* SPDX-License-Identifier: GPL-2.0 */
#ifndef STREAM_H
#define STREAM_H

#include <netinet/in.h>
#include <stdbool.h>
#include <stdint.h>

#define MSEC		1000000LL
#define SEC		1000000000LL
#define NEVER		INT64_MAX

struct stream;

/* Times are nanoseconds since the start of the run. */
struct protocol {
	void (*open)(struct stream *s);
	/* Do what is due and return when to be called again, or NEVER once finished. */
	int64_t (*run)(struct stream *s);
	void (*report)(struct stream *s);
};

/* One argument of the command line. harness/traffic.py describes the settings. */
struct stream {
	const struct protocol *protocol;
	char *proto, *client, *server, *src, *dst, *dev, *peer, *header, *sizes, *cc;
	int64_t port, flows, hosts, priority, classes, mark, tos, reverse, overhead;
	int64_t start, warm, stop, on, off, bin, linger;
	int64_t period, burst, count, gso, trace, sample;

	int64_t due;
	void *state;
};

union address {
	struct sockaddr any;
	struct sockaddr_in v4;
	struct sockaddr_in6 v6;
};

/* A growing array */
struct series {
	int64_t *value;
	size_t len, room;
};

extern const struct protocol datagram_protocol, tcp_protocol;
extern int64_t epoch;
extern int epoll_fd;

int64_t now(void);
void tcp_ready(void *data);

int must(int result, const char *what);
void *allocate(size_t n, size_t size);
void set_option(int fd, int level, int name, int value);
void enter(const char *netns);
union address address(const char *text, int offset, int port);
int client_socket(const struct stream *s, int type, int flow);
int server_socket(const struct stream *s, int type);
void label_socket(const struct stream *s, int fd, int flow);

void series_append(struct series *series, int64_t value);
void series_add(struct series *series, size_t index, int64_t amount);
void print_number(const char *key, int64_t value);
void print_series(const char *key, const struct series *series);
void print_spread(const char *key, struct series *series);

#endif
