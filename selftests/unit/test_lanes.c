// SPDX-License-Identifier: GPL-2.0
/* pdrr_mq and hrr_mq on four queues, against the plain kind under the same traffic. */
#include <math.h>

#include "core_rig.h"

#define STREAMS		32
#define FULL		1514
#define ALL		RIG_QUEUES

static const char *const plain_kinds[] = { "pdrr", "hrr" };
static const char *const mq_kinds[] = { "pdrr_mq", "hrr_mq" };

/* One flow at a steady rate. A list of them ends with an empty one. */
struct stream {
	u16 minor;
	u32 queue;			/* or ALL, for a flow like it on each */
	double load;			/* its part of the link */
	u32 len;
};

struct outcome {
	double class[STREAMS], flow[STREAMS], link;	/* parts of the link */
	u64 delay[STREAMS];		/* the longest of each flow */
	double writes;			/* to a shared clock, for each packet */
};

static struct outcome outcome;
static u64 link_rate;

static void count(const struct sk_buff *skb)
{
	outcome.class[minor_of(skb)] += skb->len;
	outcome.flow[skb->hash - 1] += skb->len;
	outcome.link += skb->len;
	outcome.delay[skb->hash - 1] = max(outcome.delay[skb->hash - 1], stand_in.now - skb->born);
}

/* Offer the streams for as long as the link takes for so many full @packets. Returns its bytes. */
static double offer(const struct stream *given, u32 packets)
{
	u64 start = stand_in.now, end = start + 1e9 * packets * FULL / link_rate;
	struct stream streams[STREAMS] = {}, *next = streams;
	double due[STREAMS];

	for (; given->load; given++) {
		for (u32 queue = 0; queue < RIG_QUEUES; queue++) {
			if (given->queue != queue && given->queue != ALL)
				continue;
			*next = *given;
			next++->queue = queue;
		}
	}
	for (int i = 0; streams[i].load; i++)
		due[i] = start + rnd_unit() * 1e9 * FULL / link_rate;
	for (;;) {
		const struct stream *s;
		u32 first = 0, queue, len;

		for (int i = 0; streams[i].load; i++)
			first = due[i] < due[first] ? i : first;
		rig_wait(min_t(u64, due[first], end) - stand_in.now);
		if (stand_in.now == end)
			return (double)packets * FULL;

		s = &streams[first];
		len = s->len ?: FULL;
		queue = s->queue % rig.dev.real_num_tx_queues;
		ENQUEUE(.minor = s->minor, .flow = first + 1, .queue = queue, .len = len);
		rig_serve(queue);
		due[first] += (0.9 + rnd_unit() / 5) * 1e9 * len / (s->load * link_rate);
	}
}

/* The times are in full packets on the link. */
static struct outcome measure_after(const struct stream *streams, u32 warm_up, u32 time)
{
	u64 writes, sent;
	double bytes;

	offer(streams, warm_up);
	outcome = (struct outcome){};
	writes = stand_in.shared_writes;
	sent = rig.sent;
	rig.on_send = count;
	bytes = offer(streams, time);
	rig.on_send = NULL;

	for (int i = 0; i < STREAMS; i++) {
		outcome.class[i] /= bytes;
		outcome.flow[i] /= bytes;
	}
	outcome.link /= bytes;
	outcome.writes = (double)(stand_in.shared_writes - writes) / (rig.sent - sent);
	return outcome;
}

static struct outcome measure(const struct stream *streams)
{
	return measure_after(streams, 1500, 6000);
}

/* A class, from minor 1 on. A list of them ends with an empty one. */
struct spec {
	u32 weight;
	u16 parent;
	double ceil;			/* its part of the link */
};

static void start(const char *kind, u64 rate, const struct spec *classes)
{
	link_rate = rate;
	rig_start(kind, OPTIONS(OPTION(BANDWIDTH, rate), OPTION(AQM, RONDO_AQM_NONE),
				OPTION(LIMIT, 1200)));
	for (int i = 0; classes[i].weight; i++)
		rig_class(i + 1, classes[i].parent,
			  OPTIONS(OPTION(WEIGHT, classes[i].weight),
				  OPTION(CEIL, (u64)(classes[i].ceil * rate))));
}

static double error_of(double got, double wanted)
{
	return wanted ? fabs(got / wanted - 1) : got;
}

