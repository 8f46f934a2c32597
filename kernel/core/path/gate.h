/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A gate gives one member of a leaf, a flow or a host, what only a class has otherwise:
 * a ceiling, and perhaps its own place in the kind's picker. The packets stay in the
 * leaf, so limits, eviction, the AQM and statistics need not know.
 *
 * Gates come from pools as large as that of flows, under the key of their member. An
 * idle gate keeps its debts until it is the least recently used.
 */
#ifndef RONDO_PATH_GATE_H
#define RONDO_PATH_GATE_H

#include "levels.h"

struct rondo_gate {
	struct rondo_member slot;	/* in its pool */
	struct rondo_member *member;	/* NULL while it is idle */
	struct rondo_class *cl;
	struct rondo_ceil ceil;		/* its node is in layers->throttled */
	struct meter bucket;
	struct rondo_entity entity;
	u64 priv[];			/* the kind's, if it competes */
};

static_assert(offsetofend(struct rondo_gate, entity) == offsetof(struct rondo_gate, priv));

/* The state of priorities and gates. */
struct rondo_layers {
	struct rondo_gate *picked;	/* for the packet that is being dequeued, or NULL */
	bool picked_light;		/* it goes outside its turn in the kind's picker */
	u32 competing;			/* open gates that have a place in that picker */
	struct rb_root_cached throttled;
	struct rondo_pool caps;		/* gates without the kind's state */
	struct rondo_pool entries;	/* and with it */
	struct rondo_levels levels;
};

extern const struct rondo_watcher rondo_gate_watcher;

void rondo_gates_open(struct rondo_sched *q, struct rondo_class *cl);
void rondo_gates_close(struct rondo_sched *q, struct rondo_class *cl);
u64 rondo_gates_due(const struct rondo_sched *q);
void rondo_gates_release(struct rondo_sched *q, u64 now);
struct rondo_member *rondo_gate_pick(struct rondo_sched *q, struct rondo_class *cl, u64 now);
void rondo_gate_charge(struct rondo_sched *q, u32 len, u64 now);
u64 rondo_gate_packet_time(const struct rondo_sched *q);

#endif
