// SPDX-License-Identifier: GPL-2.0
/*
 * Eviction: from the class with the most memory per unit of share, and from the
 * head of its fattest flow.
 *
 * Classes are filed by the log2 of that ratio. One moves up as soon as it has
 * doubled, but down only when it is under half its rank or is about to be
 * evicted from, so that a queue that hovers at a boundary costs nothing. Classes
 * with a few packets are not filed at all: together they cannot reach a limit.
 */
#include "arrival.h"
#include "core.h"
#include "leaf.h"
#include "state.h"

#define RONDO_RANK_RETRIES	8
#define RONDO_FAT_SAMPLES	8
#define RONDO_TRIM_BATCH	256

/* One eviction pass. */
struct rondo_eviction {
	struct rondo_class *cl;		/* that a packet has just joined, or NULL */
	struct rondo_flow *flow;	/* likewise */
	struct sk_buff **to_free;
	struct rondo_tally tally;
	u32 mem;
	bool congested;			/* @flow lost a packet */
};

/* A guard counts bytes, and gives way before tiny packets can make memory wrap. */
static bool rondo_evictable(const struct rondo_sched *q, const struct rondo_class *cl)
{
	return cl->qlen && (!cl->guard || cl->backlog > cl->guard || q->mem > RONDO_MEMORY_MAX);
}

static void rondo_group_consider(struct rondo_group *group, struct rondo_member *m)
{
	if (!group->fat || m->mem > group->fat->mem)
		group->fat = m;
}

static void rondo_consider(struct rondo_class *cl, struct rondo_flow *flow)
{
	struct rondo_host *host = flow->host;

	if (host)
		rondo_group_consider(&host->group, &flow->member);
	rondo_group_consider(&cl->group, host ? &host->member : &flow->member);
}

/* File @cl by its present memory. @grown is the flow that has raised that, if any. */
void rondo_rank(struct rondo_sched *q, struct rondo_class *cl, struct rondo_flow *grown)
{
	int octave, share_octave;
	u32 low;

	if (cl->rank_low && pick_queue_remove(&q->ranks[cl->rank], &cl->rank_link))
		q->ranks_filled &= ~BIT_ULL(cl->rank);
	if (cl->mem <= q->rank_floor || !rondo_evictable(q, cl)) {
		cl->rank_low = 0;
		cl->rank_high = q->rank_floor;
		return;
	}
	if (grown)
		rondo_consider(cl, grown);
	if (cl->share_epoch != q->share_epoch) {
		cl->share = rondo_share(q, cl);
		cl->share_epoch = q->share_epoch;
	}

	/* low is the share times the largest power of two that keeps it within mem. */
	octave = __fls(cl->mem);
	share_octave = __fls(cl->share);
	low = (cl->share << (31 - share_octave)) >> (31 - octave);
	if (low > cl->mem) {
		low /= 2;
		octave--;
	}
	cl->rank = 32 + octave - share_octave;
	cl->rank_low = low / 2;
	cl->rank_high = 2 * low + 1;
	pick_queue_append(&q->ranks[cl->rank], &cl->rank_link);
	q->ranks_filled |= BIT_ULL(cl->rank);
}
EXPORT_SYMBOL_GPL(rondo_rank);

/* Among equals, the class that is adding to the queue loses. NULL if all are guarded. */
static struct rondo_class *rondo_victim(struct rondo_sched *q, struct rondo_class *arrived)
{
	int retries = RONDO_RANK_RETRIES;

	while (q->ranks_filled) {
		int top = fls64(q->ranks_filled) - 1;
		struct rondo_class *cl = arrived;
		bool stale;

		if (!cl || !cl->rank_low || cl->rank != top)
			cl = container_of(q->ranks[top].first, struct rondo_class, rank_link);
		stale = cl->mem < 2 * cl->rank_low || cl->share_epoch != q->share_epoch;
		if (rondo_evictable(q, cl) && (!stale || !retries--))
			return cl;
		rondo_rank(q, cl, NULL);
	}
	return arrived && rondo_evictable(q, arrived) ? arrived : NULL;
}

/*
 * The fattest of the last choice, the flows that were growing, and the few that
 * are served last. Exact for small groups; in a large one, a flood names itself
 * by its arrivals.
 */
static struct rondo_member *rondo_group_fattest(struct rondo_group *group, u32 mem)
{
	int samples = RONDO_FAT_SAMPLES;
	u32 filled = group->even.filled;