/* At both rates, with punctual and with late timers: the link holds within 2%, each class 5%. */
static void compare(const struct spec *classes, const struct stream *streams, bool tree)
{
	static const u64 rates[] = { 21 * MBIT, 1000 * MBIT };
	double worst = 0, worst_link = 0, writes[2] = {};

	for (int run = 0; run < 8; run++) {
		u32 kind = run & 1, fast = run >> 1 & 1, lateness = run >> 2 ? 200000 : 0;
		struct outcome one, many;

		if (tree && !kind)
			continue;
		start(plain_kinds[kind], rates[fast], classes);
		one = measure(streams);
		rig_stop();
		start(mq_kinds[kind], rates[fast], classes);
		rig.lateness = lateness;
		many = measure(streams);
		rig_stop();

		for (int i = 1; classes[i - 1].weight; i++) {
			double error = error_of(many.class[i], one.class[i]);
			bool capped = error_of(one.class[i], classes[i - 1].ceil) < 0.01;

			test_context("%s at %llu, timers %u late: class %d has %.4f for %.4f",
				     mq_kinds[kind], rates[fast], lateness, i, many.class[i],
				     one.class[i]);
			CHECK_LE(error, capped ? 0.02 : 0.05);
			worst = max(worst, error);
		}
		CHECK_LE(error_of(many.link, one.link), 0.02);
		worst_link = max(worst_link, error_of(many.link, one.link));
		writes[fast] = max(writes[fast], many.writes);
	}
	test_note("worst class %.1f%%, link %.2f%%; shared writes a packet: %.2f, at 1gbit %.2f",
		  100 * worst, 100 * worst_link, writes[0], writes[1]);
}

#define CLASSES(...)	((const struct spec[]){ __VA_ARGS__, {} })
#define FLOWS(...)	((const struct stream[]){ __VA_ARGS__, {} })
#define WEIGHTS		CLASSES({ 1 }, { 2 }, { 4 })

#pragma GCC diagnostic ignored "-Wmissing-field-initializers"

TEST(each_on_its_own_queue)
{
	compare(WEIGHTS, FLOWS({ 1, 0, 0.7 }, { 2, 1, 0.7 }, { 3, 2, 0.7 }), false);
}

TEST(spread_over_all)
{
	compare(WEIGHTS, FLOWS({ 1, ALL, 0.2 }, { 2, ALL, 0.2 }, { 3, ALL, 0.2 }), false);
}

TEST(unevenly)
{
	compare(WEIGHTS, FLOWS({ 1, ALL, 0.2 }, { 2, 0, 0.4 }, { 2, 1, 0.05 },
			       { 3, 0, 0.7 }), false);
}

/* Each class offers more than its share, but in some queues about as much as its part there. */
TEST(random_placements)
{
	double worst = 0;

	for (int run = 0; run < 120; run++) {
		struct stream streams[STREAMS] = {}, *next = streams;
		const char *kind = mq_kinds[run & 1];

		for (u16 minor = 1; minor <= 3; minor++) {
			double share = (1 << (minor - 1)) / 7.0, load = share * (1.15 + rnd_unit());
			struct stream *first = next;
			double total = 0;

			for (u32 flows = 1 + rnd(6); flows; flows--) {
				*next = (struct stream){ minor, rnd(RIG_QUEUES), 0.2 + rnd_unit() };
				total += next++->load;
			}
			for (; first < next; first++)
				first->load *= load / total;
		}
		start(kind, run & 2 ? 1000 * MBIT : 21 * MBIT, WEIGHTS);
		measure_after(streams, 3000, 6000);
		rig_stop();
		for (int minor = 1; minor <= 3; minor++) {
			double error = error_of(outcome.class[minor], (1 << (minor - 1)) / 7.0);

			test_context("%s, run %d, class %d", kind, run, minor);
			CHECK_LE(error, 0.05);
			worst = max(worst, error);
		}
	}
	test_note("worst class %.1f%%", 100 * worst);
}

TEST(one_busy_beside_light)
{
	compare(WEIGHTS, FLOWS({ 1, 0, 1.2 }, { 2, 1, 0.05, 200 }, { 2, 2, 0.05 },
			       { 3, 3, 0.05, 200 }, { 3, 0, 0.1 }), false);
}

TEST(very_unequal)
{
	compare(CLASSES({ 1 }, { 40 }), FLOWS({ 1, 0, 0.2 }, { 2, 1, 1.2 }), false);
}

TEST(ceilings)
{
	const struct spec *classes = CLASSES({ 4, 0, 0.2 }, { 1 }, { 1, 0, 0.6 });

	compare(classes, FLOWS({ 1, ALL, 0.2 }), false);
	compare(classes, FLOWS({ 1, 0, 0.4 }, { 3, 1, 0.8 }), false);
	compare(classes, FLOWS({ 1, 0, 0.4 }, { 2, ALL, 0.3 }), false);
	compare(classes, FLOWS({ 1, ALL, 0.1 }, { 2, 0, 0.6 }, { 3, 0, 0.3 },
			       { 3, 1, 0.3 }), false);
}

