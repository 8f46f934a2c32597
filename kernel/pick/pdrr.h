/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Pre-order Deficit Round Robin: Tsao and Lin, "Pre-order Deficit Round Robin:
 * a new scheduling algorithm for packet-switched networks".
 *
 * A round of DRR is cut into z slots, each worth quantum / z bytes, and a
 * packet leaves in the slot in which its last byte is earned.
 *
 * The paper moves packets into z priority queues. Here a ring of buckets holds
 * the entities, and bytes are charged after the send, because an AQM may drop
 * the head packet. The expected length of the next packet, the hint, only
 * chooses the bucket: a wrong one changes the order but not the shares.
 *
 * An entity with a stride of n earns its quantum in 2^n rounds, in z steps of
 * 2^n slots. Very unequal shares then need neither a quantum of less than a byte
 * for the lightest nor slots that hold many packets of the heaviest.
 */
#ifndef RONDO_PICK_PDRR_H
#define RONDO_PICK_PDRR_H

#include <linux/bitops.h>
#include <linux/container_of.h>
#include <linux/limits.h>
#include <linux/math64.h>
#include <linux/minmax.h>

#include "../lib/queue.h"

#define PDRR_RING		1024
#define PDRR_WORDS		(PDRR_RING / BITS_PER_LONG)
#define PDRR_QUANTUM_MAX	0x40000000U	/* and at least z */
#define PDRR_STRIDE_MAX		16
#define PDRR_LEN_MAX		((1U << 20) - 1)

/* Zeroed, then given a quantum. Its position outlasts idleness. */
struct pdrr_entity {
	struct pick_link link;
	u64 slot;		/* the position is slot + (used / quantum << stride) */
	u64 key;		/* slot in which the hinted packet is earned */
	u32 used;
	u32 quantum;
	u32 multiplier, shift;	/* to divide by the quantum */
	u32 stride;		/* log2 of the slots in one of its steps */
	u32 hint;		/* 0 while idle */
	u32 bucket;		/* that of key, or the rim of the ring */
};

struct pdrr {
	u64 base;		/* the slot in which a newcomer starts */
	u64 first;		/* no bucket before this slot's is filled */
	u64 front;		/* every idle entity is before this slot */
	u32 z;
	u32 step;		/* base moves by multiples of this */
	u32 mask;		/* ring size - 1 */
	u64 reach;		/* this many slots from first are surely in the ring */
	unsigned long words;	/* bit n: filled[n] is not 0 */
	unsigned long filled[PDRR_WORDS];
	struct pick_queue bucket[PDRR_RING];
};

/*
 * Set up a zeroed or idle @s. A newcomer starts at the first slot of the round
 * or, with @sliding, at the slot in service. @ring is a power of two above @z,
 * up to PDRR_RING.
 */
static inline void pdrr_setup(struct pdrr *s, u32 z, bool sliding, u32 ring)
{
	/* Far enough from 0 that a lag never takes a slot below it. */
	s->base = max(s->base, 1ULL << 40);
	s->first = s->base;
	s->z = z;
	s->step = sliding ? 1 : z;
	s->mask = ring - 1;
	s->reach = ring - z;
}

static __always_inline bool pdrr_idle(const struct pdrr *s)
{
	return !s->words;
}

/* Exact below 2^31, in a third of the instructions of reciprocal_divide(). */
static __always_inline u32 pdrr_steps(const struct pdrr_entity *e, u32 used)
{
	return mul_u32_u32(used, e->multiplier) >> e->shift;
}

/* The slot after the step that @e is in. */
static __always_inline u64 pdrr_step_end(const struct pdrr_entity *e)
{
	return e->slot + (1U << e->stride);
}

/* The bucket for @key, which the caller is about to fill. */
static __always_inline u32 pdrr_bucket_of(struct pdrr *s, u64 key)
{
	if (unlikely(key - s->first >= s->reach)) {
		key = clamp(key, s->base, s->base + s->mask);
		s->first = min(s->first, key);
	}
	return key & s->mask;
}

static __always_inline void pdrr_file(struct pdrr *s, struct pdrr_entity *e, u32 b)
{
	e->bucket = b;
	if (pick_queue_empty(&s->bucket[b])) {
		s->filled[b / BITS_PER_LONG] |= 1UL << (b % BITS_PER_LONG);
		s->words |= 1UL << (b / BITS_PER_LONG);
	}
	pick_queue_append(&s->bucket[b], &e->link);
}

static __always_inline void pdrr_emptied(struct pdrr *s, u32 b)
{
	s->filled[b / BITS_PER_LONG] &= ~(1UL << (b % BITS_PER_LONG));
	if (!s->filled[b / BITS_PER_LONG])
		s->words &= ~(1UL << (b / BITS_PER_LONG));
}

static __always_inline void pdrr_unfile(struct pdrr *s, struct pdrr_entity *e)
{
	if (pick_queue_remove(&s->bucket[e->bucket], &e->link))
		pdrr_emptied(s, e->bucket);
}

/* Move @e, which is the first of its bucket, to the tail of bucket @b. */
static __always_inline void pdrr_move(struct pdrr *s, struct pdrr_entity *e, u32 b)
{
	if (pick_queue_pop(&s->bucket[e->bucket], &e->link))
		pdrr_emptied(s, e->bucket);
	pdrr_file(s, e, b);
}

/* Returns the bucket in which @e belongs. */
static __always_inline u32 pdrr_set_key(struct pdrr *s, struct pdrr_entity *e, u32 hint)
{
	e->hint = hint;
	e->key = e->slot + ((u64)pdrr_steps(e, e->used + hint * s->z - 1) << e->stride);
	return pdrr_bucket_of(s, e->key);
}

