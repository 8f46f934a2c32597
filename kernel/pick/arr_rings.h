/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The order of service in arr's mode deadline: rotating priority queues.
 *
 * Each member has a token bucket. The deadline of its first packet is the time at
 * which the bucket holds that packet, plus the member's delay. It is filed in the
 * slot of that deadline, in a ring of 64 slots. The near half of a ring is due, and
 * the earliest slot of those that are due goes first. A member that is beyond its
 * contract waits in a far half, and becomes due without being moved.
 *
 * The clock counts the ticks of the bytes sent, and jumps over time that nobody
 * uses. It never passes a filled slot. It wraps, so only differences mean anything.
 */
#ifndef RONDO_PICK_ARR_RINGS_H
#define RONDO_PICK_ARR_RINGS_H

#include "arr_demand.h"

#define ARR_RINGS		28	/* the last holds a debt of 1 MiB at 1 kbit/s */
#define ARR_RING_BITS		6	/* log2 of the slots */
#define ARR_RING_SLOTS		64

/* No bucket lacks this many ticks, so one that was last used two eras ago is full. */
#define ARR_ERA_SHIFT		62

/* A turn of the weighted classes may wait this long, or for 20 of the largest packets. */
#define ARR_SPARE_DELAY		BIT_ULL(ARR_TICK_SHIFT + 7)	/* 20 ms */

/* The most that a shaper makes up at once after a stall, and the most that the clock does. */
#define ARR_AHEAD_MAX		(1LL << (ARR_TICK_SHIFT + 7))	/* 20 ms */
#define ARR_BEHIND_MAX		(1LL << (ARR_TICK_SHIFT + 15))	/* 5.12 s */

#define ARR_SLOT_NS		(NSEC_PER_SEC / ARR_SLOTS_PER_SEC)
#define ARR_NS_SHIFT		16

struct arr_rings {
	u64 now;		/* at the last pick */
	u64 wire;		/* the ticks of the packet picked then */
	u64 picked_at;		/* the real time then, in ns; 0 after a rest */
	s64 behind;		/* real ticks that @now has not counted yet */
	u64 era;		/* grows when the top bits of @now change, and at a rest */
	u64 spare_next;		/* when the weighted classes have earned another turn */
	u64 spare_delay;
	u32 ticks_per_ns;	/* << ARR_NS_SHIFT */
	u32 used;		/* bit g: filled[g] is not 0 */
	u64 filled[ARR_RINGS];	/* bit n: slot n of the ring is not empty */
	struct pick_queue slot[ARR_RINGS * ARR_RING_SLOTS];
};

/* The slot that is next to be served. */
struct arr_front {
	u64 ahead;		/* ticks from the clock to its start */
	u64 wait;		/* ticks until it is due, once the wire is free */
	u32 slot;
};

/* The clock runs at @pace on a link of @link_pace, which may be slower. */
static inline void arr_rings_set_pace(struct arr_rings *r, u64 pace, u64 link_pace, u32 maxlen)
{
	u64 spare_delay = max_t(u64, ARR_SPARE_DELAY, ARR_SPARE_PARTS * pace * maxlen);
	u64 full_speed = div_u64(BIT_ULL(ARR_TICK_SHIFT + ARR_NS_SHIFT), ARR_SLOT_NS);

	r->ticks_per_ns = mul_u64_u64_div_u64(full_speed, pace, link_pace) + 1;
	/* Turns that were saved up under a longer delay would all be overdue. */
	if (spare_delay < r->spare_delay)
		r->spare_next = r->now;
	r->spare_delay = spare_delay;
}

/* Nothing is queued, which fills all buckets. A packet of up to @wire ticks may be leaving. */
static __always_inline void arr_rings_rest(struct arr_rings *r, u64 wire)
{
	r->era += 2;
	r->wire = wire;
	r->picked_at = 0;
	r->behind = 0;
	r->spare_next = r->now;
}

/* A packet arrives at @ns. After a rest, real time counts from here. */
static inline void arr_rings_arrive(struct arr_rings *r, u64 ns)
{
	r->picked_at = r->picked_at ?: ns;
}

