// SPDX-License-Identifier: GPL-2.0
/* wf's vectors, and its properties on a simulated link. */
#include <math.h>
#include <string.h>

#include "harness.h"
#include "pick/wf.h"
#include "vectors/wf.h"

#define MAXLEN		1514
#define MBIT		125000ULL
#define MS		1000000
#define CLASSES		(WF_CLASSES_MAX + 1)
#define QUEUE		1024

struct class {
	struct wf_entity e;
	struct meter arrivals;
	double load;		/* bytes per second offered, evenly spaced */
	double next;		/* arrival */
	u32 len, limit;		/* a full queue drops from its front */
	bool untimed, blocked;
	s64 queue[QUEUE];
	u32 first, qlen;
	u64 sent, drops;
	s64 worst;
};

static struct wf s;
static struct class class[CLASSES];
static double now;

static void reset(u64 link)
{
	memset(&s, 0, sizeof(s));
	memset(class, 0, sizeof(class));
	now = 1e9;
	wf_set_link(&s, link, MAXLEN, MAXLEN);
}

static struct wf_profile profile_of(const struct json *name)
{
	if (json_is(name, "cbr") || json_is(name, "CBR"))
		return WF_PROFILE_CBR;
	if (json_is(name, "rtvbr") || json_is(name, "rtVBR"))
		return WF_PROFILE_RTVBR;
	if (json_is(name, "nrtvbr") || json_is(name, "nrVBR"))
		return WF_PROFILE_NRTVBR;
	CHECK(json_is(name, "ABR"));
	return WF_PROFILE_ABR;
}

/* A service without a delay term is given b = a. Lateness is counted in jitters, not slots. */
TEST_VECTORS(thesis_parameters, json_get(&wf_json, "wf_thesis_parameters"))
{
	struct wf_profile p = profile_of(json_get(vector, "service"));
	bool timed = !json_is_null(json_get(vector, "b"));
	double a = json_get_real(vector, "a"), b = timed ? json_get_real(vector, "b") : a;
	double c = timed ? json_get_real(vector, "c") * json_get_real(vector, "cdv_slots") : 0;

	CHECK_EQ(p.a, floor(a * 65536));
	CHECK_EQ(p.b, floor(b * 65536));
	CHECK_EQ(p.c, floor(c * 65536));
	CHECK_EQ(p.threshold, floor(json_get_real(vector, "d") * fmax(a, b) * 65536));
}

TEST_VECTORS(weight, json_get(&wf_json, "wf_weight"))
{
	const struct json *waits = json_get(vector, "wait");
	struct wf_entity *e = &class->e;

	reset(100 * MBIT);
	wf_set_contract(&s, e, &(struct wf_contract){
		.rate = MBIT,
		.delay = json_get_int(vector, "delay"),
		.jitter = json_get_int(vector, "jitter"),
		.profile = profile_of(json_get(vector, "profile")),
	});
	CHECK_EQ(e->per_wait, json_get_int(vector, "kb"));
	CHECK_EQ(e->per_late, json_get_int(vector, "kc"));
	CHECK_EQ(e->knee, json_get_int(vector, "knee"));
	CHECK_EQ(e->threshold, json_get_int(vector, "thr"));
	CHECK_EQ(e->loss_term, json_get_int(vector, "wl"));
	for (u32 i = 0; i < waits->count; i++)
		CHECK_EQ(wf_weight(e, json_int(json_at(waits, i))),
			 json_int(json_at(json_get(vector, "weight"), i)));
}

TEST_VECTORS(loss_term, json_get(&wf_json, "wf_loss_term"))
{
	struct wf_entity *e = &class->e;

	reset(100 * MBIT);
	wf_set_contract(&s, e, &(struct wf_contract){
		.rate = MBIT,
		.loss = 1000000000 / json_get_int(vector, "inv"),
		.profile = profile_of(json_get(vector, "profile")),
	});
	for (s64 total = 0; total < json_get_int(vector, "total"); total += 1000)
		wf_arrival(&s, e, 1000, true);
	wf_drop(&s, e, json_get_int(vector, "lost"));
	CHECK_EQ(e->loss_term, json_get_int(vector, "wl"));
}

