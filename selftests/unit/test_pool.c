// SPDX-License-Identifier: GPL-2.0
/* The pools of flows and hosts, where they are full. */
#include "core/fq/leaf.h"
#include "core_rig.h"

/* Against a list of keys in the order of their last use. */
TEST(the_least_recently_used_is_reclaimed)
{
	struct rondo_pool pool = {};
	static u64 keys[1024];
	u32 known = 0;

	stand_in.rtnl = true;
	rondo_pool_init(&pool, sizeof(struct rondo_flow));
	for (int step = 0; step < 20000; step++) {
		u64 key = 1 + rnd(1000);
		struct rondo_member *m;
		u32 at = 0;

		if (step % 2000 == 0)
			CHECK(!rondo_pool_grow(NULL, &pool, 16 + step / 25));
		while (at < known && keys[at] != key)
			at++;
		m = rondo_pool_find(&pool, key);
		CHECK_EQ(!!m, at < known);

		if (at == known && known < pool.size)
			known++;
		else if (at == known)
			at = 0;
		memmove(&keys[at], &keys[at + 1], (known - at - 1) * sizeof(*keys));
		keys[known - 1] = key;

		m = m ?: rondo_pool_reclaim(&pool, key);
		CHECK_EQ(m->key, key);
		pick_queue_remove(&pool.idle, &m->rr.link);
		pick_queue_append(&pool.idle, &m->rr.link);
	}
	rondo_pool_destroy(&pool);
	CHECK_EQ(stand_in.allocations, 0);
}

static void start_without_drops(const char *kind, u8 flow_mode)
{
	rig_start(kind, OPTIONS(OPTION(BANDWIDTH, 100 * MBIT), OPTION(AQM, RONDO_AQM_NONE),
				OPTION(LIMIT, 100000), OPTION(FLOW_MODE, flow_mode)));
	rig.txq->stopped = true;
}

/* Classes are added while all that may be borrowed is, and each still gets a flow of its own. */
TEST(every_class_can_queue)
{
	for (int round = 0; round < 10; round++) {
		u16 most = round % 5 == 4 ? 32 : 300;

		test_context("round %d", round);
		start_without_drops(kinds[round % 5],
				    round < 5 ? RONDO_FLOW_FLOWS : RONDO_FLOW_SRCHOST);
		for (u16 minor = 1; minor <= most; minor++) {
			u64 collisions = rig.q->fq.collisions;

			rig_class(minor, 0, NO_OPTIONS);
			ENQUEUE(.minor = minor, .flow = rnd64());
			CHECK_EQ(leaf_of(minor)->flows, 1);
			CHECK_EQ(rig.q->fq.collisions, collisions);
			for (int i = minor == 1 ? 3000 : rnd(60); i--;)
				ENQUEUE(.minor = 1 + rnd(minor), .flow = rnd64(),
					.host = rnd(2000));
		}
		CHECK_GT(rig.q->fq.collisions, 0);
		CHECK_GE(rondo_flows_borrowed(&rig.q->fq), rig.q->fq.flow_soft_limit);
		rig_audit();
		rig_drain();
		CHECK_EQ(rig.dropped, 0);
		CHECK_EQ(rig_stat(0, TCA_RONDO_STAT_FLOWS), 0);
		rig_stop();
	}
}

/* The last eighth of what can be borrowed is for classes, and hosts, that have few flows. */
TEST(a_flood_of_flows_leaves_others_theirs)
{
	start_without_drops("pdrr", RONDO_FLOW_SRCHOST);
	rig_class(1, 0, NO_OPTIONS);
	rig_class(2, 0, NO_OPTIONS);
	for (int flow = 0; flow < 5000; flow++)
		ENQUEUE(.minor = 1, .flow = flow, .host = 1);

	rig.q->fq.collisions = 0;
	for (int flow = 5000; flow < 5100; flow++)
		ENQUEUE(.minor = 2, .flow = flow, .host = 1);
	for (int flow = 5100; flow < 5104; flow++)
		ENQUEUE(.minor = 1, .flow = flow, .host = 2);
	CHECK_EQ(rig.q->fq.collisions, 0);
	CHECK_EQ(leaf_of(2)->flows, 100);
	rig_stop();
}

static u64 last_serial[4][200];

static void check_order(const struct sk_buff *skb)
{
	u64 *last = &last_serial[minor_of(skb)][skb->hash];

	CHECK_GE(skb->serial, *last);
	*last = skb->serial + 1;
}

/* There are more hosts than the pool has, and the classes change their flow modes. */
TEST(flows_stay_in_order_without_collisions)
{
	for (int round = 0; round < 5; round++) {
		test_context("%s", kinds[round]);
		start_without_drops(kinds[round], RONDO_FLOW_DSTHOST);
		rig.on_send = check_order;
		memset(last_serial, 0, sizeof(last_serial));
		for (u16 minor = 1; minor < 4; minor++)
			rig_class(minor, 0, NO_OPTIONS);

		for (int step = 0; step < 200; step++) {
			for (int i = rnd(step % 50 ? 100 : 2000); i--;) {
				u32 flow = rnd(200);

				ENQUEUE(.minor = rnd(4), .flow = flow, .host = flow,
					.segs = rnd(4), .len = rnd_range(64, 1514));
			}
			if (!step)
				continue;
			rig_class(1 + rnd(3), 0,
				  OPTIONS(OPTION(FLOW_MODE, rnd(RONDO_FLOW_DSTHOST + 1))));
			rig_run(rnd(20) * MS);
		}
		rig_drain();
		CHECK_EQ(rig.q->fq.collisions, 0);
		CHECK_EQ(rig.sent, rig.offered);
		rig_stop();
	}
}

TEST(flows_beyond_the_hosts_count_as_hosts)
{
	u32 hosts;

	start_without_drops("pdrr", RONDO_FLOW_SRCHOST);
	hosts = rig.q->fq.host_pool.size + 100;
	for (u32 host = 0; host < hosts; host++)
		ENQUEUE(.flow = host, .host = host);
	CHECK(pick_queue_empty(&rig.q->fq.host_pool.idle));
	CHECK_EQ(leaf_of(0)->flows, hosts);
	rig_audit();
	rig_drain();
	CHECK_EQ(rig.sent, hosts);
	rig_stop();
}
