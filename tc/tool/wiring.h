/* SPDX-License-Identifier: GPL-2.0 */
/* The network devices, and the filters that lead packets from one to another. */
#ifndef RONDO_WIRING_H
#define RONDO_WIRING_H

#include <net/if.h>

#include "../config/kernel/filters.h"

struct netdev {
	int ifindex;
	int master;		/* its bridge or bond, or 0 */
	int lower;		/* the device below a VLAN, or 0 */
	unsigned int flags;	/* IFF_* */
	char name[IF_NAMESIZE];
	char kind[IF_NAMESIZE];	/* such as "ifb"; empty for a network card */
	uint64_t rx_packets, tx_packets;
	bool has_ingress;	/* an ingress or clsact qdisc */
	bool has_egress;	/* a clsact qdisc */
};

struct wiring {
	struct netdev *links;	/* in order of index */
	size_t count;
	struct filters hooks;	/* of all ingress and clsact qdiscs */
};

void wiring_read(struct wiring *wiring);
void wiring_free(struct wiring *wiring);
const struct netdev *wiring_link(const struct wiring *wiring, int ifindex);
const struct netdev *wiring_feeder(const struct wiring *wiring, const struct netdev *ifb);
bool link_is(const struct netdev *link, const char *kind);

#endif
