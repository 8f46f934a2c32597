/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Flow queueing: where the packets of a qdisc wait, unless a class has a grafted
 * qdisc of its own.
 *
 * Each class has a leaf. A leaf serves its flows in round robin, either directly
 * or grouped by host. Flows and hosts come from two pools that all leaves share,
 * and the limits on packets and memory hold for all leaves together.
 *
 * All of this changes under the qdisc lock.
 */
#ifndef RONDO_FQ_FQ_H
#define RONDO_FQ_FQ_H

#include "../../lib/codel.h"
#include "../../uapi/rondo.h"
#include "claim.h"
#include "packet.h"
#include "pool.h"

/* The least memory that a packet counts for: a local TCP ACK claims 2 bytes. */
#define RONDO_MEM_MIN		512U

/* Flow queues of a qdisc without classes. */
#define RONDO_POOL_FLOWS	1024

/* Added to a leaf's RONDO_FLOW_* mode if its hosts are those from before NAT. */
#define RONDO_FLOW_NAT		0x80

/* The flows of a host, or the flows and hosts of a leaf. */
struct rondo_group {
	struct rondo_member *largest;	/* candidate for eviction, or NULL */
	struct pick_queue parked;	/* members that may not send, and are not in @rr */
	struct flow_rr rr;
};

struct rondo_host {
	struct rondo_member member;
	u32 flows;			/* that are open */
	struct rondo_group group;
};

/* A flow is open, and in a group, exactly while it has packets. */
struct rondo_flow {
	struct rondo_member member;
	struct sk_buff *head, **tail;
	struct rondo_host *host;	/* NULL if it is in its leaf's own group */
	struct rondo_codel codel;
	u32 since;			/* ticks; see rondo_flow_is_flood() */
	u16 signal_kib;			/* its memory when CoDel's last signal fell due */
	bool flood;			/* it has ignored CoDel */
	bool send_next;			/* the AQM lets the next packet pass, whatever its age */
};

/* The rate at which a leaf drains, measured while its packets miss the CoDel target. */
struct rondo_drain {
	u32 start, last;		/* the window's first and latest sample, in ticks */
	u32 bytes;			/* that had been sent at its start */
	u32 packet_time;		/* ticks for a full-size packet; 0 if unknown */
};

/*
 * A guard exempts a leaf from the AQM and from the qdisc's limits while its
 * traffic keeps a contract of rate and burst.
 */
struct rondo_guard {
	u32 backlog;			/* the most bytes that are exempt */
	bool conforms;			/* every arrival has, since the leaf was last empty */
	bool over_own_limit;		/* it is exempt from the leaf's own limit too */
};

struct rondo_leaf {
	/* Read when packets are late or over a limit */
	struct rondo_drain drain;
	struct rondo_guard guard;
	u32 min_target;			/* ticks */
	bool codel;
	bool l4s;

	/* Read for each packet */
	u8 flow_mode;			/* RONDO_FLOW_* */
	bool watched;			/* see struct rondo_watcher */
	u32 qlen, backlog, mem;
	u32 flows;			/* that are open */
	u32 limit;			/* packets */
	u32 aqm_delay;			/* ticks that a packet may wait without being judged */
	u64 key;			/* the upper half of its members' keys */
	struct rondo_claim claim;
	struct pick_link active_link;	/* in fq->active while it has packets */
	struct rondo_group group;
};

struct rondo_aqm_params {
	u32 target;			/* ticks; a slow leaf has a higher one */
	u32 interval;			/* ticks; it grows with the target */
	u32 mtu;
	bool fixed_target;		/* the user's, which is not raised for slow leaves */
	bool fixed_interval;		/* the user gave both target and interval */
	bool ecn;
	bool ingress;			/* a dropped packet has used the link already */
};

struct rondo_fq;