/* The slots of ring @g from the present one to that of @time. */
static __always_inline u64 arr_slots_to(const struct arr_rings *r, u32 g, u64 time)
{
	u32 shift = ARR_RING_SHIFT + g;

	return (time - (r->now >> shift << shift)) >> shift;
}

/* The deadline of @m is past the end of its ring. Round it up for the first ring that holds it. */
static inline u32 arr_coarser_ring(const struct arr_rings *r, struct arr_member *m)
{
	u32 g = fls64(m->deadline - r->now) - ARR_RING_BITS - ARR_RING_SHIFT;

	if (arr_slots_to(r, g, m->deadline + BIT_ULL(ARR_RING_SHIFT + g) - 1) >= ARR_RING_SLOTS)
		g++;
	m->deadline = round_up(m->deadline, BIT_ULL(ARR_RING_SHIFT + g));
	return g;
}

/*
 * File @m for its first packet. A packet of unknown length counts as the longest that
 * the bucket holds. A member's deadlines never move back, which the bound relies on.
 */
static __always_inline void arr_file(struct arr_rings *r, struct arr_member *m, u32 maxlen)
{
	const struct arr_share *share = &m->share;
	s64 beyond = (s64)(m->head ?: min(maxlen, share->burst)) - share->burst;
	u64 deadline = m->full + beyond * share->per_byte + arr_share_delay(share);
	u32 g = share->group, n;

	if ((s64)(deadline - m->deadline) > 0)
		m->deadline = deadline;
	if (unlikely(arr_slots_to(r, g, m->deadline) >= ARR_RING_SLOTS))
		g = arr_coarser_ring(r, m);

	n = (m->deadline >> (ARR_RING_SHIFT + g)) & (ARR_RING_SLOTS - 1);
	m->list = g * ARR_RING_SLOTS + n;
	pick_queue_append(&r->slot[m->list], &m->link);
	r->filled[g] |= BIT_ULL(n);
	r->used |= 1U << g;
}

static __always_inline void arr_unfile(struct arr_rings *r, struct arr_member *m)
{
	u32 g = m->list / ARR_RING_SLOTS;

	if (!pick_queue_remove(&r->slot[m->list], &m->link))
		return;
	r->filled[g] &= ~BIT_ULL(m->list % ARR_RING_SLOTS);
	if (!r->filled[g])
		r->used &= ~(1U << g);
}

/* The ticks until the bucket of @m, which has not joined, is full. */
static __always_inline u64 arr_bucket_lack(const struct arr_rings *r, const struct arr_member *m)
{
	return r->era - m->era < 2 ? max_t(s64, m->full - r->now, 0) : 0;
}

/* Give @m, which has not joined, a new share and a full bucket. */
static inline void arr_rings_restart(const struct arr_rings *r, struct arr_member *m,
				     struct arr_share share)
{
	m->share = share;
	m->full = r->now;
	m->era = r->era;
}

/* @head is the length of the first packet. With 0, no length is relied on until @m leaves. */
static inline void arr_rings_join(struct arr_rings *r, struct arr_member *m, u32 head, u32 maxlen)
{
	m->full = r->now + arr_bucket_lack(r, m);
	m->deadline = r->now + arr_share_delay(&m->share);
	m->head = head;
	arr_file(r, m, maxlen);
}

static inline void arr_rings_leave(struct arr_rings *r, struct arr_member *m)
{
	arr_unfile(r, m);
	m->era = r->era;
}

/* The first packet of @m, which has joined, may have been replaced by a longer one. */
static inline void arr_rings_forget_head(struct arr_rings *r, struct arr_member *m, u32 maxlen)
{
	if (!m->head)
		return;
	m->head = 0;
	arr_unfile(r, m);
	arr_file(r, m, maxlen);
}

/*
 * The earliest slot that is due or, if none is, the one that will be due first. The
 * finer ring wins a tie. This reads one mask for each ring in use.
 */
static __always_inline struct arr_front arr_rings_front(const struct arr_rings *r)
{
	struct arr_front best = { .wait = U64_MAX };
	u32 used;

	for (used = r->used; used; used &= used - 1) {
		u32 g = __ffs(used), shift = ARR_RING_SHIFT + g;
		u64 present = r->now >> shift;
		u64 first = present + __ffs64(ror64(r->filled[g], present & (ARR_RING_SLOTS - 1)));
		u64 ahead = (first << shift) - r->now;
		u64 wait = ahead - min(ahead, r->wire + ((u64)ARR_RING_SLOTS / 2 << shift));

		if (wait < best.wait || (!wait && ahead < best.ahead)) {
			best.ahead = ahead;
			best.wait = wait;
			best.slot = g * ARR_RING_SLOTS + (first & (ARR_RING_SLOTS - 1));
		}
	}
	return best;
}

