// SPDX-License-Identifier: GPL-2.0
/*
 * Eviction. Half of a limit is set aside for the classes that have packets now,
 * by their shares, and the class that holds the most beyond its part loses the
 * head packet of its fattest flow.
 *
 * The class is found by sampling, but only one whose excess is over a third of
 * the limit divided by the busy classes is accepted. So a class below that never
 * loses, whatever the sample. The excesses add up to more than half the limit,
 * which leaves a sixth of it to evict for each pass over all busy classes: the
 * search costs a few steps for each packet, amortized.
 *
 * A class within its contract is passed over, and can take the qdisc above a
 * limit. The others then still keep their parts.
 */
#include "arrival.h"
#include "core.h"
#include "leaf.h"
#include "state.h"

#define RONDO_EXCESS_SHIFT	12	/* bits below a packet or a byte */
#define RONDO_CLASS_SAMPLES	8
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

/* The search for the class that loses a packet. Amounts are in the unit of the limit. */
struct rondo_search {
	struct rondo_class *victim;
	u64 excess;			/* of @victim, << RONDO_EXCESS_SHIFT */
	u32 limit;
	bool memory;
};

static bool rondo_over_own_limit(const struct rondo_sched *q, const struct rondo_class *cl)
{
	return cl->qlen > cl->limit && !(rondo_is_promised(q, &cl->conf) && rondo_guarded(q, cl));
}

static void rondo_group_consider(struct rondo_group *group, struct rondo_member *m)
{
	if (!group->fat || m->mem > group->fat->mem)
		group->fat = m;
}

/* Make @flow a candidate for the fattest of its host and class. */
void rondo_consider(struct rondo_class *cl, struct rondo_flow *flow)
{
	struct rondo_host *host = flow->host;

	if (host)
		rondo_group_consider(&host->group, &flow->member);
	rondo_group_consider(&cl->group, host ? &host->member : &flow->member);
}
EXPORT_SYMBOL_GPL(rondo_consider);

static void rondo_search_try(struct rondo_sched *q, struct rondo_search *search,
			     struct rondo_class *cl)
{
	u64 held, part;

	if (!cl || cl == search->victim)
		return;
	held = (u64)(search->memory ? cl->mem : cl->qlen) << RONDO_EXCESS_SHIFT;
	if (held <= search->excess || rondo_guarded(q, cl))
		return;

	/* A share has 32 fraction bits, and one more shift halves the limit. */
	part = mul_u32_u32(search->limit, rondo_busy_share(q, cl)) >> (33 - RONDO_EXCESS_SHIFT);
	if (held > part + search->excess) {
		search->victim = cl;
		search->excess = held - part;
	}
}

static bool rondo_search_found(const struct rondo_sched *q, const struct rondo_search *search)
{
	return 3 * search->excess * q->busy_leaves > (u64)search->limit << RONDO_EXCESS_SHIFT;
}

/*
 * The class that loses a packet over the qdisc's limit on @memory or on packets.
 * NULL if only guarded classes are beyond their parts.
 *
 * While the last victim still qualifies, one sample is enough: any class that has
 * grown past it since was tried as the class that had just @arrived.
 */
static struct rondo_class *rondo_victim(struct rondo_sched *q, struct rondo_class *arrived,
					bool memory)
{
	struct rondo_search search = {
		.limit = memory ? q->memory_limit : q->limit,
		.memory = memory,
	};
	struct pick_link *start = q->busy.first;
	int samples;

	rondo_search_try(q, &search, rondo_class_find(q, q->victim) ?: q->unclassified);
	samples = rondo_search_found(q, &search) ? 1 : RONDO_CLASS_SAMPLES;
	rondo_search_try(q, &search, arrived);
	do {
		rondo_search_try(q, &search,
				 container_of(q->busy.first, struct rondo_class, busy_link));
		pick_queue_rotate(&q->busy);
	} while (q->busy.first != start && (--samples > 0 || !rondo_search_found(q, &search)));

	if (!rondo_search_found(q, &search))
		return NULL;
	q->victim = search.victim->minor;
	return search.victim;
}

/*
 * The fattest of the last choice, the candidates since, and the few that are
 * served last. Large groups are only sampled. A flooding flow is still found,
 * because its growth and each of its arrivals over a limit make it a candidate.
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
	rondo_set_drop_reason(skb, RONDO_REASON_OVERLIMIT);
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

	if (!cl || !rondo_over_own_limit(q, cl)) {
		if (memory && q->mem > q->memory_limit && q->qlen > 1)
			cause = RONDO_DROP_MEMORY;
		else if (!packets || q->qlen <= q->limit)
			return false;
		cl = rondo_victim(q, cl, cause == RONDO_DROP_MEMORY);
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

		rondo_free_dropped(sch, to_free, RONDO_REASON_OVERLIMIT);
		cond_resched();
	} while (pass.tally.packets == RONDO_TRIM_BATCH);
}
