// SPDX-License-Identifier: GPL-2.0
/* The order in which PDRR picks: vectors, a naive model, and the ends of its ranges. */
#include "pdrr_rig.h"
#include "vectors/pdrr.h"

static int flow_named(const struct json *quanta, const struct json *name)
{
	return json_get(quanta, json_str(name)) - quanta->items;
}

TEST_VECTORS(vector, json_get(&pdrr_json, "cases"))
{
	const struct json *params = json_get(vector, "params"), *op;
	const struct json *quanta = json_get(params, "quantum");
	const struct json *expect = json_get(vector, "expect");
	unsigned int sent = 0;

	rig_setup(json_get_int(params, "Z"), json_is(json_get(params, "anchor"), "sliding"),
		  json_get_int(params, "N"),
		  json_is(json_get(params, "hint"), "head") ? HINT_HEAD : HINT_ONE);
	for (int f = 0; f < quanta->count; f++)
		set_quantum(f, json_int(json_at(quanta, f)));

	json_for_each(op, json_get(vector, "ops")) {
		const struct json *verb = json_at(op, 0), *arg = json_at(op, 1);

		if (json_is(verb, "enq")) {
			enqueue_many(flow_named(quanta, arg), json_int(json_at(op, 2)),
				     json_int(json_at(op, 3)));
		} else if (json_is(verb, "drop_head")) {
			rig.flow[flow_named(quanta, arg)].head++;
		} else if (json_is(verb, "flush")) {
			flush(flow_named(quanta, arg));
		} else if (json_is(verb, "reweight")) {
			set_quantum(flow_named(quanta, arg), json_int(json_at(op, 2)));
		} else {
			CHECK(json_is(verb, "deq"));
			for (int n = json_int(arg); n; n--) {
				const struct json *name = json_at(expect, sent++);
				int f = pick();

				test_context("pick %u", sent);
				CHECK_EQ(f, json_is_null(name) ? -1 : flow_named(quanta, name));
				if (f >= 0)
					send_head(f);
			}
		}
	}
	CHECK_EQ(sent, expect->count);
}

/*
 * The model has no ring, no bitmap and no absolute time. Each flow has a
 * deficit counter, and all are updated whenever the schedule moves on.
 */
static struct model {
	struct model_flow {
		s64 lead;	/* bytes * z sent beyond what was earned; negative if owed */
		s64 quantum;
		s64 hint;	/* 0 while idle */
		s64 waits;	/* slots until it is looked at */
		u64 ticket;	/* its place among those that wait as long */
	} flow[FLOWS];
	s64 z, step, horizon;
	u64 tickets;
} model;

static s64 model_slots_to_earn(const struct model_flow *m)
{
	return max(m->lead + m->hint * model.z - 1, 0) / m->quantum;
}

static void model_queue_up(struct model_flow *m)
{
	m->waits = min(model_slots_to_earn(m), model.horizon);
	m->ticket = model.tickets++;
}

static struct model_flow *model_first(void)
{
	struct model_flow *first = NULL;

	for (struct model_flow *m = model.flow; m < model.flow + FLOWS; m++)
		if (m->hint && (!first || m->waits < first->waits ||
				(m->waits == first->waits && m->ticket < first->ticket)))
			first = m;
	return first;
}

static int model_pick(void)
{
	struct model_flow *first;

	while ((first = model_first())) {
		s64 pass = rounddown(first->waits, model.step);

		for (struct model_flow *m = model.flow; m < model.flow + FLOWS; m++) {
			m->lead -= pass * m->quantum;
			m->waits -= pass;
			if (!m->hint)
				m->lead = max(m->lead, 0);
		}
		if (model_slots_to_earn(first) <= first->waits)
			return first - model.flow;
		model_queue_up(first);
	}
	return -1;
}

static void model_deactivate(struct model_flow *m)
{
	m->hint = 0;
	m->lead = max(m->lead, 0);
	if (!model_first())
		for (int f = 0; f < FLOWS; f++)
			model.flow[f].lead = 0;
}

static void model_charge(struct model_flow *m, u32 len, u32 hint)
{
	m->lead += len * model.z;
	m->hint = hint;
	if (!hint)
		model_deactivate(m);
	else if (min(model_slots_to_earn(m), model.horizon) != m->waits)
		model_queue_up(m);
}

static void model_set_quantum(struct model_flow *m, u32 quantum)
{
	if (m->lead > 0)
		m->lead = mul_u64_u32_div(m->lead, quantum, m->quantum);
	m->quantum = quantum;
	if (m->hint)
		model_queue_up(m);
}

