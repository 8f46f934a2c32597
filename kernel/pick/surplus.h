/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Surplus counting, which makes a round robin for packets of one size fit any.
 *
 * A visit earns an entity some units of credit. It sends while that is
 * positive and is charged afterwards, so it may end in debt, and a visit to a
 * debtor sends nothing. That never happens while no packet exceeds the
 * quantum. Otherwise two rules limit such visits, and neither changes a share:
 *
 *  - The unit is at least an eighth of the largest packet that was ever sent,
 *    so a packet costs at most eight visits on average.
 *  - A crowd of debtors could put all their visits into one pick. So every 32
 *    empty visits of a pick allow the debt that one more visit would repay: an
 *    entity that owes less sends a packet early, and pays for it later.
 */
#ifndef RONDO_PICK_SURPLUS_H
#define RONDO_PICK_SURPLUS_H

#include <linux/compiler.h>
#include <linux/minmax.h>
#include <linux/types.h>

#define SURPLUS_SPAN		8U
#define SURPLUS_PATIENCE	32U

struct surplus {
	u32 unit;	/* bytes: the quantum, or more */
	u32 largest;	/* packet sent so far */
	u32 quantum;	/* from 1 to 2^24 */
};

static inline void surplus_set_quantum(struct surplus *s, u32 quantum)
{
	s->quantum = quantum;
	s->unit = max(quantum, (s->largest + SURPLUS_SPAN - 1) / SURPLUS_SPAN);
}

static __always_inline void surplus_sent(struct surplus *s, u32 len)
{
	if (unlikely(len > s->largest)) {
		s->largest = len;
		surplus_set_quantum(s, s->quantum);
	}
}

/* After @empty visits, an entity that a visit earns @earning may send if it owes less. */
static __always_inline s64 surplus_overdraft(s64 earning, u32 empty_visits)
{
	return earning * (empty_visits / SURPLUS_PATIENCE);
}

#endif