TEST_VECTORS(stretch, json_get(&wf_json, "wf_stretch"))
{
	reset(json_get_int(vector, "link"));
	wf_set_contract(&s, &class->e,
			&(struct wf_contract){ .rate = json_get_int(vector, "sum_rate") });
	CHECK_EQ(s.stretch, json_get_int(vector, "stretch"));
}

static struct class *add(u32 n, u16 weight, struct wf_contract contract, double load, u32 len)
{
	struct class *c = &class[n];

	wf_set_weight(&s, &c->e, weight);
	wf_set_contract(&s, &c->e, &contract);
	if (contract.rate)
		meter_setup(&c->arrivals, contract.rate, wf_contract_burst(&contract, MAXLEN));
	c->load = load;
	c->next = load ? now + rnd_unit() * 1e9 * len / load : INFINITY;
	c->len = len;
	c->limit = QUEUE;
	return c;
}

static s64 pop(struct class *c)
{
	c->qlen--;
	return c->queue[c->first++ % QUEUE];
}

static void arrive(struct class *c)
{
	if (c->e.rate)
		wf_arrival(&s, &c->e, c->len, meter_conforms(&c->arrivals, c->next, c->len));
	if (!c->qlen)
		wf_activate(&s, &c->e, c->next);
	if (c->qlen == c->limit) {
		pop(c);
		c->drops++;
		wf_drop(&s, &c->e, c->len);
	}
	c->queue[(c->first + c->qlen++) % QUEUE] = c->next;
	c->next += 1e9 * c->len / c->load;
}

static void step(u32 classes)
{
	bool waiting = false;
	struct wf_entity *e;
	struct class *c;

	for (c = class; c < class + classes; c++) {
		while (c->load && c->next <= now)
			arrive(c);
		waiting |= c->qlen && !c->blocked;
	}
	e = wf_pick(&s, now);
	CHECK(!!e == waiting && wf_idle(&s) == !waiting && wf_pick(&s, now) == e);
	if (!e) {
		now += 1e9 * 200 / s.link_rate;
		return;
	}
	c = container_of(e, struct class, e);
	CHECK(c->qlen && !c->blocked);
	now += 1e9 * c->len / s.link_rate;
	c->worst = max(c->worst, (s64)now - pop(c));
	c->sent += c->len;
	wf_charge(&s, e, c->len, c->qlen && !c->untimed ? c->queue[c->first % QUEUE] : 0);
	if (!c->qlen)
		wf_deactivate(&s, e);
}

/* Counters start again. */
static void run(u32 classes, double seconds)
{
	double end = now + seconds * 1e9;

	for (u32 n = 0; n < classes; n++) {
		class[n].sent = 0;
		class[n].drops = 0;
		class[n].worst = 0;
	}
	while (now < end)
		step(classes);
}

#define BEST_EFFORT	((struct wf_contract){})

TEST(best_effort_shares_by_weight)
{
	static const u16 weight[] = { 1000, 3000, 65535, 20000 };

	reset(100 * MBIT);
	for (u32 n = 0; n < 4; n++)
		add(n, weight[n], BEST_EFFORT, 100 * MBIT, rnd_range(500, MAXLEN));
	run(4, 10);
	for (u32 n = 0; n < 4; n++)
		CHECK_LE(fabs(class[n].sent / (1000.0 * MBIT) * 89535 / weight[n] - 1), 0.005);
}

/*
 * Whatever the flooders' targets, queue limits and leaves: a class within its
 * contract meets its delay and loses nothing, a flooder gets its rate, and best
 * effort gets its part.
 */