static void both_set_quantum(int f, u32 least, u32 most)
{
	u32 quantum = rnd_wide(least, most);

	set_quantum(f, quantum);
	model_set_quantum(&model.flow[f], quantum);
}

static void both_enqueue(int f, u32 len)
{
	enqueue(f, len);
	if (queued(f) == 1) {
		model.flow[f].hint = rig.flow[f].entity.hint;
		model_queue_up(&model.flow[f]);
	}
}

static void both_dequeue(void)
{
	int f = pick();
	u32 len;

	CHECK_EQ(f, model_pick());
	CHECK_EQ(pick(), f);
	if (f < 0)
		return;
	/* However short the ring, no flow has earned its packet sooner. */
	for (int i = 0; i < FLOWS; i++)
		if (queued(i))
			CHECK_LE(model_slots_to_earn(&model.flow[f]),
				 model_slots_to_earn(&model.flow[i]));
	if (!rnd(16))
		return;
	len = send_head(f).len;
	model_charge(&model.flow[f], len, rig.flow[f].entity.hint);
}

static void compare_with_model(u32 z, bool sliding)
{
	u32 ring = 1 << rnd_range(ilog2(z) + 1, ilog2(PDRR_RING));
	u32 largest = rnd_wide(1, PDRR_LEN_MAX), flows = rnd_range(1, FLOWS);
	/* A packet may go round the ring up to 8 times. */
	u32 least = max(z, largest * z / ring / 8);
	u32 most = rnd_wide(least, rnd(4) ? max(least, 4 * largest) : PDRR_QUANTUM_MAX);
	u32 load = rnd_range(35, 60);

	rig_setup(z, sliding, ring, rnd(3));
	rig.largest = largest;
	model = (struct model){ .z = z, .step = sliding ? 1 : z, .horizon = ring - 1 };
	test_context("z %u, ring %u, hint %d, packets to %u, quanta %u to %u",
		     z, ring, rig.hint, largest, least, most);
	for (int f = 0; f < FLOWS; f++)
		both_set_quantum(f, least, most);

	for (int step = 0; step < 1000; step++) {
		u32 f = rnd(flows), dice = rnd(100);

		if (dice < load) {
			both_enqueue(f, rnd(2) ? rnd_range(1, largest) : rnd_wide(1, largest));
		} else if (dice < 94) {
			both_dequeue();
		} else if (dice < 97) {
			both_set_quantum(f, least, most);
		} else if (dice < 99) {
			rig.flow[f].head += queued(f) > 1;
		} else if (queued(f)) {
			flush(f);
			model_deactivate(&model.flow[f]);
		}
	}
}

TEST(model_round)
{
	for (int run = 0; run < 640; run++)
		compare_with_model(1 + run % 64, false);
}

TEST(model_sliding)
{
	for (int run = 0; run < 640; run++)
		compare_with_model(1 + run % 64, true);
}

/* If idleness cleared its position, it would take the whole link. */
TEST(flow_that_empties_after_every_packet_gets_its_share)
{
	for (int run = 0; run < 4; run++) {
		u32 sent = 0;

		rig_setup(8, run & 1, PDRR_RING, run & 2 ? HINT_ONE : HINT_HEAD);
		for (int f = 0; f < 4; f++) {
			set_quantum(f, 1514);
			enqueue_many(f, 1514, f ? 2 : 1);
		}
		for (int i = 0; i < 4000; i++) {
			int f = pick();

			send_head(f);
			enqueue(f, 1514);
			sent += !f;
		}
		CHECK_EQ(sent, 1000);
	}
}

TEST(largest_packets_with_least_and_greatest_quantum)
{
	for (int sliding = 0; sliding < 2; sliding++) {
		rig_setup(64, sliding, PDRR_RING, HINT_HEAD);
		set_quantum(0, 64);
		set_quantum(1, 128);
		set_quantum(2, PDRR_QUANTUM_MAX);
		enqueue_many(0, PDRR_LEN_MAX, 2);
		enqueue_many(1, PDRR_LEN_MAX - 1, 4);
		enqueue_many(2, PDRR_LEN_MAX, 3);
		for (const char *f = "222110110"; *f; f++) {
			CHECK_EQ(pick(), *f - '0');
			send_head(*f - '0');
		}
		CHECK_EQ(pick(), -1);
	}
}

