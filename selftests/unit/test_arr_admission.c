// SPDX-License-Identifier: GPL-2.0
/* What each mode admits, beside the ideal and across a change of mode. */
#include <math.h>

#include "arr_deadline_rig.h"
#include "pick/arr_reserve.h"

TEST(every_delay_is_rounded_down_by_less_than_a_33rd)
{
	struct arr_share share;
	u64 before = 0;

	CHECK(!arr_deadline_share(&REQUEST(MBIT, 161), MAXLEN, &share));
	for (u32 delay = 162; delay <= RONDO_DELAY_MAX; delay++) {
		u64 level;

		CHECK(arr_deadline_share(&REQUEST(MBIT, delay), MAXLEN, &share));
		CHECK_LE(arr_deadline_bound(&share), delay);
		CHECK_GE(arr_deadline_bound(&share), delay * 32.0 / 33);
		level = (u64)(share.halves - 2) << share.group;
		CHECK_GE(level, before);
		before = level;
	}
}

/* The test of the manual, one class at a time, in floating point. Returns the rate needed. */
static double naive_rate(const struct arr_share *shares, u32 count)
{
	double needed = 0, rates = 0;

	for (u32 i = 0; i < count; i++) {
		double u = ldexp(shares[i].halves - 2, shares[i].group) / ARR_STEPS_PER_SEC;
		double claims = MAXLEN;

		for (u32 j = 0; j < count; j++) {
			const struct arr_share *s = &shares[j];
			double level = ldexp(s->halves - 2, s->group) / ARR_STEPS_PER_SEC;

			if (level <= u)
				claims += s->burst + (u - level) * arr_share_rate(s);
		}
		needed = max(needed, claims / u);
		rates += arr_share_rate(&shares[i]);
	}
	return max(needed, rates) / 0.95;
}

TEST(sums_by_level_equal_the_test_by_class)
{
	static struct arr_share shares[2000];
	static struct arr_demand d;

	for (int n = 0; n < 300; n++) {
		/* The last set uses every level that a delay can reach. */
		u32 count = n < 299 ? rnd_range(1, 40) : ARRAY_SIZE(shares);
		u64 with_last = 0;
		double ratio;

		for (u32 i = 0; i < count; i++) {
			struct arr_request r = {
				.rate = rnd_wide(RONDO_RATE_MIN, 100 * MBIT / count),
				rnd(8) ? 162 * pow(12345, rnd_unit()) : 0, rnd_wide(64, 10000),
			};

			CHECK(arr_deadline_share(&r, MAXLEN, &shares[i]));
			with_last = arr_demand_pace(&d, &shares[i], MAXLEN);
			arr_demand_add(&d, &shares[i]);
		}
		CHECK_EQ(arr_demand_pace(&d, NULL, MAXLEN), with_last);
		ratio = (double)ARR_TICKS_PER_SEC / with_last / naive_rate(shares, count);
		CHECK_GE(ratio, 0.999999999);
		/* The pace is rounded down to a tick, and the claims up to a byte. */
		CHECK_LE(ratio, (1 + 1.0 / with_last) * (1 + 1.0 / MAXLEN));
		while (count--)
			arr_demand_remove(&d, &shares[count]);
		CHECK_EQ(arr_demand_pace(&d, NULL, MAXLEN), U64_MAX);
	}
}

/* Whether earliest deadline first could keep all of @set on a @link. */
static bool ideal_fits(const struct arr_request *set, u32 count, u64 link)
{
	u64 rates = 0;

	for (u32 i = 0; i < count; i++) {
		double claims = MAXLEN;

		for (u32 j = 0; j < count; j++) {
			const struct arr_request *r = &set[j];

			if (r->delay && r->delay <= set[i].delay)
				claims += r->burst + (set[i].delay - r->delay) / 1e6 * r->rate;
		}
		if (set[i].delay && claims > set[i].delay / 1e6 * link)
			return false;
		rates += set[i].rate;
	}
	return rates <= link;
}

/* How many of @set, taken in order, fit an ideal scheduler. */
static u32 ideal_count(const struct arr_request *set, u32 most, u64 link)
{
	u32 fits = 0;

	CHECK(!ideal_fits(set, most, link));
	while (most - fits > 1) {
		u32 half = (fits + most) / 2;

		*(ideal_fits(set, half, link) ? &fits : &most) = half;
	}
	return fits;
}

