/* SPDX-License-Identifier: GPL-2.0 */
/* What a scheduler gives the core, and what it may ask of it. */
#ifndef RONDO_KIND_H
#define RONDO_KIND_H

#include "sched.h"

#define RONDO_OPT(name)		BIT_ULL(TCA_RONDO_##name)

/* A class being added or changed. */
struct rondo_change {
	struct rondo_class *cl;		/* if new: zeroed but for minor, parent and depth */
	struct rondo_class_conf conf;	/* wanted; in class_commit, the one replaced */
	bool is_new;
	bool first_child;		/* of a parent that was a leaf */
	struct rondo_family *family;	/* the core's, for a parent that was a leaf */
	void *memory;			/* the kind's; whatever is left here is kfree()d */
	u64 scratch[4];			/* the kind's, from class_prepare to class_commit */
};

/* A packet that is charged. */
struct rondo_sent {
	u32 len;
	u32 hint;			/* likely length of the next; 0 if there is none */
	u64 enqueued;			/* ns; the present if a grafted child held it */
};

/* Statistics by attribute. Only those that are set are sent. */
struct rondo_stats {
	u64 present;
	u64 value[TCA_RONDO_STAT_MAX + 1];
};

static inline void rondo_stat(struct rondo_stats *stats, int attr, u64 value)
{
	stats->present |= BIT_ULL(attr);
	stats->value[attr] = value;
}

/**
 * struct rondo_kind - one scheduler, bound to the core
 *
 * @qdisc_options: RONDO_OPT() of each qdisc option beyond the common ones
 * @class_options: likewise for a class
 * @class_size: of the state at rondo_class_priv()
 * @max_classes: a limit below RONDO_MINOR_MAX, or 0
 * @tree: classes may have children, and siblings have rates or weights
 * @promises: a class's delay is a guarantee. The class is then one FIFO without
 *	CoDel, and the core refuses a ceiling or a graft on it, and `ingress` or
 *	`no-split-gso` on the qdisc.
 * @fifo_rates: a class with a rate inherits `flowblind`
 *
 * Configuration. A prepare runs under RTNL, may sleep and refuse, and changes
 * nothing. The others run under the lock and cannot fail. All are optional but
 * the two commits.
 * @prepare: check the qdisc options that are wanted
 * @commit: q->conf, q->quantum or q->max_len may have changed. The first call
 *	finds zeroed state and comes before any class.
 * @check_family: check the children of @parent (NULL for the root) as they would
 *	be after a change of classes, under the options @conf
 * @class_prepare: check one class and allocate for it. The entries of a `weights`
 *	list are all prepared before any is committed.
 * @class_commit: cl->conf has changed, in any state of the class. The unclassified
 *	queue is prepared only once, when new, and then committed whenever its
 *	share changes.
 * @class_derive: bring a class up to date with the qdisc. It follows @class_commit,
 *	and is called for all, one hold of the lock each, if q->classes_stale is set.
 * @class_release: the class is idle and about to be freed. Returns memory to
 *	kfree(), or NULL.
 * @rescale: the lightest or heaviest of the children of @parent has changed
 *
 * Packets, under the lock. These are inlined into the module's packet path.
 * @idle: whether no leaf is active and free of blocks
 * @activate: an idle leaf has a packet, of about @hint bytes
 * @deactivate: an active leaf, not blocked, has none left
 * @block: pass over a class that has backlog; it keeps its credit and earns none
 * @unblock: undo @block
 * @pick: the leaf to serve; not called while idle
 * @charge: the leaf just picked has sent a packet
 * @turn: the most bytes that a class may be due in one go
 * @arrive: optional. Returns false to send the packet to the unclassified queue,
 *	for which it is not called.
 * @drop: optional. A packet of a built-in leaf was dropped.
 *
 * Statistics, under the lock, and optional.
 * @reservations: the link rate that is @needed to keep all rates, and how much
 *	of that the classes with rates can have @taken. Both arrive as their sum.
 * @class_stats: add the kind's own
 */
