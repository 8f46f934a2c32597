/* SPDX-License-Identifier: GPL-2.0 */
/* Asking the kernel for the busiest hosts and flows of a qdisc. See rondo_watch.h. */
#ifndef RONDO_WATCH_H
#define RONDO_WATCH_H

#include "address.h"

#define WATCH_ALL	(-1)

/* A host, a flow, or all traffic. Times are in microseconds. */
struct talker {
	struct tc_rondo_prefix src, dst;	/* a host has only the first */
	uint16_t src_port, dst_port;
	uint8_t protocol;
	uint16_t minor;		/* of its class; if it has several, of the one that sent most */
	uint64_t bytes, packets, drops, delay_sum, delay_max;
};

struct talkers {
	struct talker *talker;
	size_t count;
};

/* Set the first four, and zero the rest. */
struct watch {
	int ifindex;
	uint32_t handle;
	int minor;		/* of a subtree, 0 for the unclassified queue, or WATCH_ALL */
	unsigned int match;	/* RONDO_MATCH_*: which address is the host */

	struct nl_sock *sock;
	int family;
	double seconds;		/* that the last reading covers; 0 after the first */
	struct talker total;
	struct talkers hosts, flows;
	struct text error;
};

bool watch_read(struct watch *watch);
void watch_close(struct watch *watch);

#endif