/* Is told of each member that has joined the own group of a watched leaf, or is about to leave. */
struct rondo_watcher {
	void (*joined)(struct rondo_fq *fq, struct rondo_leaf *leaf, struct rondo_member *m,
		       u32 hint);
	void (*leaves)(struct rondo_fq *fq, struct rondo_leaf *leaf, struct rondo_member *m);
};

struct rondo_fq {
	/* Read for each packet */
	u32 qlen, mem;			/* of all leaves */
	u32 limit;			/* packets */
	u32 mem_mark;			/* the lesser of mem_peak and memory_limit */
	struct rondo_aqm_params aqm;
	struct rondo_pool flow_pool;

	/* Read when a flow opens or closes */
	u32 flows;			/* that are open */
	u32 flow_soft_limit;		/* borrowed flows, up to which any leaf gets one more */
	u32 active_leaves;
	struct pick_queue active;	/* leaves with packets, in the order that eviction tries */
	struct rondo_pool host_pool;
	const struct rondo_watcher *watcher;
	u64 collisions;			/* packets that had to share another flow's queue */

	/* Read when packets are late or over a limit */
	u32 memory_limit, mem_peak;
	u64 link_rate;
	struct rondo_leaf *victim;	/* that last lost a packet to eviction, or NULL */
	u64 late_at;			/* the time of the last dequeue that met a late packet */
	u32 late_packets;		/* how many that dequeue has met */

	struct Qdisc *sch;
};

void rondo_fq_init(struct rondo_fq *fq, struct Qdisc *sch);
void rondo_fq_destroy(struct rondo_fq *fq);
u32 rondo_fq_flows(const struct rondo_fq *fq, u32 classes, u32 more_hosts);
int rondo_fq_reserve(struct rondo_fq *fq, u32 classes, bool hosts, u32 more_hosts);
void rondo_fq_set_limits(struct rondo_fq *fq, u32 limit, u32 memory_limit);

static inline bool rondo_has_hosts(u8 flow_mode)
{
	return flow_mode > RONDO_FLOW_FLOWS && flow_mode != RONDO_FLOW_BLIND;
}

static __always_inline struct rondo_flow *rondo_flow_of(struct rondo_member *m)
{
	return container_of(m, struct rondo_flow, member);
}

static __always_inline struct rondo_host *rondo_host_of(struct rondo_member *m)
{
	return container_of(m, struct rondo_host, member);
}

/* The first flow of a leaf is its own. Any further ones are borrowed. */
static __always_inline u32 rondo_flows_borrowed(const struct rondo_fq *fq)
{
	return fq->flows - fq->active_leaves;
}

/*
 * The most flows that may be borrowed. The rest of the pool covers the first flow
 * of every leaf that it was sized for. This depends on the pool's size alone, which
 * only grows, so a new class never needs a flow that is borrowed already.
 */
static inline u32 rondo_flow_hard_limit(const struct rondo_fq *fq)
{
	return (fq->flow_pool.size + RONDO_POOL_FLOWS) / 2 - 1;
}

/* Whether an arrival at @leaf has passed a limit, or set a new peak of memory. */
static __always_inline bool rondo_fq_is_full(const struct rondo_fq *fq,
					     const struct rondo_leaf *leaf)
{
	return fq->mem > fq->mem_mark || fq->qlen > fq->limit || leaf->qlen > leaf->limit;
}

static inline void rondo_fq_note_peak(struct rondo_fq *fq)
{
	fq->mem_peak = max(fq->mem_peak, fq->mem);
	fq->mem_mark = min(fq->mem_peak, fq->memory_limit);
}

/* A guard counts bytes, so it gives way before tiny packets can make fq->mem wrap. */
static inline bool rondo_is_guarded(const struct rondo_fq *fq, const struct rondo_leaf *leaf)
{
	return leaf->guard.conforms && leaf->backlog <= leaf->guard.backlog &&
	       fq->mem <= RONDO_MEMORY_MAX;
}

#endif
