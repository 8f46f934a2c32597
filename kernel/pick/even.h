/* SPDX-License-Identifier: GPL-2.0 */
/*
 * PDRR (see pdrr.h) among equals, for the flows and hosts within a class.
 *
 * With one quantum, a power of two, a position is a plain count of bytes and
 * its slot a shift, and a ring of two rounds holds any packet up to a quantum.
 * The anchor is the round, so a newcomer's small packet overtakes the full-size
 * packets of busy flows. Positions wrap and are compared by difference.
 */
#ifndef RONDO_PICK_EVEN_H
#define RONDO_PICK_EVEN_H

#include <linux/bitops.h>
#include <linux/container_of.h>

#include "queue.h"

#define EVEN_SLOT	256U		/* bytes */
#define EVEN_Z		8U
#define EVEN_QUANTUM	(EVEN_Z * EVEN_SLOT)
#define EVEN_RING	(2 * EVEN_Z)

/* Ready for use when zeroed. */
struct even_entity {
	struct pick_link link;
	u32 position;
	/*
	 * Active: the start of the slot in which the hinted packet is earned,
	 * plus the bucket. Idle: the base when the entity went idle.
	 */
	u32 mark;
};

/* Ready for use when zeroed. */
struct even {
	u32 base;		/* start of the round in service */
	u32 filled;		/* bit n: bucket n is not empty */
	struct pick_queue bucket[EVEN_RING];
};

static __always_inline bool even_idle(const struct even *s)
{
	return !s->filled;
}

/* The mark of an entity whose next packet ends with byte @last. */
static __always_inline u32 even_mark(const struct even *s, u32 last)
{
	u32 at = last;

	if (unlikely(last - s->base >= EVEN_RING * EVEN_SLOT))
		at = (s32)(last - s->base) < 0 ? s->base : s->base - EVEN_SLOT;
	return (last & ~(EVEN_SLOT - 1)) | (at / EVEN_SLOT % EVEN_RING);
}

static __always_inline void even_file(struct even *s, struct even_entity *e, u32 mark)
{
	u32 b = mark % EVEN_RING;

	e->mark = mark;
	if (pick_queue_empty(&s->bucket[b]))
		s->filled |= 1U << b;
	pick_queue_append(&s->bucket[b], &e->link);
}

static __always_inline void even_unfile(struct even *s, struct even_entity *e)
{
	u32 b = e->mark % EVEN_RING;

	if (pick_queue_remove(&s->bucket[b], &e->link))
		s->filled &= ~(1U << b);
}

/* Move @e, which is the first of its bucket, to the tail of that of @mark. */
static __always_inline void even_move(struct even *s, struct even_entity *e, u32 mark)
{
	u32 b = e->mark % EVEN_RING;

	if (pick_queue_pop(&s->bucket[b], &e->link))
		s->filled &= ~(1U << b);
	even_file(s, e, mark);
}

static __always_inline void even_activate(struct even *s, struct even_entity *e, u32 hint)
{
	u32 lead = e->position - e->mark;

	/* A lead counts until the base has passed it, however often that wraps. */
	if ((s32)lead < 0 || s->base - e->mark > lead)
		e->position = s->base;
	even_file(s, e, even_mark(s, e->position + hint - 1));
}

static __always_inline void even_deactivate(struct even *s, struct even_entity *e)
{
	even_unfile(s, e);
	e->mark = s->base;
}

/*
 * @s is not idle. Returns the same entity until it is charged or deactivated.
 * The loop repeats once for each quantum by which a packet exceeds the ring.
 */
static __always_inline struct even_entity *even_pick(struct even *s)
{
	for (;;) {
		u32 round = s->base & EVEN_QUANTUM ? EVEN_Z : 0;
		u32 bits = (u8)(s->filled >> round);
		struct even_entity *e;

		if (unlikely(!bits)) {
			s->base += EVEN_QUANTUM;
			round ^= EVEN_Z;
			bits = s->filled >> round;
		}
		e = container_of(s->bucket[round + __ffs(bits)].first, struct even_entity, link);
		if (likely((s32)(e->mark - s->base) < (s32)EVEN_QUANTUM))
			return e;
		even_move(s, e, even_mark(s, e->mark));
	}
}

/* @e, just picked, has sent @len bytes and has about @hint in its next packet. */
static __always_inline void even_continue(struct even *s, struct even_entity *e, u32 len, u32 hint)
{
	u32 mark;

	e->position += len;
	mark = even_mark(s, e->position + hint - 1);
	if (mark % EVEN_RING != e->mark % EVEN_RING)
		even_move(s, e, mark);
	else
		e->mark = mark;
}

/* The same, but with a @hint of 0 it is empty: deactivate it next. */
static __always_inline void even_charge(struct even *s, struct even_entity *e, u32 len, u32 hint)
{
	if (hint)
		even_continue(s, e, len, hint);
	else
		e->position += len;
}

#endif
