/* SPDX-License-Identifier: GPL-2.0 */
/*
 * PDRR (see pdrr.h) among equals, for the flows and hosts within a class.
 *
 * With one quantum, a power of two, a position is a plain count of bytes and
 * its slot a shift, and a ring of two rounds holds any packet up to a quantum.
 * Positions wrap and are compared by difference.
 *
 * An entity that sends less than its share is light. Its packet goes before all
 * others, small ones first, and is charged as usual. So light flows hardly wait, and
 * no flow gains more than one packet by it. An entity is light while it keeps within
 * a frame of the position in service. One with large packets must first miss a turn,
 * since TCP often runs empty at its full share.
 */
#ifndef RONDO_PICK_FLOW_RR_H
#define RONDO_PICK_FLOW_RR_H

#include <linux/bitops.h>
#include <linux/container_of.h>

#include "../lib/queue.h"

#define FLOW_RR_SLOT		256U		/* bytes */
#define FLOW_RR_Z		8U
#define FLOW_RR_QUANTUM		(FLOW_RR_Z * FLOW_RR_SLOT)
#define FLOW_RR_RING		(2 * FLOW_RR_Z)

/* Two buckets after the ring hold the light entities: with packets up to a slot, and larger. */
#define FLOW_RR_LIGHT		FLOW_RR_RING
#define FLOW_RR_BUCKETS		(FLOW_RR_LIGHT + 2)

/* How far a light entity may get ahead: one Ethernet frame, or as many bytes of smaller ones. */
#define FLOW_RR_FRAME		1536U

/* The bytes for which entities that were never seen before may join a round in progress. */
#define FLOW_RR_NEW_BYTES	(8 * FLOW_RR_QUANTUM)

/* Ready for use when zeroed. */
struct flow_rr_entity {
	struct pick_link link;
	u32 position;
	/*
	 * Active: the start of the slot in which the hinted packet is earned,
	 * plus the bucket; if light, the bucket alone.
	 * Idle: the base when the entity went idle, plus FLOW_RR_LIGHT if it was light.
	 */
	u32 mark;
};

/* Ready for use when zeroed. */
struct flow_rr {
	u32 base;		/* start of the round in service */
	u32 serving;		/* the mark of the last pick from the ring */
	u32 filled;		/* bit n: bucket n is not empty */
	u32 new_bytes;		/* of that allowance, used in this round */
	struct pick_queue bucket[FLOW_RR_BUCKETS];
};

static __always_inline u32 flow_rr_bucket(u32 mark)
{
	return mark % FLOW_RR_SLOT;
}

/* Whether @e goes first or, if it is idle, did so with its last packet. */
static __always_inline bool flow_rr_is_light(const struct flow_rr_entity *e)
{
	return e->mark & FLOW_RR_LIGHT;
}

static __always_inline bool flow_rr_has_light(const struct flow_rr *s)
{
	return s->filled >> FLOW_RR_LIGHT;
}

/* Whether a light entity with a packet of up to a slot goes next. */
static __always_inline bool flow_rr_has_small_light(const struct flow_rr *s)
{
	return s->filled & BIT(FLOW_RR_LIGHT);
}

static __always_inline bool flow_rr_idle(const struct flow_rr *s)
{
	return !s->filled;
}

/* The mark of an entity whose next packet ends with byte @last. */
static __always_inline u32 flow_rr_mark(const struct flow_rr *s, u32 last)
{
	u32 at = last;

	if (unlikely(last - s->base >= FLOW_RR_RING * FLOW_RR_SLOT))
		at = (s32)(last - s->base) < 0 ? s->base : s->base - FLOW_RR_SLOT;
	return (last & ~(FLOW_RR_SLOT - 1)) | (at / FLOW_RR_SLOT % FLOW_RR_RING);
}

static __always_inline void flow_rr_file(struct flow_rr *s, struct flow_rr_entity *e, u32 mark)
{
	u32 b = flow_rr_bucket(mark);

	e->mark = mark;
	if (pick_queue_empty(&s->bucket[b]))
		s->filled |= 1U << b;
	pick_queue_append(&s->bucket[b], &e->link);
}

static __always_inline void flow_rr_unfile(struct flow_rr *s, struct flow_rr_entity *e)
{
	u32 b = flow_rr_bucket(e->mark);

	if (pick_queue_remove(&s->bucket[b], &e->link))
		s->filled &= ~(1U << b);
}

/* Move @e, which is the first of its bucket, to the tail of that of @mark. */
static __always_inline void flow_rr_move(struct flow_rr *s, struct flow_rr_entity *e, u32 mark)
{
	u32 b = flow_rr_bucket(e->mark);

	if (pick_queue_pop(&s->bucket[b], &e->link))
		s->filled &= ~(1U << b);
	flow_rr_file(s, e, mark);
}

static __always_inline u32 flow_rr_light_mark(u32 hint)
{
	return FLOW_RR_LIGHT + (hint > FLOW_RR_SLOT);
}

/* Whether the idle @e is over @bytes behind the base, however often that has wrapped. */
static __always_inline bool flow_rr_is_behind(const struct flow_rr *s,
					      const struct flow_rr_entity *e, u32 bytes)
{
	u32 idle_base = e->mark & ~FLOW_RR_LIGHT, lead = e->position + bytes - idle_base;

	return (s32)lead < 0 || s->base - idle_base > lead;
}

/* Put the idle @e into the ring, where PDRR has it. */
static __always_inline void flow_rr_join(struct flow_rr *s, struct flow_rr_entity *e, u32 hint)
{
	if (flow_rr_is_behind(s, e, 0))
		e->position = s->base;
	flow_rr_file(s, e, flow_rr_mark(s, e->position + hint - 1));
}

