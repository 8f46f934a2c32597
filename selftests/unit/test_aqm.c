// SPDX-License-Identifier: GPL-2.0
/* The rules around CoDel, under floods that ignore it. test_codel.c has CoDel itself. */
#include <net/inet_ecn.h>

#include "core/fq/leaf.h"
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

static bool is_flood(u32 hash)
{
	u64 key = rondo_leaf_key(leaf_of(rig.q->classes), hash);

	return rondo_flow_of(rondo_pool_find(&rig.q->fq.flow_pool, key))->flood;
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
	bool flood = is_flood(skb->hash);

	CHECK_GE(sojourn(skb) + TICK, TARGET);
	CHECK_MSG(--flow->queued, "a flow lost its last packet");
	CHECK(flood || !(skb->ect && rig.q->conf.ecn));
	CHECK(flood || !(flow->charged && rig.q->conf.ingress));
	flow->drops++;
	flow->charged = !flood;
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
	ENQUEUE(.minor = minor, .flow = flow, .ect = ect ? INET_ECN_ECT_0 : 0);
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

/* With and without ECN and ingress, from a slight overload to a tenfold one. */
TEST(a_flood_is_held_at_the_target)
{
	for (int round = 0; round < 24; round++) {
		u64 gap = 100 * MS / rnd_wide(110, 1000);

		test_context("round %d, a packet in %llu ns", round, gap);
		start("pdrr", 8 * MBIT, true, round % 2);
		for (u64 time = 0; time < 8000 * MS; time += gap) {
			if (time < 3000 * MS) {
				CHECK_LE(flows[0].worst, 11 * INTERVAL);
				flows[0].worst = 0;
				flows[0].bytes = 0;
			}
			offer(0, 0, round / 2 % 2);
			rig_run(gap);
		}
		CHECK_LE(flows[0].worst, TARGET + MS);
		CHECK_GE(flows[0].bytes, 8 * MBIT * 5 * 0.99);
		rig_stop();
	}
}

TEST(a_flow_that_slows_down_is_no_flood_any_more)
{
	start("pdrr", 8 * MBIT, true, false);
	for (int i = 0; i < 8000; i++) {
		offer(0, 0, true);
		rig_run(MS / 2);
	}
	CHECK(is_flood(0));
	rig_run(2 * INTERVAL);

	flows[0].drops = 0;
	for (int i = 0; i < 300; i++)
		offer(0, 0, true);
	rig_drain();
	CHECK_EQ(flows[0].drops, 0);
	rig_stop();
}

/* A queue of 20 packets is marked at 100, 171 and 229 ms. From 180 ms on it stands, or drains. */
TEST(a_draining_queue_is_not_signalled_again)
{
	for (int slows = 0; slows < 2; slows++) {
		start("pdrr", 8 * MBIT, true, false);
		for (int i = 0; i < 20; i++)
			offer(0, 0, true);
		for (u64 time = 0, gap = MS; time < 245 * MS; time += gap) {
			gap = slows && time >= 180 * MS ? MS * 6 / 5 : MS;
			offer(0, 0, true);
			rig_run(gap);
		}
		CHECK_GT(flows[0].queued, TARGET / MS + 2);
		CHECK_EQ(flows[0].marks, slows ? 2 : 3);
		rig_stop();
	}
}

static u64 worst[2], lost[2];

/* Flow 1 is a game, flow 2 a download, and all others the flood. */
static void on_crowd_send(const struct sk_buff *skb)
{
	if (skb->hash == 2)
		flows[2].bytes += skb->len;
	else
		worst[skb->hash == 1] = max(worst[skb->hash == 1], sojourn(skb));
}

static void on_crowd_drop(const struct sk_buff *skb)
{
	lost[skb->hash == 1]++;
}

/*
 * Flows of one to three packets, from any number of hosts, that never come again. They
 * never fill the queue, nor starve a download. A slight overload leaves a game alone.
 */
TEST(a_flood_of_short_flows_has_a_bounded_wait)
{
	for (int round = 0; round < 12; round++) {
		u32 len = round % 2 ? 1514 : 200, packets = 1 + round / 2 % 3, hash = 3;
		u64 gap = 1e9 * len * packets / (5 * MBIT) / (round < 6 ? 1.02 : 3), game = 0;
		u8 mode = round % 3 ? RONDO_FLOW_FLOWS : RONDO_FLOW_SRCHOST;

		test_context("round %d", round);
		rig_start(kinds[round % 5],
			  OPTIONS(OPTION(BANDWIDTH, 5 * MBIT),
				  OPTION(FLOW_MODE, mode)));
		rig.on_send = on_crowd_send;
		rig.on_drop = on_crowd_drop;
		memset(worst, 0, sizeof(worst));
		memset(lost, 0, sizeof(lost));
		flows[2].bytes = 0;
		for (u64 time = 0; time < 30000 * MS; time += gap, hash++) {
			if (time >= game) {
				game += 50 * MS;
				ENQUEUE(.flow = 1, .host = 1, .len = 100);
				ENQUEUE(.flow = 2, .host = 2, .len = 1514);
			}
			for (int i = 0; i < packets; i++)
				ENQUEUE(.flow = hash, .host = hash, .len = len);
			rig_run(gap);
		}
		CHECK_EQ(rig.q->unclassified->losses.drops[RONDO_DROP_CODEL], rig.dropped);
		CHECK_GT(flows[2].bytes, 30 * FLOW_RR_QUANTUM);
		if (round < 6) {
			CHECK_LT(worst[0], 1000 * MS);
			CHECK_LT(worst[1], 5 * MS);
			CHECK_EQ(lost[1], 0);
		}
		rig_stop();
	}
}

/* Bursts of ECT(1) and of ECT(0), none long enough for CoDel. */
TEST(l4s_marks_ect1_at_its_threshold)
{
	for (int round = 0; round < 8; round++) {
		bool l4s = round % 2, scalable = round / 2 % 2, slow = round / 4;

		test_context("round %d", round);
		rig_start("pdrr", OPTIONS(OPTION(BANDWIDTH, slow ? 8 * MBIT : 80 * MBIT),
					  OPTION(L4S, l4s ? RONDO_L4S_ON : RONDO_L4S_OFF)));
		rig_class(1, 0, NO_OPTIONS);
		rig.txq->stopped = true;
		for (int i = 0; i < 30; i++)
			ENQUEUE(.minor = 1, .ect = scalable ? INET_ECN_ECT_1 : INET_ECN_ECT_0);
		rig_drain();

		/*
		 * The threshold is two full-size packets on the slow link, which packet 4 is the
		 * first to pass, and else 1 ms. Packets leave 0.2 ms early, three at a time there.
		 * The last packet is not marked.
		 */
		CHECK_EQ(rig_stat(1, TCA_RONDO_STAT_L4S_MARKS),
			 l4s && scalable ? 29 - (slow ? 4 : 12) : 0);
		CHECK_EQ(rig_stat(1, TCA_RONDO_STAT_ECN_MARKS), 0);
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
