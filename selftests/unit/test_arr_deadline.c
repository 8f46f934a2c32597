// SPDX-License-Identifier: GPL-2.0
/* mode deadline: what it admits, its order of service, and changes of mode. */
#include <math.h>

#include "arr_rig.h"
#include "pick/arr_reserve.h"

#define REQUEST(...)	((struct arr_request){ .rate = __VA_ARGS__ })

static char order[200];
static u64 bytes[8];
static double worst[8];		/* wait in microseconds; the last entry is for all later classes */

static void note(const struct sk_buff *skb)
{
	u16 minor = min_t(u16, minor_of(skb), ARRAY_SIZE(worst) - 1);
	size_t len = strlen(order);

	if (len < sizeof(order) - 1)
		order[len] = "wabcdefg"[minor];
	bytes[minor] += skb->len;
	worst[minor] = max(worst[minor], wait_of(skb));
}

static void forget(void)
{
	memset(order, 0, sizeof(order));
	memset(bytes, 0, sizeof(bytes));
	memset(worst, 0, sizeof(worst));
}

static void start(u64 bandwidth, struct option mode)
{
	stand_in.now = NSEC_PER_SEC;
	start_arr(bandwidth, mode);
	rig.on_send = note;
	forget();
}

static void queue(u16 minor, u32 count, u32 len)
{
	while (count--)
		ENQUEUE(.minor = minor, .len = len);
}

/* Flood the classes whose bits are in @minors. */
static void flood_for(u32 minors, u64 duration)
{
	for (u64 end = stand_in.now + duration; stand_in.now < end; send_one()) {
		for (u32 rest = minors; rest; rest &= rest - 1)
			flood(__ffs(rest));
	}
}

/* The expected orders come from a separate model, whose clock starts on a free wire. */
static void check_order(const char *expected)
{
	picker()->deadline->rings.wire = 0;
	while (strlen(order) < strlen(expected))
		send_one();
	CHECK_STR(order, expected);
	rig_stop();
}

TEST(bursts_go_by_deadline_and_floods_at_their_rates)
{
	start(10 * MBIT, DEADLINE);
	CHECK(reserve(1, REQUEST(MBIT, 20000, 3750)) && reserve(2, REQUEST(MBIT, 5000, 2500)));
	queue(1, 30, 1250);
	queue(2, 30, 1250);
	queue(0, 30, 1250);
	check_order("bbaaabwbwwawwwwbwwwwawwwwbwwwwaw");
}

TEST(floods_alone_share_the_link_by_rate)
{
	start(10 * MBIT, DEADLINE);
	CHECK(reserve(1, REQUEST(2 * MBIT, 20000, 2500)) && reserve(2, REQUEST(MBIT, 10000, 2500)));
	queue(1, 30, 1250);
	queue(2, 30, 1250);
	check_order("bbaaaabaabaabaabaabaabaa");
}

TEST(weighted_classes_keep_a_twentieth_while_a_burst_drains)
{
	start(10 * MBIT, DEADLINE);
	CHECK(reserve(1, REQUEST(100 * KBIT, 100000, 100000)));
	queue(1, 80, 1250);
	queue(0, 80, 1250);
	check_order("waaaaaaaaaaaaaaaaaaawaaaaaaaaaaaaaaaaaaawaaaaaaaaaaaaaaaaaaaw");
}

TEST(twins_do_not_get_one_burst_after_another)
{
	struct arr_request twin = REQUEST(64 * KBIT, 10000, 8750);

	start(10 * MBIT, DEADLINE);
	CHECK(reserve(1, twin) && reserve(2, REQUEST(64 * KBIT, 100000, 100000)));
	queue(1, 7, 1250);
	queue(2, 80, 1250);
	while (leaf_of(2)->qlen) {
		flood(0);
		send_one();
		if (!leaf_of(1)->qlen) {
			delete(1);
			CHECK(reserve(1, twin));
			CHECK(strstr(rig.message, "starts once released capacity is free"));
			CHECK(rig_stat(1, TCA_RONDO_STAT_PENDING));
			CHECK(!rig_stat(1, TCA_RONDO_STAT_DELAY_BOUND));
			queue(1, 7, 1250);
		}
	}
	CHECK_LE(worst[2], 100000);
	flood_for(BIT(0), 2 * MS);
	CHECK_EQ(rig_stat(1, TCA_RONDO_STAT_DELAY_BOUND), 10000);
	rig_stop();
}

