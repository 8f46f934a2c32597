// SPDX-License-Identifier: GPL-2.0
/* The order of the SRR picker: the vectors, and a naive model under random events. */
#include "model_list.h"
#include "srr_rig.h"
#include "vectors/srr.h"

static u32 lengths[64];

static void apply_event(const struct json *event)
{
	const struct json *what = json_at(event, 1), *class;

	json_for_each(class, json_at(event, 2)) {
		u32 c = json_int(class);

		if (json_is(what, "arrive")) {
			CHECK(!classes[c].queued || lengths[c] == json_int(json_at(event, 4)));
			lengths[c] = json_int(json_at(event, 4));
			enqueue(c, json_int(json_at(event, 3)));
		} else if (json_is(what, "drop")) {
			flush(c);
		} else if (json_is(what, "remove")) {
			remove_class(c);
		} else {
			CHECK_STR(json_str(what), "reweight");
			set_weight(c, json_int(json_at(event, 3)));
		}
	}
}

static void run_vector(const struct json *vector, enum srr_mode mode, const struct json *order)
{
	const struct json *item;
	u32 step;

	rig_setup(mode, json_get_int(vector, "quantum"));
	picker.park_max = json_get_int(vector, "park");
	picker.matrix.holes = json_get_int(vector, "holes");
	json_for_each(item, json_get(vector, "weights"))
		add_class(json_int(item));

	for (step = 0; step < json_get_int(vector, "steps"); step++) {
		const struct json *expected = json_at(order, step);
		int c;

		test_context("mode %s, step %u", mode_names[mode], step);
		json_for_each(item, json_get(vector, "events"))
			if (json_int(json_at(item, 0)) == step)
				apply_event(item);
		c = pick();
		CHECK_EQ(c, json_is_null(expected) ? -1 : json_int(expected));
		if (c >= 0)
			send(c, lengths[c]);
	}
}

TEST_VECTORS(vector, json_get(&srr_json, "cases"))
{
	const struct json *expected = json_get(vector, "expected");
	enum srr_mode mode;
	u32 modes = 0;

	for (mode = 0; mode < ARRAY_SIZE(mode_names); mode++) {
		if (!json_find(expected, mode_names[mode]))
			continue;
		run_vector(vector, mode, json_get(expected, mode_names[mode]));
		modes++;
	}
	CHECK_EQ(modes, expected->count);
}

/*
 * The model. It passes through every term of the spread sequence, keeps lists
 * in arrays, and builds its matrices entry by entry, as the paper does.
 */
#define CLASSES	24
#define BITS	5
#define ORDER	10	/* of the spread sequence; the weights add up to fewer bits */

static struct model {
	enum srr_mode mode;
	u32 term, holes, park_max;
	struct list due[BITS], next[BITS], parked, rows;
	u32 latched[BITS];
	struct list matrix[ORDER][ORDER];	/* the rows in each column of each */
	u32 cursor[ORDER][ORDER], depth;
	int serving, lone;
	u32 weight[CLASSES], ready;
	bool linked[CLASSES];
	s32 credit[CLASSES];
} model;

static int spread[1 << ORDER];

/* S(k) is S(k - 1), k, S(k - 1), and term k stands for column ORDER - k. */
static void make_spread(void)
{
	u32 k;

	spread[0] = -1;
	for (k = 1; k <= ORDER; k++) {
		u32 middle = 1 << (k - 1);

		spread[middle] = ORDER - k;
		memcpy(spread + middle + 1, spread + 1, (middle - 1) * sizeof(*spread));
	}
}

static void model_relink(u32 c, u32 from, u32 to)
{
	u32 j;

	for (j = 0; j < BITS; j++) {
		if ((from & ~to) >> j & 1)
			CHECK(erase(&model.due[j], c) || erase(&model.next[j], c));
		if ((to & ~from) >> j & 1)
			push(&model.next[j], c);
	}
	model.linked[c] = to;
}

static void model_evict(u32 c)
{
	if (erase(&model.parked, c))
		model_relink(c, model.weight[c], 0);
}

static void model_ready(u32 c)
{
	if (!erase(&model.parked, c))
		model_relink(c, 0, model.weight[c]);
	model.ready++;
}

static void model_start(u32 c, s32 most_credit)
{
	model.credit[c] = min(model.credit[c], most_credit);
	if (!model.ready && model.lone < 0) {
		model.lone = c;
		return;
	}
	if (model.lone >= 0)
		model_ready(model.lone);
	model.lone = -1;
	model_ready(c);
}

static void model_stop(int c)
{
	if (model.serving == c)
		model.serving = -1;
	if (model.lone == c) {
		model.lone = -1;
		return;
	}
	model.ready--;
	push(&model.parked, c);
	if (model.parked.count > model.park_max)
		model_evict(model.parked.item[0]);
}

static void model_build(u32 from)
{
	u32 size[ORDER] = {}, row, b, i;

	memcpy(size, model.latched, sizeof(model.latched));
	memset(model.matrix, 0, sizeof(model.matrix));
	for (model.depth = 0;; model.depth++) {
		struct list *column = model.matrix[model.depth];
		bool crowded = false;

		for (row = 0; row < ORDER; row++)
			for (b = 0; size[row] >> b; b++)
				if (size[row] >> b & 1)
					push(&column[row + b], row);
		for (i = 0; i < ORDER; i++) {
			size[i] = column[i].count;
			crowded |= size[i] > 1;
		}
		if (!crowded)
			break;
	}
	for (i = 0; i < ORDER; i++)
		memset(model.cursor[i] + from, 0, (ORDER - from) * sizeof(u32));
}

