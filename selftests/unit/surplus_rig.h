/* SPDX-License-Identifier: GPL-2.0 */
/* What the tests of SRR's and H-RR's bounds have in common. Include it before the picker. */
#ifndef RONDO_TEST_SURPLUS_RIG_H
#define RONDO_TEST_SURPLUS_RIG_H

#include <math.h>

#include "harness.h"
#include "pick/surplus.h"

/* Visits to debtors: in all, and the most that one pick made at one level. */
static u64 empty_visits;
static u32 most_empty_visits;

static inline s64 counted_overdraft(s64 earning, u32 empty_visits)
{
	empty_visits++;
	most_empty_visits = max(most_empty_visits, empty_visits + 1);
	return surplus_overdraft(earning, empty_visits);
}

#define surplus_overdraft counted_overdraft

/* Follows a quantity, for its largest rise and fall over any interval. */
struct swing {
	double low, high, rise, fall;
};

static inline void swing_add(struct swing *s, double value)
{
	s->low = fmin(s->low, value);
	s->high = fmax(s->high, value);
	s->rise = fmax(s->rise, value - s->low);
	s->fall = fmax(s->fall, s->high - value);
}

/* A ceiling as the qdisc keeps it. Time is in bytes on the link. */
struct ceiling {
	double rate;	/* as a part of the link; 0 is none */
	double credit;
};

/* In @elapsed, its class has sent @sent. Returns whether that is now blocked. */
static inline bool ceiling_update(struct ceiling *c, u32 elapsed, u32 sent, u32 turn)
{
	c->credit = fmin(c->credit + c->rate * elapsed, turn) - sent;
	return c->rate && c->credit < 0;
}

/* Of full size, of the least, or anything between. */
static inline u32 mixed_length(u32 largest)
{
	return rnd(2) ? largest : rnd(2) ? 64 : rnd_range(64, largest);
}

#endif
