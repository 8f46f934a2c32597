/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The service cycle of Advanced Round Robin: Marosits, "Providing Quality of
 * Service in Packet Switched Networks", chapter 4.
 *
 * The thesis spreads each flow's visits over a table of slots. Here orders are
 * powers of two, so an even cycle always exists and needs no table. A member of
 * group g earns its quantum once per window of 2^g slots, and the shortest
 * period with credit goes first. Bytes are charged after the send, and the next
 * window repays the overshoot.
 *
 * A packet can cost many quanta. Its sender then sleeps in the group whose
 * period matches the debt, so that no step visits a member that cannot send.
 *
 * The second half of the file makes a cycle that shares by weight.
 */
#ifndef RONDO_PICK_ARR_CYCLE_H
#define RONDO_PICK_ARR_CYCLE_H

#include <linux/bitops.h>
#include <linux/container_of.h>
#include <linux/math64.h>
#include <linux/minmax.h>

#include "../lib/queue.h"

#define ARR_LISTS		32
#define ARR_TICK_SHIFT		32	/* a tick is 2^-32 of a slot */
#define ARR_WINDOWS_MAX		BIT(20)	/* enough to repay any debt */

/*
 * What a member earns, and how often. A reservation in mode deadline has @halves, and
 * uses the later names of each union, here and in its member (arr_rings.h).
 */
struct arr_share {
	union {
		u64 quantum;	/* reserved: bytes; weighted: a factor in [1, 2) << 15 */
		u64 per_byte;	/* ticks, at its rate */
	};
	union {
		u32 maxpkt;	/* reserved: the overshoot that was paid for; else 0 */
		u32 burst;
	};
	u16 weight;		/* 0 if reserved */
	u8 group;		/* or ring */
	u8 halves;		/* its delay, in half slots of its ring */
};

struct arr_member {
	struct pick_link link;
	union {
		s64 credit;	/* in the unit of the quantum */
		u64 full;	/* when its bucket is */
	};
	union {
		u64 start;	/* first slot of the last window that was credited */
		u64 deadline;	/* while it is in a ring */
		u64 era;	/* in which it left the rings */
	};
	struct arr_share share;
	u32 list;		/* its group, or a longer one after a large debt; or its slot */
	u32 head;		/* in a ring: the length of its first packet, or 0 if unknown */
};

/* Slots wrap, so only their differences mean anything. */
struct arr_cycle {
	u64 slot;
	u32 ticks;		/* into the slot */
	u32 ready, waiting;	/* bit g: that queue of list[g] is not empty */
	struct {
		struct pick_queue ready;
		struct pick_queue waiting;	/* for the next window */
	} list[ARR_LISTS];
};

static __always_inline bool arr_cycle_empty(const struct arr_cycle *c)
{
	return !(c->ready | c->waiting);
}

/* The slots from the present one to the last of @group's window. */
static __always_inline u32 arr_slots_left(const struct arr_cycle *c, u32 group)
{
	return ~(u32)c->slot & ((1U << group) - 1);
}

/* The ticks until the shortest window of those in @groups ends. */
static __always_inline u64 arr_ticks_left(const struct arr_cycle *c, u32 groups)
{
	return ((u64)(arr_slots_left(c, __ffs(groups)) + 1) << ARR_TICK_SHIFT) - c->ticks;
}

/* Returns the bits of the slot that changed: group g has begun a window if any is g or above. */
static __always_inline u64 arr_cycle_advance(struct arr_cycle *c, u64 ticks)
{
	u64 old = c->slot, changed;

	ticks += c->ticks;
	c->ticks = ticks;
	c->slot = old + (ticks >> ARR_TICK_SHIFT);
	changed = old ^ c->slot;

	/* The lowest bit of a mask is the period of its shortest group. */
	while (c->waiting && changed >= (c->waiting & -c->waiting)) {
		u32 g = __ffs(c->waiting);

		c->waiting ^= 1U << g;
		c->ready |= 1U << g;
		pick_queue_splice(&c->list[g].ready, &c->list[g].waiting);
	}
	return changed;
}