static __always_inline void pdrr_activate(struct pdrr *s, struct pdrr_entity *e, u32 hint)
{
	if (pdrr_step_end(e) <= s->base) {
		e->slot = s->base;
		e->used = 0;
	}
	pdrr_file(s, e, pdrr_set_key(s, e, hint));
}

static __always_inline void pdrr_deactivate(struct pdrr *s, struct pdrr_entity *e)
{
	pdrr_unfile(s, e);
	e->hint = 0;
	s->front = max(s->front, pdrr_step_end(e));
	if (pdrr_idle(s)) {
		/* Nobody waits, so nobody is owed anything. */
		s->base = max(s->base + 1, s->front);
		s->first = s->base;
	}
}

/* The first filled bucket from @b on, around the ring. */
static __always_inline u32 pdrr_next_filled(const struct pdrr *s, u32 b)
{
	unsigned long bits = s->filled[b / BITS_PER_LONG] >> (b % BITS_PER_LONG);
	u32 word;

	if (likely(bits))
		return b + __ffs(bits);
	bits = s->words & (~1UL << (b / BITS_PER_LONG));
	word = __ffs(bits ?: s->words);
	return word * BITS_PER_LONG + __ffs(s->filled[word]);
}

/* Move to the first filled bucket, and the base along with it. */
static __always_inline struct pick_link *pdrr_advance(struct pdrr *s)
{
	u32 b = pdrr_next_filled(s, s->first & s->mask);
	u32 ahead = (b - s->base) & s->mask;

	s->first = s->base + ahead;
	if (s->step == 1)
		s->base = s->first;
	else if (ahead >= s->step)
		s->base += likely(ahead < 2 * s->step) ? s->step : ahead - ahead % s->step;
	return s->bucket[b].first;
}

/* The entity that is first in the ring, whether or not it is due. NULL if idle. */
static __always_inline struct pdrr_entity *pdrr_front(struct pdrr *s)
{
	struct pick_link *link = s->bucket[s->first & s->mask].first;

	if (!link) {
		if (pdrr_idle(s))
			return NULL;
		link = pdrr_advance(s);
	}
	return container_of(link, struct pdrr_entity, link);
}

/*
 * Skip the whole laps of the ring in which no key falls, the least being @nearest.
 * Every entity keeps its bucket, and the base its place in a round.
 */
static inline void pdrr_skip_laps(struct pdrr *s, u64 nearest)
{
	u32 period = (s->mask + 1) * (s->step >> __ffs(s->step));
	u64 rim = s->base + s->mask, skip;

	if (nearest <= rim)
		return;
	skip = div_u64(nearest - rim, period) * period;
	s->base += skip;
	s->first += skip;
}

/*
 * @e is first in the ring, but its key was beyond the rim when it was filed. File
 * such entities again until one is due. After a lap without one, all keys have
 * been seen and the empty laps can be skipped.
 */
static noinline __maybe_unused struct pdrr_entity *pdrr_pick_far(struct pdrr *s,
								 struct pdrr_entity *e)
{
	u64 lap_end = s->base + s->mask, nearest = U64_MAX;

	do {
		if (s->first > lap_end) {
			pdrr_skip_laps(s, nearest);
			lap_end = s->base + s->mask;
			nearest = U64_MAX;
		} else {
			nearest = min(nearest, e->key);
			pdrr_move(s, e, pdrr_bucket_of(s, e->key));
			e = pdrr_front(s);
		}
	} while (e->key > s->first);
	return e;
}

/* Returns the same entity until it is charged or deactivated. */
static __always_inline struct pdrr_entity *pdrr_pick(struct pdrr *s)
{
	struct pdrr_entity *e = pdrr_front(s);

	return !e || likely(e->key <= s->first) ? e : pdrr_pick_far(s, e);
}

/* Let the active @e be charged as if it had just been picked. */
static inline void pdrr_overtake(struct pdrr *s, struct pdrr_entity *e)
{
	pick_queue_remove(&s->bucket[e->bucket], &e->link);
	pick_queue_prepend(&s->bucket[e->bucket], &e->link);
}

/* @e, just picked, has sent @len bytes. With a @hint of 0 it is empty: deactivate it next. */
static __always_inline void pdrr_charge(struct pdrr *s, struct pdrr_entity *e, u32 len, u32 hint)
{
	u32 used = e->used + len * s->z, b;
	u32 steps = pdrr_steps(e, used);

	e->used = used - steps * e->quantum;
	e->slot += (u64)steps << e->stride;
	if (!hint)
		return;

	b = pdrr_set_key(s, e, hint);
	if (b != e->bucket)
		pdrr_move(s, e, b);
}

/* At any time. A lead is kept in steps and a lag in bytes. */
static inline void pdrr_set_share(struct pdrr *s, struct pdrr_entity *e, u32 quantum, u32 stride)
{
	/* In steps, from the one that holds the base. */
	s64 lead = (s64)(pdrr_step_end(e) - 1 - s->base) >> e->stride;

	if (lead >= 0) {
		e->used = div_u64((u64)e->used * quantum, e->quantum);
	} else if (e->hint) {
		u64 lag = -lead * e->quantum - e->used;

		lead = -div_u64(lag + quantum - 1, quantum);
		e->used = -lead * quantum - lag;
	} else {
		lead = -1;
		e->used = 0;
	}
	e->slot = s->base + lead * (1 << stride);
	e->stride = stride;
	e->quantum = quantum;
	e->shift = 31 + fls(quantum - 1);
	e->multiplier = div_u64(BIT_ULL(e->shift) + quantum - 1, quantum);
	if (e->hint) {
		pdrr_unfile(s, e);
		pdrr_file(s, e, pdrr_set_key(s, e, e->hint));
	} else {
		s->front = max(s->front, pdrr_step_end(e));
	}
}

#endif
