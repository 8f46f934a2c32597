// SPDX-License-Identifier: GPL-2.0
/* arr's vectors, and its admission control: what fits, at what cost, and what is offered. */
#include <string.h>
#include <linux/time64.h>

#include "harness.h"
#include "pick/arr_advice.h"
#include "vectors/arr.h"

#define MAXLEN		1514
#define MBIT		125000ULL
#define RATE_MAX	(1000000 * MBIT)
#define KBIT_MAX	(RATE_MAX / ARR_KBIT)
#define DELAY_MAX	2000000
#define CLASSES		4096

static struct arr s;
static struct arr_entity class[CLASSES];
static u32 class_len[CLASSES];
static char class_name[CLASSES];

static void reset(u64 link, u32 maxlen)
{
	memset(&s, 0, sizeof(s));
	memset(class, 0, sizeof(class));
	arr_set_link(&s, link, maxlen, maxlen);
}

static bool reserve(struct arr_entity *e, const struct arr_request *r)
{
	struct arr_share share;

	if (!arr_fit(&s, e, r, &share))
		return false;
	arr_reserve(&s, e, share);
	return true;
}

static u32 admit_copies(const struct arr_request *r)
{
	u32 n = 0;

	while (reserve(&class[n], r))
		CHECK_LT(++n, CLASSES);
	return n;
}

static s64 int_or_0(const struct json *object, const char *key)
{
	const struct json *value = json_find(object, key);

	return value && !json_is_null(value) ? json_int(value) : 0;
}

static struct arr_request request_of(const struct json *v)
{
	return (struct arr_request){
		.rate = json_get_int(v, "rate"),
		.delay = int_or_0(v, "delay") / NSEC_PER_USEC,
		.burst = int_or_0(v, "burst"),
		.maxpkt = int_or_0(v, "maxpkt"),
	};
}

TEST_VECTORS(admission, json_get(&arr_json, "arr_admission"))
{
	struct arr_request r = request_of(vector);
	struct arr_share share;
	u64 rate;

	reset(json_get_int(vector, "link"), MAXLEN);
	if (json_is(json_get(vector, "verdict"), "admit")) {
		CHECK(reserve(class, &r));
		CHECK_EQ(class->admitted.group, json_get_int(vector, "g"));
		CHECK_EQ(class->admitted.quantum, json_get_int(vector, "q"));
		CHECK_EQ(arr_rate_needed(&s), json_get_int(vector, "link_needed"));
		CHECK_EQ(admit_copies(&r), json_get_int(vector, "copies_admitted"));
		return;
	}
	CHECK(!reserve(class, &r));
	CHECK_EQ(arr_advise(&s, class, &r, ARR_KNOB_DELAY, DELAY_MAX, 1) * NSEC_PER_USEC,
		 int_or_0(vector, "least_delay"));
	rate = int_or_0(vector, "greatest_rate");
	CHECK_EQ(arr_advise(&s, class, &r, ARR_KNOB_RATE, 1, KBIT_MAX), rate / ARR_KBIT);
	r.rate = rate + 1;
	CHECK(!arr_fit(&s, class, &r, &share));
	r.rate = rate;
	CHECK(!rate || arr_fit(&s, class, &r, &share));
}

/* The vectors number their groups for weights up to 1,024. */
TEST_VECTORS(weight_map, json_get(&arr_json, "arr_weight_map"))
{
	reset(0, MAXLEN);
	arr_set_weight(&s, class, json_get_int(vector, "weight"));
	CHECK_EQ(class->admitted.group - arr_weight_share(1024).group, json_get_int(vector, "g"));
	CHECK_EQ(arr_weighted_quantum(&s.spare, &class->member) >> ARR_WEIGHT_SHIFT,
		 json_get_int(vector, "q"));
}

static void configure(u32 n, const struct json *c)
{
	class_name[n] = json_get_str(c, "name")[0];
	class_len[n] = json_get_int(c, "len");
	if (json_find(c, "weight")) {
		arr_set_weight(&s, &class[n], json_get_int(c, "weight"));
	} else {
		struct arr_request r = request_of(c);

		CHECK(reserve(&class[n], &r));
	}
}

static void set_up(const struct json *vector)
{
	const struct json *classes = json_get(vector, "classes");

	reset(json_get_int(vector, "link"), MAXLEN);
	for (u32 n = 0; n < classes->count; n++)
		configure(n, json_at(classes, n));
	if (json_find(vector, "then_set_rate"))
		arr_set_link(&s, json_get_int(vector, "then_set_rate"), MAXLEN, MAXLEN);
	for (u32 n = 0; n < classes->count; n++)
		arr_activate(&s, &class[n], 0);
}

static char serve(void)
{
	struct arr_entity *e = arr_pick(&s, 0);

	CHECK(e && arr_pick(&s, 0) == e);
	arr_charge(&s, e, class_len[e - class], 0);
	return class_name[e - class];
}

