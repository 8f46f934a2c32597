// SPDX-License-Identifier: GPL-2.0
/* What a watch counts, and which keys its tables keep. The netlink family needs a kernel. */
#include <linux/random.h>

#include "core/path/watch.h"
#include "core_rig.h"

static struct rondo_window window;
static struct rondo_watch watch = { .window = &window };

static void watch_start(int minor, u8 match)
{
	memset(&window, 0, sizeof(window));
	get_random_bytes(&watch.headers.key, sizeof(watch.headers.key));
	watch.minor = minor;
	watch.match = match;
	rig.q->watches = &watch;
}

static void offer(u16 minor, u32 src, u32 dst, u16 port, u32 len)
{
	static struct rondo_tuple tuples[1 << 16];
	static u16 next;
	struct rondo_tuple *tuple = &tuples[next++];

	*tuple = (struct rondo_tuple){
		.addr = { { src }, { dst } }, .port = { port }, .protocol = 17, .version = 4,
	};
	/* The parser leaves anything in the bytes beyond an IPv4 address. */
	tuple->addr[RONDO_SRC].words[1] = rnd(1000);
	ENQUEUE(.minor = minor, .flow = src * 1000003 + port, .tuples = tuple, .len = len);
}

/* The sum of the entries whose first address is @addr, or with 0 of all. */
static struct rondo_usage usage_in(const struct rondo_usage_table *table, u32 addr, u32 *count)
{
	struct rondo_usage sum = {};

	*count = 0;
	for (int i = 0; i < RONDO_USAGE_ENTRIES; i++) {
		const struct rondo_usage_entry *entry = &table->entry[i];

		if (entry->weight && (!addr || entry->key.addr[0].v4 == addr)) {
			rondo_usage_add(&sum, &entry->usage);
			++*count;
		}
	}
	return sum;
}

TEST(accounts_for_every_packet)
{
	for (int kind = 0; kind < 5; kind++) {
		struct rondo_usage hosts, flows;
		u32 count;

		test_context("%s", kinds[kind]);
		rig_start(kinds[kind], OPTIONS(OPTION(BANDWIDTH, 2 * MBIT), OPTION(LIMIT, 60)));
		rig_class(1, 0, NO_OPTIONS);
		watch_start(RONDO_WATCH_ALL, RONDO_MATCH_SRC);
		/* Lone packets at first, and then more than CoDel and the limit let through. */
		for (int i = 0; i < 3000; i++) {
			offer(1, 1 + i % 3, 9, i % 12, 1000);
			rig_run(i < 100 ? 10 * MS : i < 2000 ? 3 * MS : MS / 4);
		}
		rig_drain();

		CHECK(rig_stat(1, TCA_RONDO_STAT_DROPS_CODEL));
		CHECK(rig_stat(1, TCA_RONDO_STAT_DROPS_LIMIT));
		CHECK_EQ(window.total.bytes, 1000 * rig.sent);
		CHECK_EQ(window.total.packets, rig.sent);
		CHECK_EQ(window.total.drops, rig.dropped);
		CHECK_EQ(rondo_ticks_to_us(window.total.delay_max),
			 rig_stat(1, TCA_RONDO_STAT_DELAY_MAX));
		hosts = usage_in(&window.hosts, 0, &count);
		CHECK_EQ(count, 3);
		flows = usage_in(&window.flows, 0, &count);
		CHECK_EQ(count, 12);
		CHECK(!memcmp(&hosts, &window.total, sizeof(hosts)));
		CHECK(!memcmp(&flows, &window.total, sizeof(flows)));
		rig_stop();
	}
}