struct rondo_kind {
	u64 qdisc_options;
	u64 class_options;
	u32 class_size;
	u32 max_classes;
	bool tree;
	bool promises;
	bool fifo_rates;

	int (*prepare)(struct rondo_sched *q, const struct rondo_conf *conf,
		       struct netlink_ext_ack *extack);
	void (*commit)(struct rondo_sched *q);
	int (*check_family)(const struct rondo_conf *conf, const struct rondo_class *parent,
			    const struct rondo_census *census, struct netlink_ext_ack *extack);
	int (*class_prepare)(struct rondo_sched *q, struct rondo_change *change,
			     struct netlink_ext_ack *extack);
	void (*class_commit)(struct rondo_sched *q, struct rondo_change *change);
	void (*class_derive)(struct rondo_sched *q, struct rondo_class *cl);
	void *(*class_release)(struct rondo_sched *q, struct rondo_class *cl);
	void (*rescale)(struct rondo_sched *q, struct rondo_class *parent,
			const struct rondo_family *children);

	bool (*idle)(struct rondo_sched *q);
	void (*activate)(struct rondo_sched *q, struct rondo_class *cl, u32 hint);
	void (*deactivate)(struct rondo_sched *q, struct rondo_class *cl);
	void (*block)(struct rondo_sched *q, struct rondo_class *cl);
	void (*unblock)(struct rondo_sched *q, struct rondo_class *cl);
	struct rondo_class *(*pick)(struct rondo_sched *q, u64 now);
	void (*charge)(struct rondo_sched *q, struct rondo_class *cl, struct rondo_sent sent);
	u32 (*turn)(struct rondo_sched *q, struct rondo_class *cl);
	bool (*arrive)(struct rondo_sched *q, struct rondo_class *cl, u32 len, u64 now);
	void (*drop)(struct rondo_sched *q, struct rondo_class *cl, u32 len);

	void (*reservations)(struct rondo_sched *q, u64 *needed, u64 *taken);
	void (*class_stats)(struct rondo_sched *q, struct rondo_class *cl,
			    struct rondo_stats *stats);
};

static __always_inline void *rondo_priv(struct rondo_sched *q)
{
	return q->priv;
}

static __always_inline void *rondo_class_priv(struct rondo_class *cl)
{
	return cl->priv;
}

/* The inverse of rondo_class_priv(). */
static __always_inline struct rondo_class *rondo_class_of(void *priv)
{
	return priv - offsetof(struct rondo_class, priv);
}

/*
 * A kind's meter has judged an arrival for @cl. The class is guarded against CoDel
 * and the qdisc's limits, up to cl->guard bytes, from when it is empty until a
 * packet exceeds its contract.
 */
static __always_inline void rondo_contract_arrival(struct rondo_class *cl, bool conforms)
{
	cl->within_contract = conforms && (cl->within_contract || cl->state == RONDO_IDLE);
}

/* A guard allows for a late timer, and for lengths that are charged short. */
#define RONDO_GUARD_FACTOR	2

/* @cl has a new contract, within which it can queue @backlog bytes; 0 for none. */
static inline void rondo_contract_set(struct rondo_class *cl, u64 backlog)
{
	cl->guard = min_t(u64, RONDO_GUARD_FACTOR * backlog, RONDO_BACKLOG_MAX);
	cl->within_contract = false;
}

/* A quantity as tc would take it, exactly. Pass the .text of the call to a "%s". */
struct rondo_text {
	char text[24];
};

struct rondo_text rondo_rate_text(u64 bytes_per_second);
struct rondo_text rondo_time_text(u32 us);

/*
 * Both may sleep. A warning is added to those before it, and an error replaces
 * them. tc adds the full stop.
 */
__printf(2, 3) void rondo_warn(struct netlink_ext_ack *extack, const char *fmt, ...);
__printf(2, 3) void rondo_error(struct netlink_ext_ack *extack, const char *fmt, ...);
#define rondo_refuse(extack, ...) (rondo_error(extack, __VA_ARGS__), -EINVAL)

#endif
