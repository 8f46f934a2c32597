// SPDX-License-Identifier: GPL-2.0
/* Bulk TCP, measured by the sockets' own counters. No byte is copied, which is slow to emulate. */
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/tcp.h>
#include <poll.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/mman.h>
#include <sys/param.h>
#include <sys/sendfile.h>
#include <unistd.h>

#include "stream.h"

#define CHUNK		(1 << 20)
#define SAMPLE_EVERY	(200 * MSEC)

struct end {
	int fd;
	bool sends;
};

struct totals {
	int64_t segments_in, bytes_in, segments_out, bytes_out, resent;
};

struct connections {
	struct end *senders, *receivers;
	enum { WAITING, WARMING, MEASURING } phase;
	struct totals total;
	int64_t rtt_sum, next_sample, next_bin, binned;
	struct series flows, bins;	/* of segments */
	struct series rtts;
};

static int zeros;

void tcp_ready(void *data)
{
	const struct end *end = data;
	off_t offset = 0;
	ssize_t len;

	if (end->sends)
		len = sendfile(end->fd, zeros, &offset, CHUNK);
	else
		len = recv(end->fd, NULL, 1 << 30, MSG_TRUNC);

	/* A connection that broke shows as a low rate. */
	if (!len || (len < 0 && errno != EAGAIN))
		epoll_ctl(epoll_fd, EPOLL_CTL_DEL, end->fd, NULL);
}

static struct tcp_info info(const struct end *end)
{
	struct tcp_info info;
	socklen_t len = sizeof(info);

	must(getsockopt(end->fd, IPPROTO_TCP, TCP_INFO, &info, &len), "TCP_INFO");
	return info;
}

/* On both ends and before the handshake, since DCTCP asks for ECN and echoes it in its own way */
static void choose_cc(const struct stream *s, int fd)
{
	if (s->cc)
		must(setsockopt(fd, IPPROTO_TCP, TCP_CONGESTION, s->cc, strlen(s->cc)), s->cc);
}

static void set_up(const struct stream *s, struct end *end, int flow, bool sends)
{
	const struct linger reset = { .l_onoff = 1 };

	end->sends = sends;
	must(fcntl(end->fd, F_SETFL, O_NONBLOCK), "fcntl");
	must(setsockopt(end->fd, SOL_SOCKET, SO_LINGER, &reset, sizeof(reset)), "SO_LINGER");
	if (sends)
		label_socket(s, end->fd, flow);
	else
		set_option(end->fd, SOL_SOCKET, SO_RCVLOWAT, 1 << 16);
}

static void tcp_open(struct stream *s)
{
	union address server = address(s->dst, 0, s->port);
	struct connections *c = allocate(1, sizeof(*c));
	struct pollfd listener = { .events = POLLIN };
	struct end *clients, *servers;

	if (!zeros) {
		zeros = must(memfd_create("zeros", 0), "memfd_create");
		must(ftruncate(zeros, CHUNK), "ftruncate");
	}
	clients = allocate(s->flows, sizeof(*clients));
	servers = allocate(s->flows, sizeof(*servers));
	c->senders = s->reverse ? servers : clients;
	c->receivers = s->reverse ? clients : servers;
	c->next_bin = s->bin ?: NEVER;
	s->state = c;
	s->due = s->start;

	enter(s->server);
	listener.fd = server_socket(s, SOCK_STREAM);
	choose_cc(s, listener.fd);
	must(listen(listener.fd, s->flows), "listen");
	enter(s->client);
	for (int i = 0; i < s->flows; i++) {
		clients[i].fd = client_socket(s, SOCK_STREAM, i);
		choose_cc(s, clients[i].fd);
		set_up(s, &clients[i], i, !s->reverse);
		if (connect(clients[i].fd, &server.any, sizeof(server)) && errno != EINPROGRESS)
			err(1, "connect");
	}
	for (int i = 0; i < s->flows; i++) {
		if (poll(&listener, 1, 30000) != 1)
			errx(1, "%s cannot connect to %s", s->src, s->dst);
		servers[i].fd = must(accept(listener.fd, NULL, NULL), "accept");
		set_up(s, &servers[i], i, s->reverse);
	}
	close(listener.fd);
}