/* Without the report of a drop, a large packet would inherit the deadline of a small one. */
TEST(evictions_do_not_let_a_flood_go_first)
{
	start(10 * MBIT, DEADLINE);
	CHECK(reserve(1, REQUEST(100 * KBIT, 10000, MAXLEN)));
	CHECK(reserve(2, REQUEST(100 * KBIT, 40000, 5 * MAXLEN)));
	rig_class(1, 0, OPTIONS(OPTION(LIMIT, 1)));
	flood(0);
	queue(1, 1, MAXLEN);
	flood_for(BIT(0), 5 * MS);
	queue(1, 1, 64);
	queue(1, 1, MAXLEN);
	CHECK_EQ(leaf_of(1)->backlog, MAXLEN);
	queue(2, 5, MAXLEN);
	while (leaf_of(2)->qlen)
		flood_for(BIT(0), 1);
	CHECK_EQ(bytes[1], MAXLEN);
	flood_for(BIT(0), 120 * MS);
	CHECK_EQ(bytes[1], 2 * MAXLEN);
	rig_stop();
}

TEST(floods_get_their_rates_and_weighted_classes_the_rest)
{
	for (int n = 0; n < 40; n++) {
		u64 link = rnd_wide(64 * KBIT, 10000 * MBIT), rate[5] = { link };
		u64 duration = 5000.0 * MAXLEN * NSEC_PER_SEC / link;

		test_context("%llu bytes/s", link);
		start(link, DEADLINE);
		for (u16 minor = 1; minor <= 4; minor++) {
			u32 delay = clamp(duration / 1000 / rnd_range(50, 500), 162ULL, 2000000ULL);

			if (minor % 2 || link < MBIT)
				delay = 0;
			rate[minor] = link / rnd_range(5, 20);
			rate[0] -= rate[minor];
			CHECK(reserve(minor, REQUEST(rate[minor], delay, MAXLEN)));
		}
		/* A class may run ahead of its bucket by its delay, so let that pass first. */
		flood_for(0x1f, max(duration / 4, MS));
		forget();
		flood_for(0x1f, duration);
		for (u16 minor = 0; minor <= 4; minor++)
			CHECK_LE(fabs(bytes[minor] * 1e9 / duration / rate[minor] - 1), 0.02);
		rig_stop();
	}
}

TEST(a_ceiling_at_the_rate_costs_none_of_it)
{
	start(10 * MBIT, DEADLINE);
	rig_class(1, 0, OPTIONS(OPTION(RATE, 2 * MBIT), OPTION(CEIL, 2 * MBIT)));
	CHECK(reserve(2, REQUEST(MBIT, 40000, 30000)));
	for (int n = 0; n < 40; n++) {
		queue(2, 19, MAXLEN);
		flood_for(BIT(0) | BIT(1), 250 * MS);
	}
	CHECK_GE(bytes[1] * 1e9 / (stand_in.now - NSEC_PER_SEC), 0.995 * 2 * MBIT);
	CHECK_LE(worst[2], 40000);
	rig_stop();
}

/* The largest packets and bursts at the least rate reach the last ring and the deepest bucket. */
TEST(the_clock_may_wrap_while_a_class_is_idle)
{
	const struct arr_rings *rings;

	start(RONDO_RATE_MAX, DEADLINE);
	rings = &picker()->deadline->rings;
	CHECK(reserve(1, REQUEST(RONDO_RATE_MIN)));
	CHECK(reserve(2, REQUEST(RONDO_RATE_MIN, 5000, RONDO_BURST_MAX)));
	for (int n = 0; n < 200; n++) {
		/* Class 2 empties its bucket. Then class 1 is alone, so the clock jumps. */
		flood(1);
		queue(2, 256, 1 << 20);
		while (leaf_of(2)->qlen) {
			flood(1);
			send_one();
		}
		for (u32 jumps = rnd_range(16, 300); jumps; jumps--) {
			queue(1, 1, 1 << 20);
			send_one();
		}
		CHECK_EQ(arr_bucket_lack(rings, &class_of(2)->entity.member), 0);
	}
	CHECK_GT(rings->era, 400);
	rig_stop();
}