	while (filled && samples && (!group->fat || group->fat->mem < mem / 2)) {
		struct pick_link *last = group->even.bucket[__ffs(filled)].first->prev;
		struct pick_link *link = last;

		do {
			rondo_group_consider(group,
					     container_of(link, struct rondo_member, even.link));
			link = link->prev;
		} while (--samples && link != last);
		filled &= filled - 1;
	}
	return group->fat;
}

static void rondo_evict(struct rondo_sched *q, struct rondo_class *cl, enum rondo_cause cause,
			struct rondo_eviction *pass)
{
	struct rondo_member *m = rondo_group_fattest(&cl->group, cl->mem);
	struct rondo_flow *flow;
	struct sk_buff *skb;

	if (m->is_host)
		m = rondo_group_fattest(&rondo_host_of(m)->group, m->mem);
	flow = rondo_flow_of(m);

	skb = rondo_leaf_pop(q, cl, flow->host, flow);
	if (!flow->head)
		rondo_flow_close(q, cl, flow);
	rondo_count_drop(q->kind, q, cl, skb, cause);
	if (!cl->qlen)
		rondo_sleep(q->kind, q, cl);

	pass->tally.packets++;
	pass->tally.bytes += qdisc_pkt_len(skb);
	pass->mem += rondo_skb_cb(skb)->mem;
	pass->congested |= flow == pass->flow;
	__qdisc_drop(skb, pass->to_free);
}

/*
 * Evict one packet if a limit that is enforced has been passed. The last packet
 * stays, however large: a memory limit below its size must not drop everything.
 */
static bool rondo_evict_one(struct rondo_sched *q, struct rondo_eviction *pass, bool packets,
			    bool memory)
{
	enum rondo_cause cause = RONDO_DROP_LIMIT;
	struct rondo_class *cl = pass->cl;

	if (!cl || cl->qlen <= cl->limit || !rondo_evictable(q, cl)) {
		if (memory && q->mem > q->memory_limit && q->qlen > 1)
			cause = RONDO_DROP_MEMORY;
		else if (!packets || q->qlen <= q->limit)
			return false;
		cl = rondo_victim(q, cl);
		if (!cl)
			return false;
	}
	rondo_evict(q, cl, cause, pass);
	return true;
}

/*
 * A packet of @mem has joined @flow and a limit may have been passed. Evict no
 * more than makes room for it, so that a derived limit which has shrunk is
 * reached gradually. Adds to @evicted; returns true if @flow lost a packet.
 */
bool rondo_make_room(struct rondo_sched *q, struct rondo_class *cl, struct rondo_flow *flow,
		     u32 mem, struct rondo_tally *evicted, struct sk_buff **to_free)
{
	struct rondo_eviction pass = { .cl = cl, .flow = flow, .to_free = to_free };

	rondo_consider(cl, flow);
	while (rondo_evict_one(q, &pass, !pass.tally.packets, pass.mem < mem))
		;
	evicted->packets += pass.tally.packets;
	evicted->bytes += pass.tally.bytes;

	q->mem_peak = max(q->mem_peak, q->mem);
	q->mem_mark = min(q->mem_peak, q->memory_limit);
	return pass.congested;
}
EXPORT_SYMBOL_GPL(rondo_make_room);

/*
 * Evict down to the limit of @cl or, without one, to the limits that the qdisc
 * was given. Arrivals cannot keep this going, since each makes its own room.
 */
void rondo_trim(struct rondo_sched *q, struct rondo_class *cl)
{
	bool packets = !cl && q->conf.limit, memory = !cl && q->conf.memory_limit;
	struct Qdisc *sch = rondo_qdisc(q);
	struct rondo_eviction pass;

	do {
		struct sk_buff *to_free = NULL;

		pass = (struct rondo_eviction){ .cl = cl, .to_free = &to_free };
		sch_tree_lock(sch);
		while (pass.tally.packets < RONDO_TRIM_BATCH &&
		       rondo_evict_one(q, &pass, packets, memory))
			;
		if (pass.tally.packets)
			qdisc_tree_reduce_backlog(sch, pass.tally.packets, pass.tally.bytes);
		sch_tree_unlock(sch);

		kfree_skb_list(to_free);
		cond_resched();
	} while (pass.tally.packets == RONDO_TRIM_BATCH);
}