/*
 * Note the real time, @ns, of a pick. It runs ahead of the bytes sent after a stall, on a
 * device that is slower than the shaper, and while a packet larger than planned holds the
 * clock at a slot. Unless the clock made that up, a class that sends at exactly its rate
 * would lack those tokens for good.
 */
static __always_inline void arr_rings_sync(struct arr_rings *r, u64 ns)
{
	if (r->picked_at)
		r->behind += mul_u64_u32_shr(min_t(u64, ns - r->picked_at, BIT_ULL(44)),
					     r->ticks_per_ns, ARR_NS_SHIFT);
	else
		r->behind += r->wire;
	r->picked_at = ns;
}

static __always_inline void arr_rings_advance(struct arr_rings *r, u64 ticks)
{
	u64 old = r->now;

	r->now += ticks;
	r->era += !!((old ^ r->now) >> ARR_ERA_SHIFT);
	r->wire = 0;
}

/* Begin a pick at the real time @ns: count the last packet, but stop at the front. */
static __always_inline struct arr_front arr_rings_begin(struct arr_rings *r, u64 ns)
{
	struct arr_front front = arr_rings_front(r);
	u64 ticks = front.wait ? r->wire : min(r->wire, front.ahead);

	arr_rings_sync(r, ns);
	r->behind = clamp_t(s64, r->behind - ticks, -ARR_AHEAD_MAX, ARR_BEHIND_MAX);
	front.ahead -= ticks;
	arr_rings_advance(r, ticks);
	return front;
}

/* Jump until @front is due or, if weighted classes want the @spare time, until the present. */
static __always_inline void arr_rings_skip(struct arr_rings *r, struct arr_front *front, bool spare)
{
	u64 owed = min_t(u64, front->wait, max_t(s64, r->behind, 0));
	u64 ticks = spare ? owed : front->wait;

	r->behind -= owed;
	front->ahead -= ticks;
	front->wait -= ticks;
	arr_rings_advance(r, ticks);
	r->spare_next = r->now;
}

/*
 * The member to serve, or NULL if weighted classes want the @spare time and it is their
 * turn. They count as one member with a twentieth of the link, and also get all the time
 * in which no slot is due.
 */
static __always_inline struct arr_member *arr_rings_pick(struct arr_rings *r,
							 struct arr_front front, bool spare)
{
	s64 saved;

	if (front.wait)
		arr_rings_skip(r, &front, spare);
	if (front.wait)
		return NULL;

	saved = r->now - r->spare_next;
	if (saved >= 0 && !spare)
		r->spare_next = r->now;
	else if (saved >= 0 && r->spare_delay <= front.ahead + saved)
		return NULL;
	return container_of(r->slot[front.slot].first, struct arr_member, link);
}

/* @m, the last pick, has sent @len bytes in @wire ticks. @next is 0 if it is about to leave. */
static __always_inline void arr_rings_charge(struct arr_rings *r, struct arr_member *m, u32 len,
					     u64 wire, u32 next, u32 maxlen)
{
	r->wire = wire;
	m->full += len * m->share.per_byte;
	if (!next)
		return;
	if (m->head)
		m->head = next;
	arr_unfile(r, m);
	arr_file(r, m, maxlen);
}

static __always_inline void arr_rings_charge_spare(struct arr_rings *r, u64 wire)
{
	r->wire = wire;
	r->spare_next += ARR_SPARE_PARTS * wire;
}

/* The real time at which the bucket of @m, which has not joined, will be full; 0 if it is. */
static inline u64 arr_rings_full_at(const struct arr_rings *r, const struct arr_member *m)
{
	u64 lack = arr_bucket_lack(r, m);

	return lack ? r->picked_at + mul_u64_u32_shr(lack, ARR_SLOT_NS, ARR_TICK_SHIFT) : 0;
}

#endif
