// SPDX-License-Identifier: GPL-2.0
/* The allocator of pick/fill.h, against max-min fairness as it is defined. */
#include <math.h>
#include <string.h>

#include "harness.h"
#include "pick/fill.h"

#define NODES	60

static struct fill fill;
static struct fill_node nodes[NODES];
static bool inner[NODES], present[NODES];
static u64 asked[NODES];
static double model[NODES];

static double model_demand(const struct fill_node *p)
{
	double sum = inner[p - nodes] ? 0 : present[p - nodes] * (double)asked[p - nodes];

	for (int i = 0; i < NODES; i++)
		sum += nodes[i].parent == p ? model_demand(&nodes[i]) : 0;
	return p->cap ? fmin(sum, p->cap) : sum;
}

/* Raise one level for all children of @p, or of the root, until @rate is used up. */
static void model_divide(const struct fill_node *p, double rate)
{
	double demand[NODES], low = 0, high = rate;

	for (int i = 0; i < NODES; i++)
		demand[i] = nodes[i].parent == p ? model_demand(&nodes[i]) : 0;
	for (int step = 0; step < 120; step++) {
		double level = (low + high) / 2, used = 0;

		for (int i = 0; i < NODES; i++)
			used += fmin(demand[i], level * nodes[i].weight);
		*(used > rate ? &high : &low) = level;
	}
	for (int i = 0; i < NODES; i++) {
		if (nodes[i].parent != p)
			continue;
		model[i] = fmin(demand[i], low * nodes[i].weight);
		if (inner[i])
			model_divide(&nodes[i], model[i]);
	}
}

static void grow_tree(u64 rate)
{
	u64 heaviest = rnd_wide(1, 1ULL << 37);
	u32 flat = rnd(4);

	memset(nodes, 0, sizeof(nodes));
	memset(inner, 0, sizeof(inner));
	for (int i = 0; i < NODES; i++) {
		if (i && rnd(4) > flat) {
			nodes[i].parent = &nodes[rnd(i)];
			inner[nodes[i].parent - nodes] = true;
		}
		nodes[i].weight = rnd_wide(1, heaviest);
		nodes[i].cap = rnd(4) ? 0 : rnd_wide(rate / 1000 + 1, 2 * rate);
	}
}

static void run_fill(u64 rate)
{
	u32 hungry = rnd(4);

	fill_begin(&fill);
	for (int i = 0; i < NODES; i++) {
		present[i] = !inner[i] && rnd(4);
		asked[i] = rnd(8) < hungry ? FILL_UNLIMITED : rnd_range(0, rate >> rnd(8));
		nodes[i].demand = asked[i];
		if (present[i])
			fill_add(&fill, &nodes[i]);
	}
	fill_run(&fill, rate);
}

TEST(is_max_min)
{
	for (int round = 0; round < 300; round++) {
		u64 rate = rnd_wide(1 << 15, FILL_UNLIMITED / 2), given = 0;

		/* Each tree is filled twice, so that nodes of the first run are left out. */
		if (round % 2 == 0)
			grow_tree(rate);
		run_fill(rate);
		model_divide(NULL, rate);

		for (int i = 0; i < NODES; i++) {
			bool included = fill_includes(&fill, &nodes[i]);
			u64 got = included ? fill_rate(&nodes[i]) : 0;

			test_context("round %d, node %d", round, i);
			CHECK(inner[i] || included == present[i]);
			CHECK_LE(fabs(got - model[i]), rate / 1e6 + NODES);
			given += inner[i] ? 0 : got;
		}
		CHECK_LE(given, rate);
	}
}

TEST(offers_what_could_be_claimed)
{
	struct fill_node light = { .weight = 1, .demand = 10 };
	struct fill_node capped = { .weight = 4, .cap = 90, .demand = FILL_UNLIMITED };
	struct fill_node hungry = { .weight = 3, .demand = FILL_UNLIMITED };

	fill_begin(&fill);
	fill_add(&fill, &light);
	fill_add(&fill, &capped);
	fill_add(&fill, &hungry);
	fill_run(&fill, 1000);
	CHECK_EQ(fill_rate(&light), 10);
	CHECK_EQ(light.offer, 300);
	CHECK_EQ(fill_rate(&hungry), 900);
	CHECK_EQ(capped.offer, 90);
	CHECK(fill_is_capped(&capped) && !fill_is_capped(&hungry) && !fill_is_capped(&light));
}

TEST(withholds_from_the_children)
{
	struct fill_node parent = { .weight = 1, .withheld = 100 };
	struct fill_node sibling = { .weight = 1, .demand = FILL_UNLIMITED };
	struct fill_node one = { .parent = &parent, .weight = 1, .demand = FILL_UNLIMITED };
	struct fill_node other = one;

	fill_begin(&fill);
	fill_add(&fill, &one);
	fill_add(&fill, &other);
	fill_add(&fill, &sibling);
	fill_run(&fill, 1000);
	CHECK_EQ(parent.offer, 500);
	CHECK_EQ(sibling.offer, 500);
	CHECK_EQ(one.offer, 200);

	parent.withheld = 600;
	fill_run(&fill, 1000);
	CHECK_EQ(one.offer, 125);
}
