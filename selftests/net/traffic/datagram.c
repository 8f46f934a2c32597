// SPDX-License-Identifier: GPL-2.0
/*
 * UDP and raw frames, sent on a schedule whatever becomes of them.
 *
 * The kernel stamps each arrival, so the sink need not wake for it: it reads in batches.
 */
#include <arpa/inet.h>
#include <err.h>
#include <errno.h>
#include <linux/if_packet.h>
#include <net/ethernet.h>
#include <net/if.h>
#include <netinet/udp.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "stream.h"

#define BATCH		64
#define HEADER_MAX	128
#define READ_EVERY	(50 * MSEC)
#define BUFFER		(512 << 20)

/* What each packet starts with. It fits a UDP datagram in a frame of 60 bytes. */
struct __attribute__((packed)) probe {
	int64_t sent;
	uint32_t number;
	uint32_t flow;
	uint16_t port;
};

struct flow {
	int fd;
	union address to;
	uint32_t next_number;
};

struct datagrams {
	struct flow *flows;
	int *sinks, sink_count;
	struct series sizes;
	size_t header_len;
	char packet[1 << 16];

	int64_t next_burst, next_read, last_event, last_arrival;
	int64_t sends, sent, received, reordered, gap_max;
	struct series delays, flow_bytes, bins, trace;
	struct series tos;	/* arrivals, by their DSCP and ECN byte */
};

static int sink(int fd)
{
	set_option(fd, SOL_SOCKET, SO_RCVBUFFORCE, BUFFER);
	set_option(fd, SOL_SOCKET, SO_TIMESTAMPNS, 1);
	return fd;
}

static int udp_sink(const struct stream *s, int fd)
{
	if (strchr(s->dst, ':'))
		set_option(fd, IPPROTO_IPV6, IPV6_RECVTCLASS, 1);
	else
		set_option(fd, IPPROTO_IP, IP_RECVTOS, 1);
	return sink(fd);
}

static int source(const struct stream *s, int fd, int flow)
{
	set_option(fd, SOL_SOCKET, SO_SNDBUFFORCE, BUFFER);
	label_socket(s, fd, flow);
	return fd;
}

static int packet_socket(const char *netns, const char *dev, int protocol)
{
	struct sockaddr_ll a = { .sll_family = AF_PACKET, .sll_protocol = htons(protocol) };
	int fd;

	enter(netns);
	fd = must(socket(AF_PACKET, SOCK_RAW, 0), "socket");
	a.sll_ifindex = if_nametoindex(dev);
	if (!a.sll_ifindex || bind(fd, (struct sockaddr *)&a, sizeof(a)))
		err(1, "%s", dev);
	return fd;
}

static void open_raw(struct stream *s, struct datagrams *d)
{
	if (!s->dev || !s->peer || !s->header || strlen(s->header) > 2 * HEADER_MAX)
		errx(2, "raw frames need dev, peer and a header of at most %d bytes", HEADER_MAX);
	for (const char *hex = s->header; hex[0] && hex[1]; hex += 2)
		d->packet[d->header_len++] = strtol((char[]){ hex[0], hex[1], 0 }, NULL, 16);

	for (int i = 0; i < s->flows; i++)
		d->flows[i].fd = source(s, packet_socket(s->client, s->dev, 0), i);
	d->sinks[d->sink_count++] = sink(packet_socket(s->server, s->peer, ETH_P_ALL));
}

static void open_udp(struct stream *s, struct datagrams *d)
{
	enter(s->client);
	for (int i = 0; i < s->flows; i++) {
		d->flows[i].fd = source(s, client_socket(s, SOCK_DGRAM, i), i);
		d->flows[i].to = address(s->dst, 0, s->port);
	}
	enter(s->server);
	d->sinks[d->sink_count++] = udp_sink(s, server_socket(s, SOCK_DGRAM));
}

/* The client of each flow speaks first, to open a way back through NAT. */
static void open_udp_reverse(struct stream *s, struct datagrams *d)
{
	union address server = address(s->dst, 0, s->port);
	struct pollfd hello = { .events = POLLIN };

	enter(s->server);
	hello.fd = source(s, server_socket(s, SOCK_DGRAM), 0);
	enter(s->client);
	for (int i = 0; i < s->flows; i++) {
		int fd = udp_sink(s, client_socket(s, SOCK_DGRAM, i));
		socklen_t len = sizeof(server);

		must(sendto(fd, "", 0, 0, &server.any, len), "sendto");
		if (poll(&hello, 1, 30000) != 1)
			errx(1, "nothing gets from %s to %s", s->src, s->dst);
		must(recvfrom(hello.fd, NULL, 0, 0, &d->flows[i].to.any, &len), "recvfrom");
		d->flows[i].fd = hello.fd;
		d->sinks[d->sink_count++] = fd;
	}
}

static void datagram_open(struct stream *s)
{
	struct datagrams *d = allocate(1, sizeof(*d));

	s->state = d;
	d->flows = allocate(s->flows, sizeof(*d->flows));
	d->sinks = allocate(s->flows, sizeof(*d->sinks));
	d->next_burst = s->start;
	series_add(&d->flow_bytes, s->flows - 1, 0);

	if (!strcmp(s->proto, "raw"))
		open_raw(s, d);
	else if (s->reverse)
		open_udp_reverse(s, d);
	else
		open_udp(s, d);

	while (s->sizes) {
		int64_t size = atoi(strsep(&s->sizes, ":")) - s->overhead;

		if (size < (int64_t)(d->header_len + sizeof(struct probe)) ||
		    size * MAX(s->gso, 1) > (int64_t)sizeof(d->packet))
			errx(2, "a size is too small for the headers, or too large");
		series_append(&d->sizes, size);
	}
	for (int i = 0; s->gso && i < s->flows; i++)
		set_option(d->flows[i].fd, IPPROTO_UDP, UDP_SEGMENT, d->sizes.value[0]);
}