TEST(a_flood_starves_nobody)
{
	const struct wf_profile profile[] = {
		{}, WF_PROFILE_CBR, WF_PROFILE_RTVBR, WF_PROFILE_NRTVBR, WF_PROFILE_ABR,
	};
	const u64 link = 100 * MBIT;

	for (u32 round = 0; round < 25; round++) {
		u32 classes = rnd_range(3, CLASSES);

		test_context("round %u", round);
		reset(link);
		add(0, 1, BEST_EFFORT, rnd_wide(link / 15, link), MAXLEN);
		for (u32 n = 1; n < classes; n++) {
			u64 room = wf_rate_available(&s, &class[n].e) / (classes - n);
			struct wf_contract contract = {
				.rate = rnd(2) ? room : rnd_range(room / 4, room),
				.delay = rnd_range(20 * MS, 60 * MS),
				.burst = 2 * MAXLEN,
				.loss = rnd(2) ? rnd_wide(100, 100000000) : 0,
				.profile = profile[rnd(ARRAY_SIZE(profile))],
			};
			double load = n % 2 ? 0.9 * contract.rate : 3.0 * contract.rate;
			struct class *c = add(n, 1, contract, load, rnd_range(600, MAXLEN));

			c->untimed = !(n % 2) && rnd(2);
			if (!(n % 2))
				c->limit = rnd_wide(8, QUEUE);
		}
		run(classes, 0.5);
		run(classes, 2);
		CHECK_GE(class[0].sent, 0.049 * 2 * link);
		for (u32 n = 1; n < classes; n++) {
			struct class *c = &class[n];

			test_context("round %u, class %u of %u", round, n, classes);
			if (n % 2) {
				CHECK_EQ(c->drops, 0);
				CHECK_LE(c->worst, c->e.delay);
			} else {
				CHECK_GE(c->sent + wf_bytes_per_delay(&c->e), 0.97 * 2 * c->e.rate);
			}
		}
	}
}

/* It is served at once while its part lasts, and so is often empty. */
TEST(best_effort_gains_nothing_by_emptying)
{
	struct wf_contract contract = { .rate = 9 * MBIT, .delay = 50 * MS };

	reset(10 * MBIT);
	add(1, 1, contract, 20 * MBIT, MAXLEN);
	add(0, 1, BEST_EFFORT, 2 * MBIT, MAXLEN);
	run(2, 10);
	CHECK_GE(class[1].sent, 0.99 * 10 * 9 * MBIT);
}

TEST(a_flooders_losses_earn_nothing)
{
	struct class *c;

	reset(10 * MBIT);
	add(0, 1, BEST_EFFORT, 20 * MBIT, MAXLEN);
	c = add(1, 1, (struct wf_contract){ .rate = MBIT, .loss = 1000 }, 20 * MBIT, 1000);
	run(2, 5);
	CHECK_GT(c->drops, 1000);
	CHECK_EQ(c->e.loss_term, 0);
}

/* A queue of four packets overflows while its class is held, until the losses count. */
TEST(a_loss_target_cuts_loss)
{
	u64 drops[2];

	for (u32 target = 0; target < 2; target++) {
		struct wf_contract contract = { .rate = 2 * MBIT, .loss = target * 1000000 };

		reset(10 * MBIT);
		add(0, 1, BEST_EFFORT, 20 * MBIT, MAXLEN);
		add(1, 1, contract, MBIT, 500)->limit = 4;
		run(2, 200);
		drops[target] = class[1].drops;
	}
	test_note("of 50,000 packets, %llu lost without a target and %llu with loss 0.1%%",
		  drops[0], drops[1]);
	CHECK_GT(drops[0], 5000);
	CHECK_LE(drops[1], 50);
}

/* One class has lost a hundred times its target, and another has waited twice its delay. */
TEST(only_an_uncapped_loss_outweighs_a_late_class)
{
	for (int uncapped = 0; uncapped < 2; uncapped++) {
		struct wf_entity *lossy, *late;

		reset(10 * MBIT);
		s.uncapped = uncapped;
		lossy = &add(0, 1, (struct wf_contract){ .rate = MBIT, .loss = 100000 }, 0, 0)->e;
		late = &add(1, 1, (struct wf_contract){ .rate = MBIT, .delay = MS }, 0, 0)->e;
		for (int n = 0; n < 100; n++)
			wf_arrival(&s, lossy, 1000, true);
		wf_drop(&s, lossy, 1000);
		CHECK_EQ(lossy->loss_term, (uncapped ? 100 : 2) * lossy->a);

		wf_activate(&s, late, 1000 * MS);
		wf_activate(&s, lossy, 1002 * MS);
		CHECK(wf_pick(&s, 1002 * MS) == (uncapped ? lossy : late));
	}
}