static void expect_picks(const char *expected)
{
	char picks[128] = "";

	for (u32 i = 0; expected[i]; i++)
		picks[i] = serve();
	CHECK_STR(picks, expected);
}

TEST_VECTORS(picks, json_get(&arr_json, "arr_picks"))
{
	set_up(vector);
	CHECK_EQ(s.link_pace, json_get_int(vector, "link_tpb"));
	CHECK_EQ(s.pace, json_get_int(vector, "tpb"));
	expect_picks(json_get_str(vector, "picks"));
}

TEST(change_waits_for_the_window)
{
	const struct json *vector = json_at(json_get(&arr_json, "arr_change"), 0);
	struct arr_entity *a = &class[1], *b = &class[2];
	char picks[128] = "";

	set_up(vector);
	expect_picks(json_get_str(vector, "first_picks"));
	arr_deactivate(&s, a);
	arr_release(&s, a);
	configure(2, json_at(json_get(vector, "classes"), 1));
	class_name[2] = 'b';
	arr_activate(&s, b, 0);
	CHECK_EQ(b->pending, json_get_int(vector, "b_pending"));
	for (u32 i = 0; b->pending && i < sizeof(picks) - 1; i++)
		picks[i] = serve();
	CHECK_STR(picks, json_get_str(vector, "picks_until_b_starts"));
	expect_picks(json_get_str(vector, "next_picks"));
}

TEST(change_on_a_cut_link)
{
	const struct json *vector = json_at(json_get(&arr_json, "arr_change"), 1);

	set_up(vector);
	CHECK_EQ(arr_rate_needed(&s), json_get_int(vector, "link_needed"));
	CHECK_STR(reserve(&class[4], &(struct arr_request){ .rate = 8000 }) ? "admit" : "refuse",
		  json_get_str(vector, "new_class_rate_8000"));
	CHECK_STR(reserve(&class[3], &(struct arr_request){ .rate = 1250000 }) ? "admit" : "refuse",
		  json_get_str(vector, "change_c_to_rate_1250000"));
}

/* Ten calls on 10 Mbit/s and twenty on 20, with no overhead and with that of Ethernet. */
TEST(voice_is_admitted)
{
	for (u32 n = 1; n <= 2; n++) {
		for (u32 maxlen = 1514; maxlen <= 1538; maxlen += 24) {
			struct arr_request r = { n * MBIT, 10000, n * 2140, 0 };

			reset(n * 10 * MBIT, maxlen);
			CHECK(reserve(class, &r));
			CHECK_LE(arr_bound(&s, class, &r), 10000);
		}
	}
}

static struct arr_request any_request(u64 link)
{
	return (struct arr_request){
		.rate = rnd_wide(ARR_KBIT, rnd(4) ? link : RATE_MAX),
		.delay = rnd(3) ? rnd_wide(1, DELAY_MAX) : 0,
		.burst = rnd(2) ? rnd_wide(64, 1 << 28) : 0,
		.maxpkt = rnd(2) ? rnd_wide(64, 1 << 17) : 0,
	};
}

/* Over the whole range of every value. */
TEST(admitted_shares_cover_their_requests)
{
	u32 admitted = 0;

	for (u32 run = 0; run < 400; run++) {
		u64 link = rnd_wide(ARR_KBIT, RATE_MAX);
		double sum = 0;

		reset(link, rnd_wide(64, (1 << 20) - 1));
		for (u32 n = 0; n < 50; n++) {
			struct arr_request r = any_request(link);
			struct arr_share *share = &class[n].admitted;
			double period;

			if (!reserve(&class[n], &r))
				continue;
			admitted++;
			period = (1 << share->group) / 6400.0;
			sum += share->quantum / period;
			CHECK_GE(share->quantum * 6400, r.rate << share->group);
			CHECK_GE(share->quantum, share->maxpkt);
			CHECK_LE(sum, 0.85 * link);
			CHECK_LE(arr_rate_needed(&s), link);
			CHECK_EQ(s.pace, s.link_pace);
			if (r.delay)
				CHECK_LE(arr_bound(&s, &class[n], &r), r.delay);
		}
	}
	CHECK_GT(admitted, 2000);
}

/* Rounding costs the fastest link under 0.5%. */
TEST(a_rate_alone_gets_85_percent)
{
	for (u64 link = 100 * MBIT; link <= RATE_MAX; link *= 10) {
		reset(link, MAXLEN);
		CHECK(reserve(class, &(struct arr_request){ .rate = link / 1000 * 845 }));
		CHECK(!reserve(class, &(struct arr_request){ .rate = link / 1000 * 851 }));
	}
}