TEST(a_tree)
{
	const struct spec *classes = CLASSES({ 3, 0, 0.5 }, { 1 }, { 1, 1 }, { 3, 1 }, { 1, 2 },
					     { 2, 2, 0.1 });

	compare(classes, FLOWS({ 3, 0, 0.5 }, { 4, 1, 0.5 }), true);
	compare(classes, FLOWS({ 3, 0, 0.5 }, { 4, 1, 0.3 }, { 4, 2, 0.3 }, { 5, ALL, 0.2 },
			       { 6, 0, 0.2 }), true);
	compare(classes, FLOWS({ 3, 0, 0.05 }, { 4, 0, 0.6 }, { 5, 0, 0.6 }, { 6, 3, 0.02 }), true);
}

/* A parent's ceiling is at its share or a little below. Its children are judged over a second. */
TEST(a_ceiling_near_the_share)
{
	double worst = 0;

	for (int run = 0; run < 200; run++) {
		double ceil = (run % 4 ? 12 : 10 + 2 * rnd_unit()) / 21.0;

		start("hrr_mq", 21 * MBIT, CLASSES({ 12, 0, ceil }, { 9 }, { 1, 1 }, { 3, 1 }));
		rig.lateness = rnd(2) * 100000;
		offer(FLOWS({ 3, 0, 0.3 }, { 4, 1, 0.6 }), 2000);
		rig_drain();
		measure_after(FLOWS({ 3, 0, 0.3 }, { 4, 1, 0.6 }, { 2, ALL, 0.2 }), 520, 1733);
		rig_stop();
		test_context("run %d, ceiling %.3f", run, ceil);
		CHECK_LE(error_of(outcome.class[3], ceil / 4), 0.05);
		CHECK_LE(error_of(outcome.class[3] + outcome.class[4], ceil), 0.02);
		worst = max(worst, error_of(outcome.class[3], ceil / 4));
	}
	test_note("the lighter child at worst %.1f%%", 100 * worst);
}

/* A class wakes beside one that has had all queues to itself. It is judged after four periods. */
TEST(shares_follow_the_demand)
{
	const struct stream *both = FLOWS({ 1, ALL, 0.3 }, { 3, 0, 1.2 });

	for (int run = 0; run < 4; run++) {
		u32 period = run >> 1 ? 100 : 24;

		start(mq_kinds[run & 1], run >> 1 ? 1000 * MBIT : 21 * MBIT, WEIGHTS);
		offer(FLOWS({ 1, ALL, 0.3 }), 1000);
		measure_after(both, 4 * period, 12 * period);
		test_context("%s at %llu: %.3f", mq_kinds[run & 1], link_rate, outcome.class[3]);
		CHECK_LE(error_of(outcome.class[3], 0.8), 0.05);
		rig_stop();
	}
}

/* Seven flows on one queue get no less each than the one on another. */
TEST(flows_are_equal_across_queues)
{
	struct stream streams[9] = {};

	for (int i = 0; i < 8; i++)
		streams[i] = (struct stream){ 1, i == 7, 0.3 };
	for (int kind = 0; kind < 2; kind++) {
		start(mq_kinds[kind], 21 * MBIT, WEIGHTS);
		measure(streams);
		for (int i = 0; i < 8; i++)
			CHECK_LE(error_of(outcome.flow[i], 1.0 / 8), 0.05);
		rig_stop();
	}
}

/* Beside bulk in their class and queue, alone in their class, and behind a ceiling. */
TEST(light_flows_do_not_wait_for_a_turn)
{
	const struct stream *streams = FLOWS({ 1, 0, 0.002, 100 }, { 4, 1, 0.002, 100 },
					     { 4, 2, 0.02 }, { 3, 3, 0.002, 100 }, { 1, ALL, 0.2 },
					     { 2, ALL, 0.2 }, { 3, ALL, 0.2 });
	const struct spec *classes = CLASSES({ 1 }, { 2 }, { 4, 0, 0.2 }, { 1 });

	for (int kind = 0; kind < 2; kind++) {
		struct outcome one;

		start(plain_kinds[kind], 21 * MBIT, classes);
		one = measure(streams);
		rig_stop();
		start(mq_kinds[kind], 21 * MBIT, classes);
		measure(streams);
		rig_stop();
		for (int i = 0; i < 4; i++) {
			test_context("%s, flow %d", mq_kinds[kind], i);
			CHECK_LE(outcome.delay[i], one.delay[i] + MS);
		}
	}
}