static void send_one(struct stream *s, struct datagrams *d)
{
	struct probe probe = { .sent = now(), .flow = d->sends % s->flows, .port = s->port };
	size_t size = d->sizes.value[d->sends++ % d->sizes.len], len = 0;
	struct flow *flow = &d->flows[probe.flow];

	for (int i = 0; i < MAX(s->gso, 1); i++, len += size) {
		probe.number = d->sent++;
		memcpy(d->packet + len + d->header_len, &probe, sizeof(probe));
	}
	d->last_event = probe.sent;

	/* A drop, or a link that is down, shows as loss. */
	if (sendto(flow->fd, d->packet, len, MSG_DONTWAIT, d->header_len ? NULL : &flow->to.any,
		   d->header_len ? 0 : sizeof(flow->to)) < 0 &&
	    (errno == EMSGSIZE || errno == EINVAL || errno == EAGAIN))
		err(1, "sendto");
}

static bool all_sent(const struct stream *s, const struct datagrams *d)
{
	return s->count ? d->sends >= s->count : d->next_burst >= s->stop || now() >= s->stop;
}

static void send_burst(struct stream *s, struct datagrams *d)
{
	int64_t phase;

	for (int i = 0; i < s->burst && (!s->count || d->sends < s->count); i++)
		send_one(s, d);

	d->next_burst += s->period;
	if (!s->on)
		return;
	phase = (d->next_burst - s->start) % (s->on + s->off);
	if (phase >= s->on)
		d->next_burst += s->on + s->off - phase;
}

static void account(struct stream *s, const struct probe *probe, int64_t time, int bytes)
{
	struct datagrams *d = s->state;
	struct flow *flow = &d->flows[probe->flow];

	d->received++;
	if (probe->number < flow->next_number)
		d->reordered++;
	else
		flow->next_number = probe->number + 1;

	if (probe->sent >= s->warm)
		series_append(&d->delays, time - probe->sent);
	if (time >= s->warm && time < s->stop) {
		d->flow_bytes.value[probe->flow] += bytes;
		if (d->last_arrival)
			d->gap_max = MAX(d->gap_max, time - d->last_arrival);
	}
	if (s->bin)
		series_add(&d->bins, time / s->bin, bytes);
	if (s->trace) {
		series_append(&d->trace, time);
		series_append(&d->trace, probe->flow);
		series_append(&d->trace, bytes);
		series_append(&d->trace, time - probe->sent);
	}
	d->last_arrival = MAX(d->last_arrival, time);
	d->last_event = MAX(d->last_event, time);
}

static void receive_one(struct stream *s, struct msghdr *msg, size_t len)
{
	struct datagrams *d = s->state;
	struct timespec ts = {};
	struct probe probe;

	memcpy(&probe, (char *)msg->msg_iov->iov_base + d->header_len, sizeof(probe));
	if (len < d->header_len + sizeof(probe) || probe.port != s->port || probe.flow >= s->flows)
		return;

	for (struct cmsghdr *c = CMSG_FIRSTHDR(msg); c; c = CMSG_NXTHDR(msg, c)) {
		if (c->cmsg_level == SOL_SOCKET)
			memcpy(&ts, CMSG_DATA(c), sizeof(ts));
		else
			series_add(&d->tos, *CMSG_DATA(c), 1);
	}
	account(s, &probe, ts.tv_sec * SEC + ts.tv_nsec - epoch, len + s->overhead);
}

static void receive_all(struct stream *s, int fd)
{
	static uint64_t data[BATCH][HEADER_MAX / 4], control[BATCH][8];
	static struct mmsghdr msgs[BATCH];
	static struct iovec iov[BATCH];
	static int n = BATCH;

	do {
		/* Only the headers that the last call filled need setting again. */
		for (int i = 0; i < n; i++) {
			iov[i] = (struct iovec){ data[i], sizeof(data[i]) };
			msgs[i].msg_hdr = (struct msghdr){
				.msg_iov = &iov[i],
				.msg_iovlen = 1,
				.msg_control = control[i],
				.msg_controllen = sizeof(control[i]),
			};
		}
		n = recvmmsg(fd, msgs, BATCH, MSG_DONTWAIT | MSG_TRUNC, NULL);
		for (int i = 0; i < n; i++)
			receive_one(s, &msgs[i].msg_hdr, msgs[i].msg_len);
	} while (n == BATCH);
}

static int64_t datagram_run(struct stream *s)
{
	struct datagrams *d = s->state;
	int64_t time = now();

	for (int i = 0; i < BATCH && d->next_burst <= time && !all_sent(s, d); i++)
		send_burst(s, d);

	if (time >= d->next_read) {
		for (int i = 0; i < d->sink_count; i++)
			receive_all(s, d->sinks[i]);
		if (all_sent(s, d) && (d->received >= d->sent || time - d->last_event > s->linger))
			return NEVER;
		d->next_read = time + READ_EVERY;
	}
	return all_sent(s, d) ? d->next_read : MIN(d->next_read, d->next_burst);
}

static void datagram_report(struct stream *s)
{
	struct datagrams *d = s->state;

	print_number("sent", d->sent);
	print_number("received", d->received);
	print_number("reordered", d->reordered);
	print_number("gap_max", MAX(d->gap_max, s->stop - d->last_arrival));
	print_series("flow_bytes", &d->flow_bytes);
	print_series("bins", &d->bins);
	print_series("trace", &d->trace);
	print_series("tos", &d->tos);
	print_spread("delay", &d->delays);
}

const struct protocol datagram_protocol = {
	.open	= datagram_open,
	.run	= datagram_run,
	.report	= datagram_report,
};