static void watch(struct end *end)
{
	struct epoll_event event = { .events = end->sends ? EPOLLOUT : EPOLLIN, .data.ptr = end };

	must(epoll_ctl(epoll_fd, EPOLL_CTL_ADD, end->fd, &event), "epoll_ctl");
}

/* Subtract the counters as the window opens, and add them as it closes. */
static void tally(const struct stream *s, struct connections *c, int64_t sign)
{
	for (int i = 0; i < s->flows; i++) {
		struct tcp_info in = info(&c->receivers[i]), out = info(&c->senders[i]);

		series_add(&c->flows, i, sign * in.tcpi_data_segs_in);
		c->total.segments_in += sign * in.tcpi_data_segs_in;
		c->total.bytes_in += sign * (int64_t)in.tcpi_bytes_received;
		c->total.segments_out += sign * out.tcpi_data_segs_out;
		c->total.bytes_out += sign * (int64_t)out.tcpi_bytes_sent;
		c->total.resent += sign * out.tcpi_total_retrans;
	}
}

static void close_bin(const struct stream *s, struct connections *c)
{
	int64_t segments = 0;

	for (int i = 0; i < s->flows; i++)
		segments += info(&c->receivers[i]).tcpi_data_segs_in;
	series_append(&c->bins, segments - c->binned);
	c->binned = segments;
	c->next_bin += s->bin;
}

static int64_t tcp_run(struct stream *s)
{
	struct connections *c = s->state;
	int64_t time = now();

	if (c->phase == WAITING) {
		for (int i = 0; i < s->flows; i++) {
			watch(&c->senders[i]);
			watch(&c->receivers[i]);
		}
		c->phase = WARMING;
	}
	while (time >= c->next_bin)
		close_bin(s, c);
	if (c->phase == WARMING) {
		if (time < MIN(s->warm, s->stop))
			return MIN(MIN(s->warm, s->stop), c->next_bin);
		s->warm = time;
		tally(s, c, -1);
		c->phase = MEASURING;
	}
	if (time >= c->next_sample) {
		for (int i = 0; i < s->flows; i++) {
			int64_t rtt = info(&c->senders[i]).tcpi_rtt * 1000LL;

			c->rtt_sum += rtt;
			series_append(&c->rtts, rtt);
		}
		c->next_sample = time + (s->sample ?: SAMPLE_EVERY);
	}
	if (time < s->stop)
		return MIN(MIN(c->next_sample, c->next_bin), s->stop);

	s->stop = time;
	tally(s, c, 1);
	for (int i = 0; i < s->flows; i++) {
		close(c->senders[i].fd);
		close(c->receivers[i].fd);
	}
	return NEVER;
}

/* As bytes on the wire, duplicates included. Not every segment is full. */
static void print_bytes(const struct stream *s, const char *key, struct series *segments)
{
	const struct connections *c = s->state;
	double size = s->overhead + (double)c->total.bytes_out / MAX(c->total.segments_out, 1);

	for (size_t i = 0; i < segments->len; i++)
		segments->value[i] *= size;
	print_series(key, segments);
}

static void tcp_report(struct stream *s)
{
	struct connections *c = s->state;

	print_number("sent", c->total.segments_out);
	print_number("received", c->total.segments_in);
	print_number("resent", c->total.resent);
	print_number("payload", c->total.bytes_in);
	print_number("rtt", c->rtt_sum / c->rtts.len);
	print_spread("rtt", &c->rtts);
	print_bytes(s, "flow_bytes", &c->flows);
	print_bytes(s, "bins", &c->bins);
}

const struct protocol tcp_protocol = {
	.open	= tcp_open,
	.run	= tcp_run,
	.report	= tcp_report,
};