/* Flows of full packets below their share are light too, and often use up their queue's debt. */
TEST(large_light_packets_leave_room_for_small)
{
	struct stream streams[STREAMS] = { { 1, 0, 0.002, 100 }, { 1, ALL, 0.4 } };

	for (int i = 2; i < 14; i++)
		streams[i] = (struct stream){ 1, 0, 0.02 };
	for (int kind = 0; kind < 2; kind++) {
		struct outcome one;

		start(plain_kinds[kind], 21 * MBIT, WEIGHTS);
		one = measure(streams);
		rig_stop();
		start(mq_kinds[kind], 21 * MBIT, WEIGHTS);
		measure(streams);
		rig_stop();
		CHECK_LE(outcome.delay[0], one.delay[0] + MS);
	}
}

/* New flows are light, so a stream of them always asks to go out of turn. */
TEST(light_flows_pass_no_rate)
{
	for (int kind = 0; kind < 2; kind++) {
		start(mq_kinds[kind], 21 * MBIT, CLASSES({ 1, 0, 0.1 }, { 1 }, { 6 }));
		for (u32 i = 0; i < 60000; i++) {
			ENQUEUE(.minor = 1 + i % 2, .flow = i + 2, .queue = i / 2 % 4, .len = 200);
			rig_serve(i / 2 % 4);
			if (i % 8 == 0)
				ENQUEUE(.minor = 3, .flow = 1, .len = FULL);
			rig_run(50000);
		}
		for (int minor = 1; minor <= 3; minor++) {
			static const double parts[] = { 0, 0.1, 0.9 / 7, 5.4 / 7 };
			struct rondo_sched *lane;
			double bytes = 0;

			for (lane = rig.q->next_lane; lane; lane = lane->next_lane)
				bytes += rondo_class_find(lane, minor)->bstats.bytes;
			bytes /= 3 * link_rate;
			test_context("%s, class %d: %.4f", mq_kinds[kind], minor, bytes);
			CHECK_LE(error_of(bytes, parts[minor]), 0.05);
		}
		rig_stop();
	}
}

TEST(a_stopped_or_removed_queue_leaves_its_share)
{
	const struct stream *streams = FLOWS({ 1, 0, 0.7 }, { 2, 1, 0.7 }, { 2, 3, 0.7 });

	for (int run = 0; run < 4; run++) {
		start(mq_kinds[run & 1], 21 * MBIT, WEIGHTS);
		offer(streams, 500);
		if (run >> 1)
			rig_set_queues(2);
		else
			rig.txq[3].stopped = true;
		measure(streams);
		CHECK_LE(error_of(outcome.link, 1), 0.02);
		CHECK_LE(error_of(outcome.class[2], 2.0 / 3), 0.02);

		rig.txq[3].stopped = false;
		rig_serve(3);
		rig_set_queues(4);
		measure(streams);
		CHECK_LE(error_of(outcome.link, 1), 0.02);
		CHECK_LE(error_of(outcome.flow[2], 1.0 / 3), 0.02);
		rig_stop();
	}
}

/* At 1 kbit/s each queue has booked half a minute. */
TEST(a_faster_rate_ends_the_old_leases)
{
	for (int run = 0; run < 4; run++) {
		bool ceil = run >> 1;

		start(mq_kinds[run & 1], ceil ? 100 * MBIT : RONDO_RATE_MIN, WEIGHTS);
		rig_class(1, 0, OPTIONS(OPTION(CEIL, ceil ? RONDO_RATE_MIN : 0)));
		for (u32 i = 0; i < 40; i++) {
			ENQUEUE(.minor = 1, .flow = 1, .queue = i % 4, .len = FULL);
			rig_run(MS);
		}
		CHECK_LE(rig.sent, 12);
		if (ceil)
			rig_class(1, 0, OPTIONS(OPTION(CEIL, 100 * MBIT)));
		else
			rig_change(OPTIONS(OPTION(BANDWIDTH, 100 * MBIT)));
		rig_run(10 * MS);
		CHECK_EQ(rig.sent, 40);
		rig_stop();
	}
}

