// SPDX-License-Identifier: GPL-2.0
/*
 * send ADDRESS PORT TOS: UDP datagrams of 1,000 bytes as Ethernet frames, until it is killed.
 * The socket blocks while its buffer is full, so the qdisc has a backlog at any speed of CPU.
 */
#include <err.h>
#include <netdb.h>
#include <netinet/in.h>
#include <stdlib.h>

#define FRAME_BYTES	1000
#define ETHERNET_UDP	(14 + 8)

int main(int argc, char **argv)
{
	struct addrinfo wanted = { .ai_flags = AI_NUMERICHOST, .ai_socktype = SOCK_DGRAM }, *to;
	static char data[FRAME_BYTES];
	int fd, tos, v4;

	if (argc != 4 || getaddrinfo(argv[1], argv[2], &wanted, &to))
		errx(2, "usage: send ADDRESS PORT TOS");
	v4 = to->ai_family == AF_INET;
	tos = atoi(argv[3]);
	fd = socket(to->ai_family, SOCK_DGRAM, 0);
	if (setsockopt(fd, v4 ? IPPROTO_IP : IPPROTO_IPV6, v4 ? IP_TOS : IPV6_TCLASS, &tos,
		       sizeof(tos)))
		err(1, "socket");
	while (sendto(fd, data, FRAME_BYTES - ETHERNET_UDP - (v4 ? 20 : 40), 0, to->ai_addr,
		      to->ai_addrlen) > 0)
		continue;
	err(1, "send");
}