/* All of @count equal classes send their bursts behind a full packet, and then at their rate. */
static double worst_when_full(struct arr_request r, u32 count)
{
	u32 len = r.maxpkt ?: r.burst / DIV_ROUND_UP(r.burst, MAXLEN);
	u64 gap = DIV_ROUND_UP(len * (u64)NSEC_PER_SEC, r.rate), due;

	flood_for(BIT(0), MS);
	due = stand_in.now;
	for (u32 round = 0; round < 20; round++, due += gap) {
		while (rig.q->link.limiter.next < due) {
			flood(0);
			send_one();
		}
		stand_in.now = due;
		for (u16 minor = 1; minor <= count; minor++)
			queue(minor, round ? 1 : r.burst / len, len);
	}
	rig_drain();
	CHECK_EQ(rig.dropped, 0);
	for (u16 minor = 1; minor <= count; minor++)
		CHECK_EQ(class_of(minor)->beyond_contract, 0);
	for (u16 minor = 2; minor < ARRAY_SIZE(worst); minor++)
		worst[1] = max(worst[1], worst[minor]);
	return worst[1];
}

/* The table of Documentation/schedulers/arr.md. */
TEST(equal_classes_admitted)
{
	static const struct arr_request rows[] = {
		REQUEST(2 * MBIT),
		REQUEST(2 * MBIT, 100000, 3000),
		REQUEST(2 * MBIT, 20000, 3000),
		REQUEST(2 * MBIT, 10000, 3000),
		REQUEST(2 * MBIT, 5000, 3000),
		REQUEST(2 * MBIT, 2000, 3000),
		REQUEST(64 * KBIT, 20000, 1514),
		REQUEST(64 * KBIT, 20000, 256, 256),
	};
	static struct arr_request set[1000];

	for (const struct arr_request *r = rows; r < rows + ARRAY_SIZE(rows); r++) {
		u32 count[2] = {}, ideal;
		double wait[2];

		for (int deadline = 0; deadline < 2; deadline++) {
			start(100 * MBIT, deadline ? DEADLINE : CYCLE);
			while (reserve(count[deadline] + 1, *r))
				count[deadline]++;
			wait[deadline] = r->delay ? worst_when_full(*r, count[deadline]) : 0;
			CHECK_LE(wait[deadline], r->delay);
			rig_stop();
		}
		for (u32 i = 0; i < ARRAY_SIZE(set); i++)
			set[i] = *r;
		ideal = ideal_count(set, ARRAY_SIZE(set), 100 * MBIT);
		test_note("%llukbit %uus %ub: cycle %u, %.2f ms; deadline %u, %.2f ms; ideal %u",
			  r->rate / KBIT, r->delay, r->burst, count[0], wait[0] / 1000, count[1],
			  wait[1] / 1000, ideal);
		CHECK_GE(count[1], 0.85 * ideal);
	}
}

static u32 admitted_count(const struct arr_request *set, u64 link, struct arr_deadline *deadline)
{
	struct arr s = {};
	struct arr_share share;
	u32 count = 0;

	arr_set_link(&s, link, MAXLEN, MAXLEN);
	arr_set_mode(&s, deadline);
	for (; arr_fit(&s, &(struct arr_entity){}, &set[count], &share); count++)
		arr_admit(&s, &share);
	return count;
}

static int compare(const void *a, const void *b)
{
	const double *x = a, *y = b;

	return (*x > *y) - (*x < *y);
}

static double log_uniform(double low, double high)
{
	return low * pow(high / low, rnd_unit());
}

TEST(mixed_classes_admitted)
{
	static const char *const mixes[] = { "six round delays", "1 to 100 ms", "2 to 10 ms" };
	static const u32 round_ms[] = { 2, 5, 10, 20, 50, 100 };
	static struct arr_deadline deadline;
	static struct arr_request set[400];
	static double part[2][1000];
	const u32 sets = ARRAY_SIZE(part[0]);

	for (u32 mix = 0; mix < ARRAY_SIZE(mixes); mix++) {
		for (u32 n = 0; n < sets; n++) {
			double ideal;

			for (struct arr_request *r = set; r < set + ARRAY_SIZE(set); r++) {
				r->rate = log_uniform(64 * KBIT, 4 * MBIT);
				r->burst = log_uniform(MAXLEN, 4 * MAXLEN);
				r->delay = mix == 0 ? 1000 * round_ms[rnd(6)] :
					   mix == 1 ? log_uniform(1000, 100000) :
						      log_uniform(2000, 10000);
			}
			ideal = ideal_count(set, ARRAY_SIZE(set), 100 * MBIT);
			part[0][n] = admitted_count(set, 100 * MBIT, NULL) / ideal;
			part[1][n] = admitted_count(set, 100 * MBIT, &deadline) / ideal;
			CHECK_LE(part[1][n], 1);
		}
		qsort(part[0], sets, sizeof(double), compare);
		qsort(part[1], sets, sizeof(double), compare);
		test_note("%s: median over the ideal: cycle %.2f, deadline %.2f (least %.2f)",
			  mixes[mix], part[0][sets / 2], part[1][sets / 2], part[1][0]);
		CHECK_GE(part[1][sets / 2], 0.85);
	}
}

