/* SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note */
/*
 * The generic netlink family that reports the busiest hosts and flows of a qdisc.
 *
 * A dump of RONDO_WATCH_CMD_GET needs CAP_NET_ADMIN. It returns what has been counted since
 * the socket's last such request, and starts to count anew. So the first returns nothing.
 * Counting ends when the socket is closed or asks for something else.
 */
#ifndef _UAPI_RONDO_WATCH_H
#define _UAPI_RONDO_WATCH_H

#define RONDO_WATCH_FAMILY	"rondo_watch"
#define RONDO_WATCH_VERSION	1

/* Sockets that may watch one qdisc at a time */
#define RONDO_WATCHERS_MAX	8

/* A qdisc answers with its total, then its hosts and flows. Each queue of an mq does so. */
enum {
	RONDO_WATCH_CMD_UNSPEC,
	RONDO_WATCH_CMD_GET,
	RONDO_WATCH_CMD_TOTAL,
	RONDO_WATCH_CMD_HOST,
	RONDO_WATCH_CMD_FLOW,
};

enum {
	RONDO_WATCH_A_UNSPEC,
	RONDO_WATCH_A_PAD,

	/* Of a request */
	RONDO_WATCH_A_IFINDEX,		/* u32, required */
	RONDO_WATCH_A_HANDLE,		/* u32, required: of the qdisc, or of the mq above it */
	RONDO_WATCH_A_MATCH,		/* u32, RONDO_MATCH_*: which address is the host */

	/* Of a request, which it limits to one subtree, and of a host or flow */
	RONDO_WATCH_A_MINOR,		/* u16, 0 is the unclassified queue */

	/* Of a host, and of a flow. Each has 4 or 16 bytes; frames that are not IP have none */
	RONDO_WATCH_A_HOST,
	RONDO_WATCH_A_SRC,
	RONDO_WATCH_A_DST,

	/* Of a flow */
	RONDO_WATCH_A_PROTOCOL,		/* u8 */
	RONDO_WATCH_A_SRC_PORT,		/* be16, 0 if there is none */
	RONDO_WATCH_A_DST_PORT,		/* be16 */

	/* Of all three, each a u64 */
	RONDO_WATCH_A_BYTES,		/* sent */
	RONDO_WATCH_A_PACKETS,		/* sent */
	RONDO_WATCH_A_DROPS,		/* without those of the ACK filter */
	RONDO_WATCH_A_DELAY_SUM,	/* microseconds, over the packets sent */
	RONDO_WATCH_A_DELAY_MAX,	/* microseconds */

	/* Of a total */
	RONDO_WATCH_A_TIME,		/* u64 microseconds that were counted */
	__RONDO_WATCH_A_MAX
};

#define RONDO_WATCH_A_MAX (__RONDO_WATCH_A_MAX - 1)

#endif