/* The idle @e has a packet of @hint bytes. With nobody waiting, it owes nothing. */
static __always_inline void flow_rr_activate(struct flow_rr *s, struct flow_rr_entity *e, u32 hint)
{
	s32 lead = e->position - s->serving;
	bool was_light = flow_rr_is_light(e);

	if (flow_rr_idle(s) || flow_rr_is_behind(s, e, FLOW_RR_QUANTUM)) {
		e->position = s->serving;
	} else if (lead + (s32)min(hint, FLOW_RR_FRAME) >
		   (s32)(was_light || hint <= FLOW_RR_SLOT ? FLOW_RR_FRAME + FLOW_RR_SLOT : 0)) {
		flow_rr_join(s, e, hint);
		return;
	} else if (lead < 0) {
		e->position = s->serving;
	}
	flow_rr_file(s, e, flow_rr_light_mark(hint));

	/* A game or a video goes before TCP that is starting, or recovering from a loss. */
	if (was_light && hint > FLOW_RR_SLOT)
		s->bucket[FLOW_RR_LIGHT + 1].first = &e->link;
}

/*
 * Call this before activating an entity for the first time. A stream of new entities
 * would keep a round from ever ending, so beyond an allowance they wait for the next.
 *
 * Only one with a large packet fits. A local TCP socket takes a new hash at each timeout,
 * and would never back off if its retransmissions overtook what it has queued.
 */
static inline void flow_rr_introduce(struct flow_rr *s, struct flow_rr_entity *e, u32 hint)
{
	e->mark = s->base;
	e->position = s->serving - FLOW_RR_FRAME;
	if (flow_rr_idle(s))
		s->new_bytes = 0;
	if (s->new_bytes < (hint > FLOW_RR_SLOT ? FLOW_RR_SLOT : FLOW_RR_NEW_BYTES))
		s->new_bytes += hint;
	else
		e->position = s->serving + FLOW_RR_QUANTUM;
}

/* Let the active @e go first with a packet of @hint, unless it is a whole round ahead. */
static __always_inline void flow_rr_promote(struct flow_rr *s, struct flow_rr_entity *e, u32 hint)
{
	if (flow_rr_is_light(e) || (s32)(e->position - s->base) >= (s32)(2 * FLOW_RR_QUANTUM))
		return;
	flow_rr_unfile(s, e);
	flow_rr_file(s, e, flow_rr_light_mark(hint));
}

static __always_inline void flow_rr_deactivate(struct flow_rr *s, struct flow_rr_entity *e)
{
	flow_rr_unfile(s, e);
	e->mark = s->base | (e->mark & FLOW_RR_LIGHT);
}

/*
 * @s is not idle. Returns the same entity until it is charged or deactivated.
 * The loop repeats once for each quantum by which a packet exceeds the ring.
 */
static __always_inline struct flow_rr_entity *flow_rr_pick(struct flow_rr *s)
{
	if (flow_rr_has_light(s)) {
		u32 b = FLOW_RR_LIGHT + !flow_rr_has_small_light(s);

		return container_of(s->bucket[b].first, struct flow_rr_entity, link);
	}
	for (;;) {
		u32 round = s->base & FLOW_RR_QUANTUM ? FLOW_RR_Z : 0;
		u32 bits = (u8)(s->filled >> round);
		struct flow_rr_entity *e;

		if (unlikely(!bits)) {
			s->base += FLOW_RR_QUANTUM;
			s->new_bytes = 0;
			round ^= FLOW_RR_Z;
			bits = s->filled >> round;
		}
		e = container_of(s->bucket[round + __ffs(bits)].first, struct flow_rr_entity, link);
		if (likely((s32)(e->mark - s->base) < (s32)FLOW_RR_QUANTUM)) {
			s->serving = e->mark;
			return e;
		}
		flow_rr_move(s, e, flow_rr_mark(s, e->mark));
	}
}

/*
 * Another picker has chosen the active @e. Follow it, as if flow_rr_pick() had.
 * That picker may favour or neglect @e for any time, and a lead or a lag must not wrap.
 */
static inline void flow_rr_choose(struct flow_rr *s, struct flow_rr_entity *e)
{
	s32 lead = e->position - s->serving;

	s->bucket[flow_rr_bucket(e->mark)].first = &e->link;
	e->position = s->serving + clamp_t(s32, lead, FLOW_RR_SLOT, FLOW_RR_QUANTUM);
}

/*
 * Under another picker, each active entity has earned @bytes more. The turns of that picker
 * may be long and uneven, so the positions of those that it chooses cannot serve as the clock.
 */
static inline void flow_rr_advance(struct flow_rr *s, u32 bytes)
{
	s->serving += bytes;
	if ((s32)(s->serving - s->base) >= (s32)FLOW_RR_QUANTUM) {
		s->base = s->serving & ~(FLOW_RR_QUANTUM - 1);
		s->new_bytes = 0;
	}
}

/* @e, just picked, has sent @len bytes and has about @hint in its next packet. */
static __always_inline void flow_rr_continue(struct flow_rr *s, struct flow_rr_entity *e, u32 len,
					     u32 hint)
{
	u32 mark;

	e->position += len;
	mark = flow_rr_mark(s, e->position + hint - 1);
	if (flow_rr_bucket(mark) != flow_rr_bucket(e->mark))
		flow_rr_move(s, e, mark);
	else
		e->mark = mark;
}

/* The same, but with a @hint of 0 it is empty: deactivate it next. */
static __always_inline void flow_rr_charge(struct flow_rr *s, struct flow_rr_entity *e, u32 len,
					   u32 hint)
{
	if (hint)
		flow_rr_continue(s, e, len, hint);
	else
		e->position += len;
}

#endif
