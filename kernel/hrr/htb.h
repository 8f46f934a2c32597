/* SPDX-License-Identifier: GPL-2.0 */
/* hrr's picker under compat htb: pick/borrow.h, with htb's defaults. It keeps the ceilings too. */
#ifndef RONDO_HRR_HTB_H
#define RONDO_HRR_HTB_H

#include "state.h"

static_assert(RONDO_PRIO_MAX - RONDO_PRIO_MIN == BORROW_PRIOS - 1);
static_assert(BORROW_DEPTH_MAX == RONDO_DEPTH_MAX);

#define HRR_HTB_MTU		1600
#define HRR_HTB_QUANTUM_MIN	1000
#define HRR_HTB_QUANTUM_MAX	200000

/* Leaves within their rates may overdraw a ceiling by so many packets and this part of a second. */
#define HRR_OVERDRAFT_PACKETS	10
#define HRR_OVERDRAFT_HZ	50

static struct borrow *hrr_borrow(struct hrr_sched *s)
{
	return &s->borrow;
}

static struct borrow_node *hrr_borrow_node(struct hrr_class *c)
{
	return c->borrow;
}

static int hrr_htb_reserve(const struct rondo_class *cl)
{
	struct hrr_class *c = rondo_class_priv(cl);

	c->borrow = c->borrow ?: kzalloc(sizeof(*c->borrow), GFP_KERNEL_ACCOUNT);
	if (!c->borrow)
		return -ENOMEM;
	c->borrow->owner = c;
	return 0;
}

/*
 * Without a bandwidth, unclassified traffic goes first and unshaped, as in htb. With one,
 * it has the rate that the core derives for it, and what the classes leave.
 */
static void hrr_htb_unclassified(const struct rondo_sched *q, struct borrow_params *params)
{
	params->ceil = RONDO_RATE_MAX;
	params->borrows_link = true;
	params->prio = 0;
	if (!q->conf.bandwidth)
		params->rate = RONDO_RATE_MAX;
}

static void hrr_htb_derive(const struct rondo_sched *q, const struct rondo_class *cl)
{
	const struct hrr_class_conf *own = hrr_class_conf(&cl->conf);
	u64 quantum = div_u64(cl->conf.rate, hrr_conf(&q->conf)->r2q ?: HRR_R2Q);
	struct borrow *s = hrr_borrow(rondo_priv(q));
	u64 rate = max(cl->conf.rate, RONDO_RATE_MIN);
	struct borrow_params params = {
		.rate = rate,
		.ceil = cl->conf.ceil ?: rate,
		.burst = own->burst ?: own->mtu ?: HRR_HTB_MTU,
		.cburst = cl->conf.cburst ?: own->mtu ?: HRR_HTB_MTU,
		.quantum = own->quantum ?:
			   clamp_t(u64, quantum, HRR_HTB_QUANTUM_MIN, HRR_HTB_QUANTUM_MAX),
		.id = cl->common.minor,
		.prio = cl->conf.prio - RONDO_PRIO_MIN,
	};

	params.overdraft = HRR_OVERDRAFT_PACKETS * q->sizes.max_len +
			   div_u64(params.ceil, HRR_OVERDRAFT_HZ);
	if (cl == q->unclassified)
		hrr_htb_unclassified(q, &params);
	borrow_set(s, hrr_borrow_node(rondo_class_priv(cl)),
		   cl->parent ? hrr_borrow_node(rondo_class_priv(cl->parent)) : &s->root, &params);
}

static bool hrr_htb_idle(void *sched)
{
	return borrow_idle(hrr_borrow(sched));
}

static void hrr_htb_activate(void *sched, void *class, u32 hint)
{
	borrow_activate(hrr_borrow(sched), hrr_borrow_node(class));
}

/* The core keeps no ceiling here, so it blocks only leaves. That is the same as being empty. */
static void hrr_htb_deactivate(void *sched, void *class)
{
	borrow_deactivate(hrr_borrow(sched), hrr_borrow_node(class));
}

static void hrr_htb_unblock(void *sched, void *class)
{
	hrr_htb_activate(sched, class, 0);
}

static void hrr_htb_advance(void *sched, u64 now, u64 early)
{
	borrow_advance(hrr_borrow(sched), now, early);
}

static u64 hrr_htb_due(void *sched)
{
	return borrow_due(hrr_borrow(sched));
}

static void *hrr_htb_pick(void *sched, u64 now)
{
	return borrow_pick(hrr_borrow(sched))->owner;
}

static void hrr_htb_charge(void *sched, void *class, struct rondo_sent sent)
{
	borrow_charge(hrr_borrow(sched), hrr_borrow_node(class), sent.len);
}

static u32 hrr_htb_turn(void *sched, void *class)
{
	return hrr_borrow_node(class)->params.quantum + HRR_HTB_MTU;
}

static const struct rondo_picker hrr_htb_picker = {
	.tree		= true,
	.idle		= hrr_htb_idle,
	.activate	= hrr_htb_activate,
	.deactivate	= hrr_htb_deactivate,
	.block		= hrr_htb_deactivate,
	.unblock	= hrr_htb_unblock,
	.advance	= hrr_htb_advance,
	.due		= hrr_htb_due,
	.pick		= hrr_htb_pick,
	.charge		= hrr_htb_charge,
	.turn		= hrr_htb_turn,
};

#endif