/* Some member is ready. */
static __always_inline struct arr_member *arr_cycle_first(const struct arr_cycle *c)
{
	return container_of(c->list[__ffs(c->ready)].ready.first, struct arr_member, link);
}

/* Credit @m with the windows that have begun, up to @most in all. */
static __always_inline void arr_earn(const struct arr_cycle *c, struct arr_member *m, s64 quantum,
				     s64 most)
{
	u64 windows = (c->slot - m->start) >> m->share.group;

	if (!windows)
		return;
	m->start += windows << m->share.group;
	m->credit = min(m->credit + (s64)min_t(u64, windows, ARR_WINDOWS_MAX) * quantum, most);
}

/* The shortest group in whose next window @m, which is in debt, gets out of it. */
static __always_inline u32 arr_debtors_list(const struct arr_cycle *c, const struct arr_member *m,
					    s64 quantum)
{
	u32 own = m->share.group, g = own;
	s64 windows = 1;

	while (unlikely(m->credit + windows * quantum <= 0) && g < ARR_LISTS - 1) {
		g++;
		windows = (arr_slots_left(c, g) + (1U << g)) >> own;
	}
	return g;
}

static __always_inline void arr_wait(struct arr_cycle *c, struct arr_member *m, s64 quantum)
{
	u32 g = arr_debtors_list(c, m, quantum);

	m->list = g;
	c->waiting |= 1U << g;
	pick_queue_append(&c->list[g].waiting, &m->link);
}

static __always_inline void arr_link(struct arr_cycle *c, struct arr_member *m, s64 quantum)
{
	u32 g = m->share.group;

	if (m->credit <= 0) {
		arr_wait(c, m, quantum);
		return;
	}
	m->list = g;
	c->ready |= 1U << g;
	pick_queue_append(&c->list[g].ready, &m->link);
}

static __always_inline void arr_unlink(struct arr_cycle *c, struct arr_member *m)
{
	u32 g = m->list;

	/* Only the first entry of a queue needs to know which queue that is. */
	if (c->list[g].waiting.first == &m->link) {
		if (pick_queue_remove(&c->list[g].waiting, &m->link))
			c->waiting &= ~(1U << g);
	} else if (pick_queue_remove(&c->list[g].ready, &m->link)) {
		c->ready &= ~(1U << g);
	}
}

/*
 * Take @cost from @m, which is first in its ready queue and has earned what it
 * is due. One that woke from a large debt stays in that list while it has credit.
 */
static __always_inline void arr_spend(struct arr_cycle *c, struct arr_member *m, s64 quantum,
				      s64 cost)
{
	struct pick_queue *ready = &c->list[m->list].ready;

	m->credit -= cost;
	if (m->credit > 0) {
		pick_queue_rotate(ready);
		return;
	}
	if (pick_queue_pop(ready, &m->link))
		c->ready &= ~(1U << m->list);
	arr_wait(c, m, quantum);
}

/* Give @m, which is on no list of @c, a new share from the present window on. */
static inline void arr_restart(const struct arr_cycle *c, struct arr_member *m,
			       struct arr_share share, s64 credit)
{
	m->share = share;
	m->credit = credit;
	m->start = c->slot >> share.group << share.group;
}

/*
 * Sharing by weight. The highest bit of a weight is the member's order and the
 * rest goes into its quantum, which so lies between one and two base quanta.
 * Only ratios matter, without any scaling, and credit has enough fraction bits
 * to keep them exact.
 */
#define ARR_WEIGHT_SHIFT	15

/* Three of the longest packets. Only a quantum that was raised meanwhile earns more. */
#define ARR_LAG_MAX		(3LL << (20 + ARR_WEIGHT_SHIFT))