/* The qdisc changes z and the anchor by emptying the picker and setting it up again. */
TEST(setup_again_is_a_fresh_start)
{
	for (int run = 0; run < 200; run++) {
		u32 z = rnd_range(1, 64), sliding = rnd(2);
		u64 seed = rnd64(), order[2] = {};

		rig_setup(rnd_range(1, 64), rnd(2), PDRR_RING, HINT_HEAD);
		for (int f = 0; f < FLOWS; f++) {
			set_quantum(f, rnd_wide(64, 100000));
			enqueue_many(f, rnd_wide(1, 65536), 5);
		}
		for (int i = rnd(5 * FLOWS); i; i--)
			send_head(pick());
		for (int f = 0; f < FLOWS; f++)
			flush(f);
		pdrr_setup(&rig.picker, z, sliding, PDRR_RING);

		for (int fresh = 0; fresh < 2; fresh++) {
			rnd_seed(seed);
			for (int f = 0; f < FLOWS; f++) {
				set_quantum(f, rnd_range(1000, 4000));
				enqueue_many(f, rnd_range(64, 1514), 10);
			}
			for (int f; (f = pick()) >= 0; send_head(f))
				order[fresh] = order[fresh] * 131 + f;
			rig_setup(z, sliding, PDRR_RING, HINT_HEAD);
		}
		CHECK_EQ(order[0], order[1]);
	}
}

static void set_share(int f, u32 quantum, u32 stride)
{
	pdrr_set_share(&rig.picker, &rig.flow[f].entity, quantum, stride);
}

/* The ring, and the laps that it skips, never let a later key pass an earlier one. */
TEST(strides_keep_order_and_shares)
{
	for (int run = 0; run < 400; run++) {
		u32 z = rnd_range(1, 64), least = rnd(PDRR_STRIDE_MAX + 1);
		double cost[FLOWS], service[FLOWS] = {}, longest = 0;

		rig_setup(z, rnd(2), 1 << rnd_range(ilog2(z) + 1, ilog2(PDRR_RING)), HINT_HEAD);
		test_context("run %d: z %u, strides from %u", run, z, least);
		for (int f = 0; f < FLOWS; f++) {
			u32 quantum = rnd_wide(64, 30000);
			u32 stride = rnd_range(least, min(least + 6, PDRR_STRIDE_MAX));

			set_share(f, quantum, stride);
			cost[f] = (double)(1 << stride) / quantum;
			longest = max(longest, cost[f] * (1514 + quantum));
			enqueue_many(f, rnd_range(1, 1514), 2);
		}
		for (int step = 0; step < 1000; step++) {
			int f = pick();

			for (int i = 0; i < FLOWS; i++) {
				CHECK_LE(rig.flow[f].entity.key, rig.flow[i].entity.key);
				CHECK_LE(service[f] - service[i], longest);
			}
			service[f] += cost[f] * send_head(f).len;
			enqueue(f, rnd_range(1, 1514));
		}
	}
}

/* Each of these packets takes 2^26 laps of the ring. */
TEST(empty_laps_are_skipped)
{
	rig_setup(64, false, PDRR_RING, HINT_HEAD);
	for (int f = 0; f < FLOWS; f++) {
		set_share(f, 64, PDRR_STRIDE_MAX);
		enqueue_many(f, PDRR_LEN_MAX - f, 100);
	}
	for (int step = 0; step < 100 * FLOWS; step++) {
		CHECK_EQ(pick(), FLOWS - 1 - step % FLOWS);
		send_head(pick());
	}
}

/* Its packets are shorter than its step, and many rounds begin within one step. */
TEST(emptying_gains_nothing_with_a_stride)
{
	u32 sent[2] = {};

	rig_setup(8, false, PDRR_RING, HINT_HEAD);
	set_share(0, 1514, 6);
	set_share(1, 1514, 0);
	enqueue_many(1, 1514, 2);
	while (sent[1] < 6400 * 1514) {
		int f;

		if (!queued(0) && !rnd(2))
			enqueue(0, 60);
		f = pick();
		sent[f] += send_head(f).len;
		if (f)
			enqueue(1, 1514);
	}
	CHECK_LE(sent[0], 101 * 1514);
	CHECK_GE(sent[0], 90 * 1514);
}

/* Whether it is ahead or waiting, a flow keeps no wait from its old stride. */
TEST(a_shorter_stride_takes_effect_at_once)
{
	for (enum hint hint = HINT_HEAD; hint <= HINT_ONE; hint++) {
		u32 sent = 0;

		rig_setup(8, false, PDRR_RING, hint);
		set_share(0, 1514, 12);
		set_share(1, 1514, 0);
		enqueue_many(0, 1514, 100);
		enqueue_many(1, 1514, 200);
		for (int step = 0; step < 100; step++)
			send_head(pick());
		set_share(0, 1514, 0);
		for (int step = 0; step < 20; step++) {
			sent += !pick();
			send_head(pick());
		}
		CHECK_GE(sent, 9);
		CHECK_LE(sent, 11);
	}
}
