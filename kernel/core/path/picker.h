/* SPDX-License-Identifier: GPL-2.0 */
/* How the packet path asks a kind's picker which class sends next. */
#ifndef RONDO_PATH_PICKER_H
#define RONDO_PATH_PICKER_H

#include <linux/bits.h>
#include <linux/types.h>

/* A packet that is charged to its class. */
struct rondo_sent {
	u32 len;
	u32 hint;			/* likely length of the next; 0 if there is none */
	u64 next_enqueued;		/* when the next arrived, in a flowblind leaf; else 0 */
};

/* What a picker makes of an arrival. Without a contract for the class, none is set. */
#define RONDO_CONFORMS		BIT(0)	/* it is within the class's rate and burst */
#define RONDO_EXCEEDS		BIT(1)
#define RONDO_DIVERT		BIT(2)	/* it goes to the unclassified queue instead */
#define RONDO_CONTRACT_STARTS	BIT(3)	/* earlier delays do not count against the contract */

/**
 * struct rondo_picker - the hooks that run for packets
 *
 * @tree: classes may have children
 * @layered: this is the picker of layers.c
 * @idle: whether no leaf is active and unblocked
 * @activate: an idle leaf has a packet, of about @hint bytes
 * @deactivate: an active leaf, not blocked, has no packet left
 * @block: pass over a class that has backlog. It keeps its deficit and earns nothing.
 * @unblock: undo @block
 * @pick: the leaf to serve; not called while @idle
 * @charge: the leaf just picked has sent a packet
 * @turn: the most bytes that a class may be due in one go
 * @arrive: optional. Meter a packet for a class, which may be @empty. It is not
 *	called for the unclassified queue.
 * @drop: optional. A packet of a built-in leaf was dropped, in a class that needs to know.
 * @advance: optional, for a picker that depends on time. Precedes @activate and dequeue.
 *	Packets may leave @early ns before their time.
 * @due: optional, for a picker that keeps the ceilings itself. When it next needs
 *	@advance, or U64_MAX.
 * @overtake: optional. A leaf that is ready will be charged, although it was not picked.
 * @overtook: optional. That leaf has been charged, and deactivated if it is now empty.
 * @copy_share: give an idle @entity, which stands for a flow, the share of the class @model
 * @transfer: optional. An idle entity without a rate leaves the picker @from for @to,
 *	which may be the same. No pointer to it may be left.
 *
 * The hooks run under the qdisc lock. They see only the kind's own state: @sched is
 * that of the qdisc and @class that of a class. Enqueue and dequeue are compiled
 * against the kind's constant table, so these calls are inlined.
 */
struct rondo_picker {
	bool tree;
	bool layered;
	bool (*idle)(void *sched);
	void (*activate)(void *sched, void *class, u32 hint);
	void (*deactivate)(void *sched, void *class);
	void (*block)(void *sched, void *class);
	void (*unblock)(void *sched, void *class);
	void *(*pick)(void *sched, u64 now);
	void (*charge)(void *sched, void *class, struct rondo_sent sent);
	u32 (*turn)(void *sched, void *class);
	u32 (*arrive)(void *sched, void *class, u32 len, u64 now, bool empty);
	void (*drop)(void *sched, void *class, u32 len);
	void (*advance)(void *sched, u64 now, u64 early);
	u64 (*due)(void *sched);
	void (*overtake)(void *sched, void *class);
	void (*overtook)(void *sched, void *class);
	void (*copy_share)(void *sched, void *entity, const void *model);
	void (*transfer)(void *from, void *to, void *entity);
};

/* What the members of a class's leaf have gates for. */
#define RONDO_GATE_COMPETES	BIT(0)	/* each has its own place in the picker */
#define RONDO_GATE_HOST_CEIL	BIT(1)

/* What the core keeps just before the kind's state of a class, or of a gate (see gate.h). */
struct rondo_entity {
	bool is_gate;
	u8 level;			/* of the picker that holds it; see layers.h */
	bool tell_drops;		/* call the drop hook */
	u8 gating;			/* of a class: RONDO_GATE_* */
} __aligned(8);

static __always_inline struct rondo_entity *rondo_entity_of(void *priv)
{
	return (struct rondo_entity *)priv - 1;
}

#endif
