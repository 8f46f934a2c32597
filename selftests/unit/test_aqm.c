// SPDX-License-Identifier: GPL-2.0
/* The rules around CoDel, under floods that ignore it. test_codel.c has CoDel itself. */
#include "core_rig.h"

#define TARGET		(5 * MS)
#define INTERVAL	(100 * MS)
#define TICK		(1 << RONDO_TICK_SHIFT)

static struct flow {
	u32 queued;
	u64 bytes, marks, drops, worst;
	bool charged;		/* its last packet was a drop that ingress charges */
} flows[8];

static u64 sojourn(const struct sk_buff *skb)
{
	return stand_in.now - skb->born;
}

static void on_send(const struct sk_buff *skb)
{
	struct flow *flow = &flows[skb->hash];

	if (skb->ce)
		CHECK_GE(sojourn(skb) + TICK, TARGET);
	flow->queued--;
	flow->bytes += skb->len;
	flow->marks += skb->ce;
	flow->worst = max(flow->worst, sojourn(skb));
	flow->charged = false;
}

static void on_drop(const struct sk_buff *skb)
{
	struct flow *flow = &flows[skb->hash];
	bool overdue = sojourn(skb) > 10 * INTERVAL;

	CHECK_GE(sojourn(skb) + TICK, TARGET);
	CHECK_MSG(--flow->queued, "a flow lost its last packet");
	CHECK(overdue || !(skb->ect && rig.q->conf.ecn));
	CHECK(overdue || !(flow->charged && rig.q->conf.ingress));
	flow->drops++;
	flow->charged = !overdue;
}

static void start(const char *kind, u64 rate, bool ecn, bool ingress)
{
	rig_start(kind, OPTIONS(OPTION(BANDWIDTH, rate), OPTION(TARGET, TARGET / 1000),
				OPTION(INTERVAL, INTERVAL / 1000), OPTION(LIMIT, 100000),
				OPTION(ECN, ecn), OPTION(INGRESS, ingress)));
	rig.on_send = on_send;
	rig.on_drop = on_drop;
	memset(flows, 0, sizeof(flows));
}

static void offer(u16 minor, u32 flow, bool ect)
{
	flows[flow].queued++;
	ENQUEUE(.minor = minor, .flow = flow, .ect = ect);
}

/* Flow 0 stays well below its share. The others overload the link, and the odd ones have ECN. */
TEST(drops_and_marks_keep_the_rules)
{
	for (int round = 0; round < 20; round++) {
		u64 packet_time = rnd_range(MS / 4, MS / 2), marks = 0, drops = 0;
		bool ecn = round / 5 % 2;

		test_context("round %d", round);
		start(kinds[round % 5], 1000 * 1e9 / packet_time, ecn, round / 10);
		rig_class(1, 0, NO_OPTIONS);
		for (int i = 0; i < 20000; i++) {
			u32 flow = i % 64 ? rnd_wide(1, 7) : 0;

			offer(1, flow, flow % 2);
			rig_run(rnd(packet_time));
		}
		rig_drain();

		for (int flow = 0; flow < ARRAY_SIZE(flows); flow++) {
			marks += flows[flow].marks;
			drops += flows[flow].drops;
		}
		CHECK_EQ(flows[0].drops, 0);
		CHECK_GT(drops, 0);
		CHECK_EQ(!!marks, ecn);
		CHECK_EQ(rig_stat(1, TCA_RONDO_STAT_ECN_MARKS), marks);
		CHECK_EQ(rig_stat(1, TCA_RONDO_STAT_DROPS_CODEL), drops);
		rig_stop();
	}
}

TEST(a_flood_waits_at_most_ten_intervals)
{
	for (int round = 0; round < 8; round++) {
		u32 overload = rnd_range(2, 10);

		test_context("round %d", round);
		start("pdrr", 8 * MBIT, true, round % 2);
		for (int i = 0; i < 4000 * overload; i++) {
			offer(0, 0, round / 2 % 2);
			rig_run(MS / overload);
		}
		CHECK_LE(flows[0].worst, 10 * INTERVAL + MS);
		CHECK_GT(flows[0].drops, 1000);
		rig_stop();
	}
}

/* On ingress a dropped packet has crossed the link, so fewer are sent. */
TEST(ingress_charges_drops)
{
	for (int ingress = 0; ingress < 2; ingress++) {
		start("pdrr", 8 * MBIT, false, ingress);
		for (int i = 0; i < 1800; i++) {
			offer(0, 0, false);
			rig_run(MS / 2);
		}
		CHECK_GT(flows[0].drops, 10);
		CHECK_EQ(rig.sent + ingress * flows[0].drops, 901);
		rig_stop();
	}
}

/* Whether the rate is the link's, a ceiling, or a share that only measurement can tell. */
TEST(the_target_is_four_packets_of_a_slow_class)
{
	const u64 wanted = 4 * 1514 * 1000000ULL / MBIT;

	for (int round = 0; round < 15; round++) {
		int cause = round / 5;
		u64 target;

		test_context("round %d", round);
		rig_start(kinds[round % 5], OPTIONS(OPTION(BANDWIDTH, cause ? 10 * MBIT : MBIT)));
		rig_class(1, 0, OPTIONS(OPTION(CEIL, cause == 1 ? MBIT : 0)));
		rig_class(2, 0, OPTIONS(OPTION(WEIGHT, 9)));
		for (int i = 0; cause == 2 && i < 2000; i++) {
			ENQUEUE(.minor = i % 5 ? 2 : 1);
			rig_run(MS / 2);
		}
		/* A measurement covers at least six packets, and may be off by one. */
		target = rig_stat(1, TCA_RONDO_STAT_TARGET);
		CHECK_GE(target, cause == 2 ? wanted * 5 / 6 : wanted - 5);
		CHECK_LE(target, cause == 2 ? wanted * 7 / 6 : wanted);
		rig_stop();
	}
}

/* After a long stall nearly all packets are overdue, but one dequeue drops only so many. */
TEST(one_dequeue_does_bounded_work)
{
	start("pdrr", 8 * MBIT, false, false);
	for (int i = 0; i < 5000; i++)
		offer(0, 0, false);
	rig_run(200 * MS);
	stand_in.now += 2000 * MS;
	flows[0].drops = 0;
	CHECK(rig_dequeue());
	CHECK_EQ(flows[0].drops, 64);
	rig_stop();
}