static void model_open_window(u32 j)
{
	CHECK_MSG(!model.due[j].count, "a node of group %u missed its window", j);
	model.due[j] = model.next[j];
	model.next[j].count = 0;
}

static int model_tick(void)
{
	int c = spread[model.term++ % ARRAY_SIZE(spread)], j;
	bool changed = false;

	if (model.mode == SRR_MODE_SRR)
		return c;
	for (j = c + 1; j < BITS; j++) {
		model_open_window(j);
		changed |= model.latched[j] != model.due[j].count;
		model.latched[j] = model.due[j].count;
	}
	if (changed)
		model_build(c + 1);
	return c;
}

static u32 model_group_srr(void)
{
	for (;;) {
		int c;

		for (c = 0; c < BITS; c++)
			if (model.due[c].count)
				return c;
		c = model_tick();
		if (c >= 0 && c < BITS)
			model_open_window(c);
	}
}

static u32 model_group_plus(void)
{
	for (;;) {
		int c;

		while (model.rows.count) {
			u32 j = pop(&model.rows);

			if (model.due[j].count)
				return j;
		}
		c = model_tick();
		if (c >= 0)
			model.rows = model.matrix[0][c];
	}
}

static u32 model_group_sharp(void)
{
	u32 holes = 0;
	int c, i;

	for (;;) {
		if (holes == model.holes) {
			for (i = BITS - 1; i >= 0; i--)
				if (model.due[i].count)
					return i;
			memset(model.latched, 0, sizeof(model.latched));
			model_build(0);
			holes = 0;
		}
		c = model_tick();
		if (c < 0 || !model.matrix[model.depth][c].count)
			continue;
		for (i = model.depth; i >= 0; i--) {
			struct list *rows = &model.matrix[i][c];

			c = rows->item[model.cursor[i][c]++ % rows->count];
		}
		if (model.due[c].count)
			return c;
		holes++;
	}
}

static int model_pick(s32 quantum)
{
	s32 empty_visits = 0;

	if (model.serving < 0 && model.lone >= 0) {
		model.serving = model.lone;
		model.credit[model.lone] = quantum;
	}
	while (model.serving < 0 && model.ready) {
		u32 j = model.mode == SRR_MODE_SRR ? model_group_srr() :
			model.mode == SRR_MODE_PLUS ? model_group_plus() : model_group_sharp();
		u32 c = pop(&model.due[j]);

		push(&model.next[j], c);
		if (!classes[c].queued || classes[c].blocked) {
			model_evict(c);
			continue;
		}
		model.credit[c] += quantum;
		if (model.credit[c] + empty_visits++ / 32 * quantum > 0)
			model.serving = c;
	}
	return model.serving;
}

static void toggle_block(u32 c, u32 quantum)
{
	if (classes[c].blocked)
		model_start(c, quantum);
	else
		model_stop(c);
	set_blocked(c, !classes[c].blocked);
}

static void random_event(u32 quantum)
{
	u32 c = rnd(class_count), event = rnd(12), weight = rnd_range(1, (1 << BITS) - 1);

	if (event < 6) {
		if (!classes[c].queued)
			model_start(c, 0);
		enqueue(c, rnd_wide(1, 40));
	} else if (event < 9) {
		if (classes[c].queued)
			toggle_block(c, quantum);
	} else if (event < 10) {
		if (model.linked[c])
			model_relink(c, model.weight[c], weight);
		model.weight[c] = weight;
		set_weight(c, weight);
	} else {
		if (classes[c].blocked)
			toggle_block(c, quantum);
		if (classes[c].queued)
			model_stop(c);
		flush(c);
		if (event == 11) {
			model_evict(c);
			remove_class(c);
		}
	}
}

static void run_model(enum srr_mode mode, u32 run)
{
	u32 quantum = 1000, largest = rnd(2) ? 8 * quantum : quantum, calm = rnd_wide(1, 30);
	u32 count = rnd_range(1, CLASSES), step;

	rig_setup(mode, quantum);
	picker.park_max = rnd(2) ? SRR_PARK : rnd(4);
	picker.matrix.holes = rnd(2) ? SRR_HOLES : rnd_range(1, 4);
	model = (struct model){ .mode = mode, .serving = -1, .lone = -1,
				.park_max = picker.park_max, .holes = picker.matrix.holes };
	while (class_count < count) {
		model.weight[class_count] = rnd_wide(1, (1 << BITS) - 1);
		add_class(model.weight[class_count]);
	}

	for (step = 0; step < 1000; step++) {
		u32 len = rnd(2) ? largest : rnd_range(1, largest), events;
		int c;

		test_context("mode %s, run %u, step %u", mode_names[mode], run, step);
		for (events = step % calm ? 0 : rnd_wide(1, 30); events; events--)
			random_event(quantum);
		c = model_pick(quantum);
		CHECK_EQ(pick(), c);
		if (c < 0 || !rnd(20))
			continue;
		send(c, len);
		model.credit[c] -= len;
		if (model.credit[c] <= 0)
			model.serving = -1;
		if (!classes[c].queued)
			model_stop(c);
	}
}

TEST(matches_naive_model)
{
	enum srr_mode mode;
	u32 run;

	make_spread();
	for (mode = 0; mode < ARRAY_SIZE(mode_names); mode++)
		for (run = 0; run < 60; run++)
			run_model(mode, run);
}
