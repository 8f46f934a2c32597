// SPDX-License-Identifier: GPL-2.0
/*
 * The latency and fairness bounds of Documentation/schedulers/pdrr.md, for both anchors,
 * every z and three kinds of hint. Time is counted in bytes sent.
 */
#include <math.h>

#include "pdrr_rig.h"

enum pattern { SATURATED, ON_OFF, PACED, RETURNING, PATTERNS };

struct source {
	enum pattern pattern;
	u32 quantum, shortest, longest;
	double next;		/* time of the next arrival */
	double due;		/* when a link of its own would finish what has arrived */
	double service;		/* bytes sent per unit of weight */
};

static struct trial {
	struct source source[FLOWS];
	/* The range of service[i] - service[j] since both became backlogged. */
	double low[FLOWS][FLOWS], high[FLOWS][FLOWS];
	u32 flows, z, largest, least_quantum, round;
	bool sliding;
} t;

static double worst_latency, worst_unfairness;	/* over their bounds */

static double weight(int f)
{
	return (double)t.source[f].quantum / t.least_quantum;
}

/* Link time per byte at the flow's assured rate. */
static double pace(int f)
{
	return (double)t.round / t.source[f].quantum;
}

static double latency_bound(int f)
{
	double others = t.round - t.source[f].quantum, bound = others / t.z;

	if (rig.hint != HINT_ONE)
		bound += t.largest * (pace(f) + t.flows - 2);
	if (rig.hint != HINT_HEAD)
		bound += t.largest * t.flows;
	return t.sliding ? bound : bound + others / 4;
}

static double unfairness_bound(int i, int j)
{
	double slot = (double)t.least_quantum / t.z;
	double pair = t.largest / weight(i) + t.largest / weight(j);

	return slot + (t.sliding ? slot : t.least_quantum) + (rig.hint == HINT_ANY ? 2 : 1) * pair;
}

static u32 arrive(int f, double time)
{
	struct source *s = &t.source[f];
	u32 len = rnd(2) ? rnd_range(s->shortest, s->longest) : s->longest;

	for (int j = 0; !queued(f) && j < t.flows; j++) {
		t.low[f][j] = s->service - t.source[j].service;
		t.high[f][j] = t.low[f][j];
		t.low[j][f] = -t.low[f][j];
		t.high[j][f] = -t.low[f][j];
	}
	s->due = max(s->due, time);
	enqueue(f, len)->due = s->due;
	s->due += len * pace(f);
	return len;
}

static void feed(int f, double now)
{
	struct source *s = &t.source[f];

	while (s->next <= now) {
		double work = 0;

		switch (s->pattern) {
		case SATURATED:
		case RETURNING:
			while (queued(f) < (s->pattern == SATURATED ? 2 : 1))
				arrive(f, now);
			return;
		case PACED:
			work = arrive(f, s->next);
			break;
		default:
			for (int n = rnd_wide(1, 100); n && queued(f) < DEPTH / 2; n--)
				work += arrive(f, s->next);
			work = (work + 1) * 3 * rnd_unit();
		}
		s->next += work * pace(f);
	}
}

/* Returns the bytes sent. */
static u32 serve(int f, double now)
{
	struct packet p = send_head(f);

	worst_latency = max(worst_latency, (now - p.due) / latency_bound(f));
	t.source[f].service += p.len / weight(f);
	for (int j = 0; j < t.flows; j++) {
		double ahead = t.source[f].service - t.source[j].service;

		if (j == f || !queued(j))
			continue;
		t.high[f][j] = max(t.high[f][j], ahead);
		t.low[j][f] = -t.high[f][j];
		worst_unfairness = max(worst_unfairness,
				       (ahead - t.low[f][j]) / unfairness_bound(f, j));
	}
	return p.len;
}

static void draw_trial(u32 z, bool sliding, enum hint hint)
{
	t = (struct trial){ .flows = rnd_range(2, FLOWS), .z = z, .sliding = sliding };
	t.largest = rnd_wide(200, 65536);
	t.least_quantum = rnd(2) ? rnd_range(t.largest, 16 * t.largest) : rnd_wide(64, t.largest);
	rig_setup(z, sliding, PDRR_RING, hint);
	rig.largest = t.largest;
	for (int f = 0; f < t.flows; f++) {
		struct source *s = &t.source[f];

		s->pattern = rnd(PATTERNS);
		s->quantum = rnd_wide(t.least_quantum, f ? 10 * t.least_quantum : t.least_quantum);
		s->longest = rnd(2) ? t.largest : rnd_range(t.largest / 8, t.largest);
		s->shortest = rnd_wide(1, s->longest);
		s->next = rnd(2) * rnd(t.flows * s->quantum);
		t.round += s->quantum;
		set_quantum(f, s->quantum);
	}
}

static void hold_to_bounds(bool sliding, enum hint hint)
{
	for (int run = 0; run < 320; run++) {
		double now = 0;

		draw_trial(1 + run % 64, sliding, hint);
		test_context("run %d: z %u, %u flows, packets to %u, least quantum %u",
			     run, t.z, t.flows, t.largest, t.least_quantum);
		for (int sent = 0; sent < 1000; sent++) {
			double next = INFINITY;
			int f;

			for (f = 0; f < t.flows; f++) {
				feed(f, now);
				next = min(next, t.source[f].next);
			}
			f = pick();
			now = f < 0 ? next : now + serve(f, now);
		}
		CHECK_LE(worst_latency, 1);
		CHECK_LE(worst_unfairness, 1);
	}
	test_note("worst over bound: latency %.3f, unfairness %.3f", worst_latency,
		  worst_unfairness);
	/* Traffic that stays far from the bounds would not test them. */
	CHECK_GT(worst_latency, 0.5);
	CHECK_GT(worst_unfairness, 0.5);
}

TEST(round_head_hint)
{
	hold_to_bounds(false, HINT_HEAD);
}

TEST(round_no_hint)
{
	hold_to_bounds(false, HINT_ONE);
}

TEST(round_wrong_hint)
{
	hold_to_bounds(false, HINT_ANY);
}

TEST(sliding_head_hint)
{
	hold_to_bounds(true, HINT_HEAD);
}

TEST(sliding_no_hint)
{
	hold_to_bounds(true, HINT_ONE);
}

TEST(sliding_wrong_hint)
{
	hold_to_bounds(true, HINT_ANY);
}
