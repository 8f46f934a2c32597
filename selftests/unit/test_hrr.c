// SPDX-License-Identifier: GPL-2.0
/* The order of the H-RR picker: the vectors, and a naive model under random events. */
#include <math.h>

#include "hrr_rig.h"
#include "model_list.h"
#include "vectors/hrr.h"

static const char *names[32] = { "root" };
static u32 lengths[32];

static u32 class_named(const struct json *name)
{
	u32 c;

	for (c = 0; c < class_count; c++)
		if (json_is(name, names[c]))
			return c;
	FAIL("no class %s", json_str(name));
}

static void expect_packets(u32 count, const struct json *order, u32 *step)
{
	while (count--) {
		const struct json *expected = json_at(order, *step);
		int c = pick();

		test_context("step %u", (*step)++);
		CHECK_EQ(c, json_is_null(expected) ? -1 : (int)class_named(expected));
		if (c >= 0)
			send(c, lengths[c]);
	}
}

TEST_VECTORS(vector, json_get(&hrr_json, "cases"))
{
	const struct json *params = json_get(vector, "params"), *item;
	const struct json *order = json_get(vector, "expect");
	u32 step = 0, c;

	rig_setup(json_get_int(params, "unit"));
	json_for_each(item, json_get(params, "nodes")) {
		c = add_class(class_named(json_get(item, "parent")), json_get_int(item, "weight"));
		names[c] = json_get_str(item, "name");
	}
	json_for_each(item, json_get(vector, "ops")) {
		const struct json *op = json_at(item, 0);

		if (json_is(op, "deq")) {
			expect_packets(json_int(json_at(item, 1)), order, &step);
			continue;
		}
		c = class_named(json_at(item, 1));
		if (json_is(op, "enq")) {
			CHECK(!classes[c].queued || lengths[c] == json_int(json_at(item, 2)));
			lengths[c] = json_int(json_at(item, 2));
			enqueue(c, json_int(json_at(item, 3)));
		} else if (json_is(op, "flush")) {
			flush(c);
		} else {
			CHECK_STR(json_str(op), "reweight");
			set_share(c, json_int(json_at(item, 2)));
		}
	}
	CHECK_EQ(step, order->count);
}

/*
 * The model. Each node has two arrays of children, for this round and the next.
 * After every event it searches the tree to find who belongs in them.
 */
#define CLASSES	30
#define UNIT	1000

static struct {
	struct list now, next;
	double credit, unit, share_max;
	bool listed, backlogged, had_turn;
} model[CLASSES + 1];

/* A leaf that found the qdisc empty is in no array until it has company or is blocked. */
static u32 lone;

static bool has_packets(u32 c, bool past_blocks)
{
	u32 child;

	if (node_of(c)->blocked && !past_blocks)
		return false;
	for (child = c + 1; child < class_count; child++)
		if (classes[child].parent == c && has_packets(child, past_blocks))
			return true;
	return classes[c].queued;
}

/* Something has happened to class @c. */
static void model_settle(u32 c)
{
	if (lone) {
		lone = classes[lone].queued ? lone : 0;
		return;
	}
	for (; c; c = classes[c].parent) {
		u32 p = classes[c].parent;
		bool backlogged = has_packets(c, true), ready = has_packets(c, false), owed;

		if (backlogged && !model[c].backlogged)
			model[c].had_turn = true;
		if (!backlogged && model[c].backlogged)
			model[c].credit = has_packets(p, true) ? fmin(model[c].credit, 0) : 0;
		model[c].backlogged = backlogged;

		owed = !model[c].had_turn || model[c].credit > 0;
		if (ready && !model[c].listed)
			push(owed && model[p].now.count ? &model[p].now : &model[p].next, c);
		if (!ready && model[c].listed)
			CHECK(erase(&model[p].now, c) || erase(&model[p].next, c));
		model[c].listed = ready;
	}
}

static void model_end_turn(u32 c)
{
	CHECK(erase(&model[classes[c].parent].now, c));
	push(&model[classes[c].parent].next, c);
}

static void model_start_round(u32 p)
{
	u32 shares = 0, c;

	model[p].now = model[p].next;
	model[p].next.count = 0;
	for (c = 1; c < class_count; c++) {
		if (classes[c].parent != p)
			continue;
		model[c].had_turn = false;
		shares += model[c].listed ? node_of(c)->share : 0;
	}

	model[p].share_max = 16;
	for (c = model[p].now.count; c > 1; c /= 2)
		model[p].share_max *= 2;
	for (model[p].unit = UNIT; shares >= model[p].share_max; model[p].unit /= 2)
		model[p].share_max *= 2;
	if (model[p].unit < UNIT && model[p].now.count < 16) {
		model[p].unit /= 4;
		model[p].share_max *= 4;
	}
}

static u32 model_pick_child(u32 p)
{
	u32 empty_visits, c;

	for (empty_visits = 0;; empty_visits++) {
		double earning;

		if (!model[p].now.count)
			model_start_round(p);
		c = model[p].now.item[0];
		if (model[c].had_turn)
			return c;
		model[c].had_turn = true;
		earning = fmin(node_of(c)->share, model[p].share_max) * model[p].unit;
		model[c].credit = fmin(model[c].credit, 0) + earning;
		if (model[c].credit + empty_visits / 32 * earning > 0)
			return c;
		model_end_turn(c);
	}
}

static int model_pick(void)
{
	u32 c = 0;

	if (lone)
		return lone;
	if (!has_packets(0, false))
		return -1;
	while (classes[c].children)
		c = model_pick_child(c);
	return c;
}

static void random_event(u32 heaviest)
{
	u32 event = rnd(12), c = event < 7 ? random_leaf() : rnd_range(1, class_count - 1);

	if (event < 6 && !has_packets(0, true)) {
		lone = c;
	} else if (lone && (event < 6 ? c != lone : event == 7 && classes[c].busy)) {
		u32 first = lone;

		lone = 0;
		model_settle(first);
	}

	if (event < 6)
		enqueue(c, rnd_wide(1, 40));
	else if (event < 7)
		flush(c);
	else if (event < 11)
		set_blocked(c, event == 7);
	else
		set_share(c, rnd_wide(1, heaviest));
	model_settle(c);
}

static void run_model(u32 run)
{
	u32 largest = rnd(2) ? 8 * UNIT : UNIT, heaviest = rnd_wide(1, 1000);
	u32 calm = rnd_wide(1, 30), step;

	rig_setup(UNIT);
	memset(model, 0, sizeof(model));
	lone = 0;
	grow_tree(rnd_range(1, CLASSES), heaviest);

	for (step = 0; step < 1000; step++) {
		u32 len = rnd(2) ? largest : rnd_range(1, largest), events, above;
		int c;

		test_context("run %u, step %u", run, step);
		for (events = step % calm ? 0 : rnd_wide(1, 10); events; events--)
			random_event(heaviest);
		c = model_pick();
		CHECK_EQ(pick(), c);
		if (c < 0 || !rnd(20))
			continue;
		send(c, len);
		for (above = lone ? 0 : c; above; above = classes[above].parent) {
			model[above].credit -= len;
			if (model[above].credit <= 0)
				model_end_turn(above);
		}
		model_settle(c);
	}
}

TEST(matches_naive_model)
{
	u32 run;

	for (run = 0; run < 150; run++)
		run_model(run);
}