TEST(counts_one_subtree)
{
	static const struct { int minor; u32 bytes; } cases[] = {
		{ RONDO_WATCH_ALL, 1500 }, { 0, 100 }, { 1, 600 }, { 2, 200 }, { 4, 800 },
	};

	rig_start("hrr", NO_OPTIONS);
	rig_class(1, 0, NO_OPTIONS);
	rig_class(2, 1, NO_OPTIONS);
	rig_class(3, 1, NO_OPTIONS);
	rig_class(4, 0, NO_OPTIONS);
	for (int i = 0; i < (int)ARRAY_SIZE(cases); i++) {
		watch_start(cases[i].minor, RONDO_MATCH_AUTO);
		offer(0, 1, 9, 1, 100);
		offer(2, 1, 9, 1, 200);
		offer(3, 1, 9, 1, 400);
		offer(4, 1, 9, 1, 800);
		rig_drain();
		CHECK_EQ(window.total.bytes, cases[i].bytes);
	}
	rig_stop();
}

TEST(hosts_are_on_the_side_of_the_users)
{
	static const struct { u32 flow_mode, rules, asked, host; } cases[] = {
		{ RONDO_FLOW_FLOWS, RONDO_MATCH_AUTO, RONDO_MATCH_AUTO, 9 },
		{ RONDO_FLOW_FLOWS, RONDO_MATCH_SRC, RONDO_MATCH_AUTO, 1 },
		{ RONDO_FLOW_SRCHOST, RONDO_MATCH_AUTO, RONDO_MATCH_AUTO, 1 },
		{ RONDO_FLOW_DSTHOST, RONDO_MATCH_SRC, RONDO_MATCH_AUTO, 9 },
		{ RONDO_FLOW_SRCHOST, RONDO_MATCH_AUTO, RONDO_MATCH_DST, 9 },
	};

	for (int i = 0; i < (int)ARRAY_SIZE(cases); i++) {
		u32 count;

		rig_start("pdrr", OPTIONS(OPTION(FLOW_MODE, cases[i].flow_mode),
					  OPTION(MATCH, cases[i].rules)));
		watch_start(RONDO_WATCH_ALL, cases[i].asked);
		offer(0, 1, 9, 1, 100);
		rig_drain();
		CHECK_EQ(usage_in(&window.hosts, cases[i].host, &count).bytes, 100);
		rig_stop();
	}
}

/* Twenty hosts have 1% of the packets each, and every other packet is from a new host. */
TEST(keeps_the_busiest_in_a_flood)
{
	u64 sent[20] = {};
	double least = 1;
	u32 count;

	rig_start("pdrr", NO_OPTIONS);
	watch_start(RONDO_WATCH_ALL, RONDO_MATCH_SRC);
	for (int i = 0; i < 100000; i++) {
		u32 host = rnd(100);

		if (host < ARRAY_SIZE(sent))
			sent[host] += 1000;
		offer(0, host < ARRAY_SIZE(sent) ? 1 + host : 1000U + i, 9, 1, 1000);
		rig_drain();
	}
	for (u32 host = 0; host < ARRAY_SIZE(sent); host++) {
		u64 bytes = usage_in(&window.hosts, 1 + host, &count).bytes;

		CHECK_EQ(count, 1);
		CHECK_LE(bytes, sent[host]);
		least = min(least, (double)bytes / sent[host]);
	}
	test_note("of a busy host's bytes, at least %.1f%% were counted", 100 * least);
	CHECK_GE(least, 0.98);
	rig_stop();
}

/* Spread at random, 1,500 hosts fill 998 entries, with a standard deviation of 8. */
TEST(consecutive_hosts_fill_the_table_under_any_key)
{
	for (int n = 0; n < 300; n++) {
		struct rondo_hash_key secret;
		u32 count;

		memset(&window, 0, sizeof(window));
		get_random_bytes(&secret, sizeof(secret));
		for (u32 i = 0; i < 1500; i++) {
			struct rondo_usage_key key = { .addr = { { __builtin_bswap32(i + 1) } } };

			rondo_usage_of(&window.hosts, &key, rondo_usage_hash(&secret, &key), 100);
		}
		usage_in(&window.hosts, 0, &count);
		CHECK_GE(count, 940);
	}
}