TEST(limits_are_divided)
{
	start("pdrr_mq", RONDO_RATE_MIN, WEIGHTS);
	rig_class(2, 0, OPTIONS(OPTION(LIMIT, 40)));
	for (u32 i = 0; i < 400; i++)
		ENQUEUE(.minor = 2, .flow = 1, .queue = i % 4);
	CHECK_EQ(rig_stat(2, TCA_RONDO_STAT_DROPS_LIMIT), 360);
	for (u32 i = 0; i < 2000; i++)
		ENQUEUE(.minor = 1, .flow = 1, .queue = i % 4);
	CHECK_EQ(rig.offered - rig.dropped, 1200);
	CHECK_EQ(rig_stat(0, TCA_RONDO_STAT_DROPS), 1200);

	rig_set_queues(2);
	for (u32 i = 0; i < 2000; i++)
		ENQUEUE(.minor = 1, .flow = 1, .queue = i % 2);
	CHECK_EQ(rig.offered - rig.dropped, 1200);
	rig_stop();
}

static void send_some(void)
{
	void (*unlocked)(void) = stand_in.unlocked;
	u32 queue = rnd(rig.dev.real_num_tx_queues);

	if (rnd(4))
		return;
	stand_in.unlocked = NULL;
	for (u32 n = rnd(4); n; n--) {
		ENQUEUE(.minor = rnd(9), .flow = rnd(20), .queue = queue, .len = rnd_wide(60, FULL),
			.segs = rnd(20) ? 1 : 8);
		rig_serve(queue);
	}
	rig_run(rnd_wide(1, 3 * MS));
	stand_in.unlocked = unlocked;
}

/* Every lane has the classes of the root, with its options. */
static void check_lanes(void)
{
	struct rondo_sched *lane;
	struct rondo_class *cl;

	rig_audit();
	for (lane = rig.q->next_lane; lane; lane = lane->next_lane) {
		CHECK_EQ(lane->classes, rig.q->classes);
		CHECK_EQ(lane->conf.bandwidth, rig.q->conf.bandwidth);
		for (cl = rig.q->unclassified; cl; cl = rondo_class_next(rig.q, cl)) {
			struct rondo_class *own = rondo_class_in(lane, cl);

			CHECK(own && own->conf.weight == cl->conf.weight);
			CHECK_EQ(own->conf.ceil, cl->conf.ceil);
			CHECK(cl->parent ? own->parent == rondo_class_in(lane, cl->parent) :
					   !own->parent);
		}
	}
}

static void random_request(bool tree)
{
	request_begin(OPTIONS(OPTION(BANDWIDTH, rnd_wide(MBIT, RONDO_RATE_MAX)),
			      OPTION(INGRESS, rnd(2)), OPTION(FLOW_MODE, 1 + rnd(4))));
	for (u16 minor = 1; minor <= 8; minor++) {
		u64 ceil = rnd(2) * rnd_wide(1000, RONDO_RATE_MAX);

		if (rnd(3))
			continue;
		if (!rnd(4) && rig_parent(minor) >= 0)
			request_delete(minor);
		else
			request_class(minor, tree && rnd(2) ? rnd(minor) : 0,
				      OPTIONS(OPTION(WEIGHT, rnd_wide(1, RONDO_WEIGHT_MAX)),
					      OPTION(CEIL, ceil)));
	}
}

/* Packets flow each time that a request drops a lock, and half of the requests lack memory. */
TEST(a_change_reaches_all_lanes_or_none)
{
	for (int kind = 0; kind < 2; kind++) {
		u32 done = 0, starved = 0;

		start(mq_kinds[kind], MBIT, WEIGHTS);
		for (int i = 0; i < 1500; i++) {
			u64 before = rig.q->conf.bandwidth;
			int err;

			random_request(kind);
			stand_in.unlocked = send_some;
			stand_in.fail_in = rnd(2) * rnd(60);
			err = request_send();
			stand_in.fail_in = 0;
			stand_in.unlocked = NULL;

			CHECK(!err || rig.q->conf.bandwidth == before);
			check_lanes();
			done += !err;
			starved += err == -ENOMEM;
			if (!rnd(50))
				rig_set_queues(1 + rnd(RIG_QUEUES));
		}
		CHECK(done > 200 && starved > 100);
		rig_drain();
		rig_stop();
	}
}

TEST(a_failed_init_frees_all)
{
	for (int kind = 0; kind < 2; kind++) {
		u32 failures = 0;
		int err;

		do {
			stand_in.fail_in = ++failures;
			err = rig_try_start(mq_kinds[kind], OPTIONS(OPTION(BANDWIDTH, MBIT)));
			CHECK_EQ(err, stand_in.fail_in ? 0 : -ENOMEM);
			stand_in.fail_in = 0;
			rig_stop();
		} while (err);
		CHECK_GT(failures, 4 * RIG_QUEUES);
	}
}