static u32 check_advice(struct arr_entity *e, const struct arr_request *r, enum arr_knob knob,
			u32 easiest, u32 hardest)
{
	u32 value = arr_advise(&s, e, r, knob, easiest, hardest);

	if (!value) {
		value = rnd_wide(min(easiest, hardest), max(easiest, hardest));
		CHECK(!arr_fits_with(&s, e, *r, knob, value));
		return 0;
	}
	CHECK(arr_fits_with(&s, e, *r, knob, value));
	if (value != hardest)
		CHECK(!arr_fits_with(&s, e, *r, knob, easiest < hardest ? value + 1 : value - 1));
	return 1;
}

TEST(advice_is_the_closest_that_fits)
{
	u32 offers[4] = {};

	for (u32 run = 0; run < 60; run++) {
		u64 link = rnd_wide(MBIT, RATE_MAX);

		reset(link, MAXLEN);
		for (u32 i = 0; i < 30; i++) {
			struct arr_request r = any_request(link);
			struct arr_entity *e = &class[rnd(16)];

			if (i == 20)
				arr_set_link(&s, rnd_wide(link / 8, link), MAXLEN, MAXLEN);
			if (reserve(e, &r))
				continue;
			offers[0] += check_advice(e, &r, ARR_KNOB_RATE, 1, KBIT_MAX);
			offers[1] += check_advice(e, &r, ARR_KNOB_DELAY, DELAY_MAX, 1);
			offers[2] += check_advice(e, &r, ARR_KNOB_BURST, 64, 1 << 28);
			offers[3] += check_advice(e, &r, ARR_KNOB_LINK, KBIT_MAX, 1);
		}
	}
	for (u32 i = 0; i < ARRAY_SIZE(offers); i++)
		CHECK_GT(offers[i], 20);
}

/* Eight subscribers fit at either MTU, but not in the same period. */
TEST(a_new_mtu_refits_and_can_be_undone)
{
	struct arr_request r = { .rate = 10 * MBIT };
	struct arr_plan before;

	reset(100 * MBIT, MAXLEN);
	CHECK_EQ(admit_copies(&r), 8);
	before = s.plan;
	for (u32 step = 0; step < 2; step++) {
		u32 maxlen = step ? MAXLEN : 9014;

		arr_set_link(&s, 100 * MBIT, maxlen, maxlen);
		for (u32 n = 0; n < 8; n++)
			arr_refit(&s, &class[n], &r);
		CHECK_EQ(class->admitted.maxpkt, maxlen);
		CHECK_EQ(s.pace, s.link_pace);
	}
	CHECK(!memcmp(&before, &s.plan, sizeof(before)));
}

TEST(a_new_mtu_that_does_not_fit_stretches_the_bound)
{
	struct arr_request r = { MBIT, 10000, 2140, 0 };

	reset(10 * MBIT, MAXLEN);
	CHECK(reserve(class, &r));
	arr_set_link(&s, 10 * MBIT, 9014, 9014);
	arr_refit(&s, class, &r);
	CHECK_GT(arr_rate_needed(&s), 10 * MBIT);
	/* Its own largest packet behind another's takes 14.4 ms. */
	CHECK_GT(arr_bound(&s, class, &r), 14400);
	arr_set_link(&s, 10 * MBIT, MAXLEN, MAXLEN);
	arr_refit(&s, class, &r);
	CHECK_EQ(arr_bound(&s, class, &r), 10000);
}

/*
 * The table in Documentation/schedulers/arr.md. Earliest deadline first, which no scheduler
 * beats, admits n equal classes while their rates fit the link and their bursts,
 * behind one packet, fit the delay.
 */
TEST(cost_against_an_ideal_scheduler)
{
	static const struct {
		struct arr_request r;
		u32 copies, ideal;
	} rows[] = {
		{ { 2 * MBIT, 0, 0, 0 }, 42, 50 },
		{ { 2 * MBIT, 100000, 3000, 0 }, 35, 50 },
		{ { 2 * MBIT, 20000, 3000, 0 }, 24, 50 },
		{ { 2 * MBIT, 10000, 3000, 0 }, 10, 41 },
		{ { 2 * MBIT, 5000, 3000, 0 }, 5, 20 },
		{ { 2 * MBIT, 2000, 3000, 0 }, 2, 7 },
		{ { 8000, 20000, 1514, 0 }, 39, 164 },
		{ { 8000, 20000, 256, 256 }, 208, 970 },
	};
	const u64 link = 100 * MBIT;

	for (u32 i = 0; i < ARRAY_SIZE(rows); i++) {
		const struct arr_request *r = &rows[i].r;
		u32 ideal = link / r->rate, copies;

		if (r->delay)
			ideal = min(ideal, (link * r->delay / USEC_PER_SEC - MAXLEN) / r->burst);
		reset(link, MAXLEN);
		copies = admit_copies(r);
		test_note("rate %llukbit delay %uus burst %u maxpkt %u: %u of %u, ratio %.1f",
			  r->rate / ARR_KBIT, r->delay, r->burst, r->maxpkt, copies, ideal,
			  (double)ideal / copies);
		CHECK_EQ(copies, rows[i].copies);
		CHECK_EQ(ideal, rows[i].ideal);
	}
}