static u64 bound_of(u16 minor)
{
	return rig_parent(minor) ? 0 : rig_stat(minor, TCA_RONDO_STAT_DELAY_BOUND);
}

TEST(what_mode_cycle_admits_survives_both_changes_of_mode)
{
	for (int n = 0; n < 150; n++) {
		u64 link = rnd_wide(64 * KBIT, 100000 * MBIT), bound[31], needed;

		test_context("set %d", n);
		start(link, CYCLE);
		for (int tries = 0; tries < 60; tries++)
			reserve(rnd_range(1, 30),
				REQUEST(max(link / rnd_wide(2, 500), RONDO_RATE_MIN),
					rnd(4) ? rnd_wide(313, RONDO_DELAY_MAX) : 0,
					rnd(2) * rnd_wide(64, 1 << 20),
					rnd(2) * rnd_wide(64, MAXLEN)));
		needed = rig_stat(0, TCA_RONDO_STAT_RATE_NEEDED);
		rig_change(OPTIONS(OPTION(BANDWIDTH, needed ?: link)));
		for (u16 minor = 1; minor <= 30; minor++) {
			bound[minor] = bound_of(minor);
			queue(minor, rnd(3), 64);
		}

		rig_change(OPTIONS(DEADLINE));
		CHECK_LE(rig_stat(0, TCA_RONDO_STAT_RATE_NEEDED), needed);
		rig_run(rnd(1000) * 1e9 / link);
		rig_change(OPTIONS(CYCLE));
		CHECK_EQ(rig_stat(0, TCA_RONDO_STAT_RATE_NEEDED), needed);
		for (u16 minor = 1; minor <= 30; minor++)
			CHECK_EQ(bound_of(minor), bound[minor]);
		rig_drain();
		CHECK_EQ(rig.dropped, 0);
		rig_stop();
	}
}

TEST(a_change_of_mode_is_judged_on_the_final_state)
{
	struct arr_request r = REQUEST(2 * MBIT, 10000, 3000);
	int err = -ENOMEM;

	start(100 * MBIT, CYCLE);
	for (u16 minor = 1; minor <= 10; minor++)
		CHECK(reserve(minor, r));
	for (u32 nth = 1; err; nth++) {
		CHECK(!picker()->deadline);
		request_begin(OPTIONS(DEADLINE));
		request_reservation(11, r);
		stand_in.fail_in = nth;
		err = request_send();
		CHECK_MSG(!err || err == -ENOMEM, "%s", rig.message);
		stand_in.fail_in = 0;
	}

	CHECK(!try_change(OPTIONS(CYCLE)));
	CHECK(strstr(rig.message, "mode cycle has no room for the reservation of class 1:b"));
	for (int dry = 1; dry >= 0; dry--) {
		CHECK_EQ(rig_option(0, TCA_RONDO_MODE), RONDO_MODE_DEADLINE);
		request_begin(OPTIONS(CYCLE));
		request_delete(3);
		if (dry)
			request_dry_run();
		CHECK_MSG(!request_send(), "%s", rig.message);
	}
	CHECK(!picker()->deadline);
	CHECK_EQ(bound_of(11), 10000);
	CHECK(!try_change(OPTIONS(OPTION(MODE, RONDO_MODE_SHARP))));
	rig_stop();
}

TEST(a_refusal_says_what_would_fit)
{
	struct arr_request r = REQUEST(2 * MBIT, 10000, 3000);

	start(100 * MBIT, CYCLE);
	for (u16 minor = 1; minor <= 10; minor++)
		CHECK(reserve(minor, r));
	CHECK(!reserve(11, r));
	CHECK(strstr(rig.message, ", or the qdisc's mode deadline"));
	CHECK(!reserve(11, REQUEST(76 * MBIT)));
	CHECK(!strstr(rig.message, "mode"));
	rig_stop();

	start(10 * MBIT, DEADLINE);
	CHECK(!reserve(1, REQUEST(MBIT, 3000, 2140)));
	CHECK_STR(strchr(rig.message, ';'),
		  "; it would with delay 3282us, or burst 1825, or the qdisc's bandwidth 10941kbit");
	CHECK(!reserve(1, REQUEST(MBIT, 3281, 2140)) && reserve(1, REQUEST(MBIT, 3282, 2140)));
	CHECK(!reserve(1, REQUEST(MBIT, 3000, 1826)) && reserve(1, REQUEST(MBIT, 3000, 1825)));
	rig_stop();
}