/* One call at exactly its rate, beside a flood. The device takes @slowness times as long. */
static void call_for(u64 duration, double slowness)
{
	static u64 due, device_free;

	due = due ?: stand_in.now;
	for (u64 end = stand_in.now + duration; stand_in.now < end;) {
		u64 next = max3(stand_in.now, device_free, rig.q->link.limiter.next);
		u64 sent = bytes[0] + bytes[1];

		for (; due <= next; due += 2 * MS) {
			stand_in.now = due;
			queue(1, 1, 250);
		}
		stand_in.now = next;
		flood(0);
		if (slowness) {
			send_one();
			device_free = next + slowness * (bytes[0] + bytes[1] - sent) * 800;
		} else {
			stand_in.now += MS;
		}
	}
}

TEST(a_stall_leaves_no_lasting_delay)
{
	for (u64 stall = MS; stall < 2000 * MS; stall *= 3) {
		if (stall == MS) {
			start(10 * MBIT, DEADLINE);
			CHECK(reserve(1, REQUEST(MBIT, 5000, 250, 250)));
		}
		call_for(stall, 0);
		call_for(stall + 50 * MS, 1);
		forget();
		call_for(200 * MS, 1);
		CHECK_LE(worst[1], 5000);
	}
	CHECK_EQ(class_of(1)->beyond_contract, 0);
	rig_stop();
}

TEST(a_slower_device_leaves_a_class_its_rate)
{
	start(10 * MBIT, DEADLINE);
	CHECK(reserve(1, REQUEST(MBIT, 5000, 250, 250)));
	call_for(5000 * MS, 1.1);
	CHECK_LE(worst[1], 5000);
	rig_stop();
}

TEST(a_cut_link_stretches_bounds_and_rates_alike)
{
	double scale;

	start(10 * MBIT, DEADLINE);
	CHECK(reserve(1, REQUEST(MBIT, 10000, 2140)) && reserve(2, REQUEST(6 * MBIT)));
	scale = 2.0 * MBIT / rig_stat(0, TCA_RONDO_STAT_RATE_NEEDED);
	rig_change(OPTIONS(OPTION(BANDWIDTH, 2 * MBIT)));
	CHECK(strstr(rig.message, "oversold"));
	CHECK_LE(fabs(rig_stat(1, TCA_RONDO_STAT_DELAY_BOUND) * scale - 10000), 1);
	CHECK(!reserve(3, REQUEST(KBIT)) && !reserve(2, REQUEST(7 * MBIT)));

	flood_for(BIT(0) | BIT(2), 20000 * MS);
	CHECK_LE(fabs(bytes[2] / 20.0 / (6 * MBIT * scale) - 1), 0.01);
	queue(1, 10, 214);
	flood_for(BIT(0) | BIT(2), 100 * MS);
	CHECK_EQ(bytes[1], 2140);
	CHECK_LE(worst[1], 10000 / scale);
	CHECK(reserve(2, REQUEST(5 * MBIT)));
	rig_stop();
}

TEST(a_new_mtu_shows_in_the_bound_and_can_be_undone)
{
	u64 needed;

	start(10 * MBIT, DEADLINE);
	CHECK(reserve(1, REQUEST(MBIT, 10000, 2140)));
	needed = rig_stat(0, TCA_RONDO_STAT_RATE_NEEDED);
	CHECK_EQ(needed * 8, 3176320);
	rig_set_mtu(9000);
	CHECK_GT(rig_stat(1, TCA_RONDO_STAT_DELAY_BOUND), 14400);
	rig_set_mtu(1500);
	CHECK_EQ(rig_stat(1, TCA_RONDO_STAT_DELAY_BOUND), 10000);
	CHECK_EQ(rig_stat(0, TCA_RONDO_STAT_RATE_NEEDED), needed);
	rig_stop();
}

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