TEST(a_cut_link_scales_the_contracts)
{
	reset(100 * MBIT);
	add(0, 1, BEST_EFFORT, 100 * MBIT, MAXLEN);
	add(1, 1, (struct wf_contract){ .rate = 20 * MBIT, .delay = 10 * MS }, 100 * MBIT, 1000);
	add(2, 1, (struct wf_contract){ .rate = 60 * MBIT, .delay = 50 * MS }, 100 * MBIT, 1200);
	for (u32 cut = 0; cut < 3; cut++) {
		u64 link = (cut == 1 ? 20 : 100) * MBIT;
		double scale = fmin(0.95 * link / (80 * MBIT), 1);

		wf_set_link(&s, link, MAXLEN, MAXLEN);
		run(3, 1);
		run(3, 4);
		CHECK_GE(class[0].sent, 0.049 * 4 * link);
		CHECK_GE(class[1].sent, 0.99 * 4 * scale * 20 * MBIT);
		CHECK_GE(class[2].sent, 0.99 * 4 * scale * 60 * MBIT);
	}
}

TEST(the_rate_on_offer_is_the_greatest_that_fits)
{
	for (u32 round = 0; round < 2000; round++) {
		u64 link = rnd_wide(1000, 1000000 * MBIT), rest;

		reset(link);
		add(0, 1, (struct wf_contract){ .rate = rnd_wide(125, link / 2) }, 0, 0);
		rest = wf_rate_available(&s, &class[1].e);
		add(1, 1, (struct wf_contract){ .rate = rest }, 0, 0);
		CHECK_EQ(s.stretch, WF_UNSTRETCHED);
		CHECK_LE(wf_rate_needed(s.rates), link);
		CHECK_GT(wf_rate_needed(s.rates + 1), link);
		wf_set_link(&s, link / 2, MAXLEN, MAXLEN);
		CHECK_EQ(wf_rate_available(&s, &class[1].e), rest);
	}
}

/* step() checks that exactly the waiting classes are served; the sanitizers check the rest. */
TEST(any_change_at_any_time)
{
	reset(100 * MBIT);
	for (u32 i = 0; i < 200000; i++) {
		struct class *c = &class[rnd(CLASSES)];

		switch (rnd(40)) {
		case 0:
			add(c - class, rnd_wide(1, 65535), (struct wf_contract){
				.rate = rnd(3) ? rnd_wide(125, 1000000 * MBIT) : 0,
				.burst = rnd(2) * rnd_wide(64, 1 << 28),
				.delay = rnd(2) * rnd_wide(1000, 2000 * MS),
				.jitter = rnd(2) * rnd_wide(1000, 2000 * MS),
				.loss = rnd(2) * rnd_wide(100, 100000000),
			}, 0, rnd_wide(1, (1 << 20) - 1))->load = 1;
			c->next = INFINITY;
			break;
		case 1:
			wf_set_link(&s, rnd_wide(125, 1000000 * MBIT), rnd_wide(64, (1 << 20) - 1),
				    rnd_wide(64, 1 << 24));
			break;
		case 2 ... 5:
			if (c->blocked)
				wf_unblock(&s, &c->e);
			else if (c->qlen)
				wf_block(&s, &c->e);
			c->blocked = c->qlen && !c->blocked;
			break;
		case 6 ... 25:
			if (!c->len)
				break;
			c->next = now;
			arrive(c);
			c->next = INFINITY;
			break;
		default:
			step(CLASSES);
		}
	}
}