struct arr_weighted {
	u32 quantum;		/* the base, 64 to 2^24 bytes */
	u32 weights;		/* of the members that have joined */
	u32 paced_for;		/* the sum that ticks_per_byte was computed for */
	u64 ticks_per_byte;
	struct arr_cycle cycle;
};

static inline struct arr_share arr_weight_share(u16 weight)
{
	u32 group = ARR_WEIGHT_SHIFT - __fls(weight);

	return (struct arr_share){ .quantum = weight << group, .weight = weight, .group = group };
}

static inline void arr_weighted_set_quantum(struct arr_weighted *w, u32 quantum)
{
	w->quantum = quantum;
	w->paced_for = 0;
}

static __always_inline s64 arr_weighted_quantum(const struct arr_weighted *w,
						const struct arr_member *m)
{
	return m->share.quantum * w->quantum;
}

/* With @resume, @m keeps up to a quantum that it had not spent when it left. */
static __always_inline void arr_weighted_join(struct arr_weighted *w, struct arr_member *m,
					      bool resume)
{
	s64 quantum = arr_weighted_quantum(w, m);

	arr_earn(&w->cycle, m, quantum, quantum + (resume ? clamp(m->credit, 0LL, quantum) : 0));
	arr_link(&w->cycle, m, quantum);
	w->weights += m->share.weight;
}

static __always_inline void arr_weighted_leave(struct arr_weighted *w, struct arr_member *m)
{
	arr_unlink(&w->cycle, m);
	w->weights -= m->share.weight;
}

/* @m has not joined. A debt outlasts a change of weight. */
static inline void arr_weighted_set_weight(struct arr_weighted *w, struct arr_member *m, u16 weight)
{
	struct arr_share share = arr_weight_share(weight);
	s64 quantum = share.quantum * w->quantum;

	if (m->share.weight)
		arr_earn(&w->cycle, m, arr_weighted_quantum(w, m), quantum);
	arr_restart(&w->cycle, m, share, m->share.weight ? min(m->credit, quantum) : quantum);
}

/* @m has not joined, and its credit and window are those of another cycle. */
static inline void arr_weighted_adopt(struct arr_weighted *w, struct arr_member *m)
{
	arr_restart(&w->cycle, m, m->share, arr_weighted_quantum(w, m));
}

/* Some member has joined. */
static __always_inline struct arr_member *arr_weighted_pick(struct arr_weighted *w)
{
	struct arr_cycle *c = &w->cycle;

	if (!c->ready)
		arr_cycle_advance(c, arr_ticks_left(c, c->waiting));
	return arr_cycle_first(c);
}

/*
 * Time passes as if all members were served at once, which interleaves the
 * groups, but never past a window in which a member still has a turn. So its
 * pace decides the order alone, not the shares.
 */
static __always_inline void arr_weighted_charge(struct arr_weighted *w, struct arr_member *m,
						u32 len)
{
	s64 quantum = arr_weighted_quantum(w, m);
	struct arr_cycle *c = &w->cycle;

	arr_earn(c, m, quantum, quantum + ARR_LAG_MAX);
	arr_spend(c, m, quantum, (s64)len << ARR_WEIGHT_SHIFT);
	if (!c->ready || w->weights == m->share.weight)
		return;

	if (unlikely(w->paced_for != w->weights)) {
		w->paced_for = w->weights;
		w->ticks_per_byte = div64_u64(BIT_ULL(ARR_TICK_SHIFT + ARR_WEIGHT_SHIFT),
					      mul_u32_u32(w->weights, w->quantum)) + 1;
	}
	arr_cycle_advance(c, min(len * w->ticks_per_byte, arr_ticks_left(c, c->ready) - 1));
}

/* The most bytes in a row: the end of one window, the start of the next. */
static inline u32 arr_weighted_turn(const struct arr_weighted *w, const struct arr_member *m)
{
	return arr_weighted_quantum(w, m) >> (ARR_WEIGHT_SHIFT - 1);
}

#endif
