/* SPDX-License-Identifier: GPL-2.0 */
/*
 * One qdisc of any kind, with the whole core behind it, on a stand-in device. Tests
 * configure it by netlink and pass packets through it, as Linux would.
 */
#ifndef RONDO_TEST_CORE_RIG_H
#define RONDO_TEST_CORE_RIG_H

#include "core/path/sched.h"
#include "harness.h"

#define HANDLE		0x10000
#define RIG_QUEUES	4
#define MBIT		125000ULL	/* bytes per second */
#define MS		((u64)NSEC_PER_MSEC)

extern const char *const kinds[5];

struct rig {
	struct Qdisc *sch;
	struct rondo_sched *q;
	struct net_device dev;
	struct netdev_queue txq[RIG_QUEUES];	/* a plain kind has only the first */
	u32 lateness;			/* a timer fires up to so many ns late */
	u32 late[RIG_QUEUES];		/* the next of each queue does by this */
	char message[512];		/* that answered the last request */
	u64 offered, sent, dropped;	/* packets, with GSO packets counted by segment */
	void (*on_drop)(const struct sk_buff *skb);
	void (*on_send)(const struct sk_buff *skb);
};

extern struct rig rig;

/* An option and its value. A list of them ends with an empty one. */
struct option {
	int attr;
	u64 value;
	const char *text;		/* in place of the value */
	const void *data;		/* or this, of @value bytes */
};

#define OPTION(name, value)	((struct option){ TCA_RONDO_##name, value, NULL, NULL })
#define NAME(name)		((struct option){ TCA_RONDO_NAME, .text = name })
#define ADDRESS(list, count) \
	((struct option){ TCA_RONDO_ADDRESS, (count) * sizeof(struct tc_rondo_prefix), NULL, list })
#define OPTIONS(...)		((const struct option[]){ __VA_ARGS__, {} })
#define NO_OPTIONS		((const struct option[]){ {} })
#define SAME_PARENT		(-1)

int rig_try_start(const char *kind, const struct option *options);
void rig_start(const char *kind, const struct option *options);
void rig_stop(void);
void rig_audit(void);
void rig_set_mtu(u32 mtu);
void rig_set_queues(u32 queues);

/* A request to the qdisc is begun, given classes, and sent. Sending returns its error. */
void request_begin(const struct option *options);
void request_class(u16 minor, int parent, const struct option *options);
void request_delete(u16 minor);
void request_part(u32 id, u32 index, bool more);
void request_dry_run(void);
int request_send(void);

/* What tc sends for "qdisc change" and "class replace". Both must succeed. */
void rig_change(const struct option *options);
void rig_class(u16 minor, u16 parent, const struct option *options);

/* From the dumps. Minor 0 is the qdisc. An attribute that is left out reads as 0. */
u64 rig_option(u16 minor, int attr);
u64 rig_stat(u16 minor, int attr);
int rig_parent(u16 minor);
const char *rig_name(u16 minor);	/* valid until the next dump */
const struct tc_rondo_prefix *rig_addresses(u16 minor, u32 *count); /* likewise */

struct packet {
	u16 minor;			/* given as its priority */
	u32 flow, host, queue;
	const struct rondo_tuple *tuples;	/* see struct sk_buff */
	u32 len;			/* of one segment; by default 1,000 */
	u16 segs;			/* over 1 for a GSO packet */
	u8 dscp;
	u8 ect;				/* INET_ECN_* */
	const u8 *frame;		/* its @len bytes from the EtherType on */
};

/* Takes the fields of a struct packet, and returns the NET_XMIT_* code. */
#define ENQUEUE(...)	rig_enqueue((struct packet){ __VA_ARGS__ })

int rig_enqueue(struct packet packet);
bool rig_dequeue(void);
void rig_serve(u32 queue);
void rig_wait(u64 duration);
void rig_run(u64 duration);
void rig_drain(void);

static inline u16 minor_of(const struct sk_buff *skb)
{
	return TC_H_MIN(skb->priority);
}

static inline struct rondo_leaf *leaf_of(u16 minor)
{
	return &(minor ? rondo_class_find(rig.q, minor) : rig.q->unclassified)->leaf;
}

#endif
