/* SPDX-License-Identifier: GPL-2.0 */
/* The options and state of hrr, which its three pickers share. */
#ifndef RONDO_HRR_STATE_H
#define RONDO_HRR_STATE_H

#include "../core/config/kind.h"
#include "../pick/borrow.h"
#include "../pick/hrr_prio.h"

/* A rate of so many bytes per second weighs as much as a quantum of one byte, as in htb. */
#define HRR_R2Q		10

struct hrr_conf {
	u32 wmax;
	u32 r2q;
};

struct hrr_class_conf {
	u32 burst;
	u32 quantum;
	u32 mtu;
};

struct hrr_sched {
	struct hrr hrr;
	u32 ranked_classes;		/* that need the picker of ranked.h */
	u32 max_len;			/* the qdisc's */
	bool shaped;			/* it has a bandwidth */
	struct borrow borrow;
};

struct hrr_class {
	struct hrr_node node;
	struct borrow_node *borrow;	/* allocated for compat htb, as node.rank is on use */
};

static inline const struct hrr_conf *hrr_conf(const struct rondo_conf *conf)
{
	return (const void *)conf->priv;
}

static inline const struct hrr_class_conf *hrr_class_conf(const struct rondo_class_conf *conf)
{
	return (const void *)conf->priv;
}

static __always_inline struct hrr *hrr_of(struct hrr_sched *s)
{
	return &s->hrr;
}

static __always_inline struct hrr_node *hrr_node_of(struct hrr_class *c)
{
	return &c->node;
}

static inline struct hrr_node *hrr_node_or_root(const struct rondo_sched *q,
						const struct rondo_class *cl)
{
	return cl ? hrr_node_of(rondo_class_priv(cl)) : &hrr_of(rondo_priv(q))->root;
}

static void hrr_hook_copy_share(void *sched, void *entity, const void *model)
{
	const struct hrr_class *c = model;

	hrr_copy_share(hrr_node_of(entity), &c->node);
}

#endif
