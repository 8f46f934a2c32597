/* SPDX-License-Identifier: GPL-2.0 */
/* What a kind of scheduler tells the control path. path/picker.h has its hooks for packets. */
#ifndef RONDO_CONFIG_KIND_H
#define RONDO_CONFIG_KIND_H

#include "change.h"
#include "options.h"

/**
 * struct rondo_needs - what a class needs of the core to keep its contract
 * @backlog: the most bytes that it can queue within the contract. Twice that is exempt
 *	from the AQM and from the qdisc's limits while its traffic conforms.
 * @max_packet: its largest packet, if that is less than the qdisc's
 * @min_target: the ticks for which the picker may hold its packets on purpose
 * @fifo: it inherits flowblind in place of the qdisc's flow mode
 * @no_aqm: it runs no AQM
 * @on_time: the shaper may send no packet of the qdisc early
 * @over_own_limit: @backlog is exempt from the class's own limit too
 * @drops: the picker's drop hook is called for it
 * @no_graft: the option of the class that a grafted qdisc would break, or NULL
 */
struct rondo_needs {
	u64 backlog;
	u32 max_packet;
	u32 min_target;
	bool fifo;
	bool no_aqm;
	bool on_time;
	bool over_own_limit;
	bool drops;
	const char *no_graft;
};

#define RONDO_PART_BITS		16
#define RONDO_PART_ONE		((int)BIT(RONDO_PART_BITS))

/* Statistics by attribute. Only those that were set are sent. */
struct rondo_stats {
	bool present[TCA_RONDO_STAT_MAX + 1];
	u64 value[TCA_RONDO_STAT_MAX + 1];
};

static inline void rondo_stat(struct rondo_stats *stats, int attr, u64 value)
{
	stats->present[attr] = true;
	stats->value[attr] = value;
}

/**
 * struct rondo_kind - the options and control hooks of one scheduler
 *
 * @qdisc_options: the rows of its own options, ending with an empty one; or NULL
 * @class_options: likewise for a class
 * @class_size: of its state at rondo_class_priv()
 * @gate_size: of its state for a flow that competes by itself, if that differs
 *
 * Judging a transaction. These run under RTNL and in this order. They may sleep,
 * warn and refuse, and change nothing but the transaction.
 * @check_siblings: check the final children of @parent, or with NULL of the root
 * @prepare: check the transaction as a whole, and choose tx->picker
 * @class_prepare: check a class that was named and is not deleted, and allocate for it
 * @reserve: not in a dry run. Allocate what stays with the classes until @class_free.
 *
 * Carrying it out. These run under RTNL and the qdisc lock, and cannot fail. Packets
 * flow between one class and the next. Those that return a bool return true to have
 * @class_derive called for every class.
 * @configure: q->conf or q->sizes may have changed. The first call finds zeroed state.
 *	@sched is the main picker, or that of a level (path/levels.h).
 * @commit: comes before the first class, for what must change in one hold of the lock
 * @rescale: the @children of @parent, or of the root, or the qdisc's quantum have changed
 * @class_commit: cl->conf has become change->conf, in any state of the class. It is
 *	also called, without @class_prepare, when the unclassified queue's share changes.
 * @class_derive: bring a class up to date with its own options, its parent and the qdisc
 * @class_release: the class is idle and about to be freed. Returns memory for kfree().
 * @class_free: without the lock, also for a class that was never committed
 * @destroy: all classes have been released. Free what the qdisc's state holds.
 *
 * For a kind that has a multi-queue form. This runs under the qdisc lock alone.
 * @set_part: from now on the class competes with @part RONDO_PART_ONEths of its share
 *
 * Questions, under RTNL. The last two also run under the qdisc lock.
 * @needs: fill in the zeroed @needs of a class, after @class_derive
 * @reservations: the link rate that is @needed to keep all rates, and how much of it
 *	the classes with rates can have @taken. Both arrive as the sum of the rates.
 * @class_stats: add the kind's own statistics
 *
 * All hooks but @configure are optional. None writes the core's state.
 */
struct rondo_kind {
	const struct rondo_option *qdisc_options;
	const struct rondo_option *class_options;
	u32 class_size;
	u32 gate_size;

	int (*check_siblings)(struct rondo_transaction *tx, const struct rondo_class *parent,
			      const struct rondo_sibling_counts *children);
	int (*prepare)(const struct rondo_sched *q, struct rondo_transaction *tx);
	int (*class_prepare)(const struct rondo_sched *q, struct rondo_transaction *tx,
			     struct rondo_change *change);
	int (*reserve)(const struct rondo_sched *q, struct rondo_transaction *tx);

	bool (*configure)(const struct rondo_sched *q, void *sched);
	bool (*commit)(const struct rondo_sched *q, struct rondo_transaction *tx);
	bool (*rescale)(const struct rondo_sched *q, const struct rondo_class *parent,
			const struct rondo_siblings *children);
	void (*class_commit)(const struct rondo_sched *q, struct rondo_change *change);
	void (*class_derive)(const struct rondo_sched *q, const struct rondo_class *cl);
	void *(*class_release)(const struct rondo_sched *q, const struct rondo_class *cl);
	void (*class_free)(const struct rondo_sched *q, const struct rondo_class *cl);
	void (*destroy)(const struct rondo_sched *q);

	void (*set_part)(const struct rondo_sched *q, const struct rondo_class *cl, u32 part);

	void (*needs)(const struct rondo_sched *q, const struct rondo_class *cl,
		      struct rondo_needs *needs);
	void (*reservations)(const struct rondo_sched *q, u64 *needed, u64 *taken);
	void (*class_stats)(const struct rondo_sched *q, const struct rondo_class *cl,
			    struct rondo_stats *stats);
};

#endif
