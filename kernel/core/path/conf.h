/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Options, as the user gave them. Where an option can be left to be derived, or
 * to be inherited from the qdisc, 0 says so. config/options.c has a row for each.
 */
#ifndef RONDO_PATH_CONF_H
#define RONDO_PATH_CONF_H

#include <linux/types.h>

#include "../../uapi/rondo.h"

struct rondo_conf {
	u64 bandwidth;
	u64 host_ceil;
	s32 overhead;
	u32 mpu;
	u32 quantum;
	u32 default_minor;
	u32 fwmark;
	u32 limit;
	u32 memory_limit;
	u32 target;
	u32 interval;
	u32 direct_qlen;
	u8 framing;
	u8 ingress;
	u8 ecn;
	u8 split_gso;
	u8 nat;
	u8 flow_mode;
	u8 aqm;
	u8 ack_filter;
	u8 l4s;
	u8 wash;
	u8 diffserv;
	u8 match;
	u8 compat;
	u32 priv[4];			/* the kind's own options */
};

/*
 * At most one of weight, quantum and rate is set. A class with none of them is
 * called plain: it weighs 1, or has the qdisc's quantum beside classes with quanta.
 */
struct rondo_class_conf {
	u64 rate;
	u64 ceil;
	u64 peak;
	u64 host_ceil;
	u64 dscp;
	u32 weight;
	u32 quantum;
	u32 cburst;
	u32 default_minor;
	u32 limit;
	u8 flow_mode;
	u8 aqm;
	u8 ack_filter;
	u8 l4s;
	u8 per_flow;
	s8 prio;
	u32 priv[5];			/* the kind's own options */
};

/* The prefixes of a class. There is at least one. */
struct rondo_addresses {
	u32 count;
	struct tc_rondo_prefix prefixes[];
};

/* Packet sizes that follow from the options and the device's MTU. */
struct rondo_sizes {
	u32 mtu;			/* with the link header */
	u32 max_len;			/* what a packet of that size is charged */
	u32 quantum;			/* in force */
};

static inline u32 rondo_weight(const struct rondo_class_conf *conf)
{
	return conf->weight ?: 1;
}

#endif
