// SPDX-License-Identifier: GPL-2.0
/* The trie of prefixes, against a search of them all. */
#include "core_rig.h"
#include "prefix_model.h"

#define MANY		100000

static struct tc_rondo_prefix pool[MANY];
static u16 owners[MANY];
static struct rondo_prefixes set;

static void reserve(u32 i)
{
	CHECK_EQ(rondo_prefixes_stock(&set), 0);
	rondo_prefixes_reserve(&set, &pool[i]);
}

static void give(u32 i, u16 owner)
{
	reserve(i);
	rondo_prefixes_assign(&set, &pool[i], owner);
	rondo_prefixes_prune(&set, &pool[i]);
	owners[i] = owner;
}

/* Returns the nodes from @node down, each of which must be needed. */
static u32 count_nodes(const struct rondo_prefix_node *node, u32 level, u32 *levels)
{
	u32 nodes = 1, children = 0;
	bool holds_any = false;

	if (!node)
		return 0;
	*levels = max(*levels, level);
	for (int i = 0; i < RONDO_FANOUT; i++) {
		holds_any |= !!node->best[i];
		children += !!node->child[i];
		nodes += count_nodes(node->child[i], level + 1, levels);
	}
	CHECK(holds_any || children >= 2);
	return nodes;
}

/* Returns the bytes that the nodes take. */
static u64 check_shape(u32 count)
{
	u32 levels[2] = {}, owned = 0;
	u32 nodes = count_nodes(set.root[0], 1, &levels[0]) +
		    count_nodes(set.root[1], 1, &levels[1]);

	for (u32 i = 0; i < count; i++)
		owned += !!owners[i];
	CHECK_EQ(set.count, owned);
	CHECK_LE(nodes, 2 * owned);
	CHECK_EQ(stand_in.allocations, nodes + !!set.spare[0] + !!set.spare[1]);
	CHECK(levels[0] <= 8 && levels[1] <= 32);
	return (u64)nodes * sizeof(struct rondo_prefix_node);
}

static void check_matches(u32 count, u32 tries)
{
	while (tries--) {
		const struct tc_rondo_prefix *near = &pool[rnd(count)];
		union rondo_addr addr = addr_near(near);
		bool v6 = near->version == 6;

		CHECK_EQ(rondo_prefixes_match(&set, v6, &addr) ?: set.any[v6],
			 model_match(pool, owners, count, near->version, &addr, 0));
		CHECK_EQ(rondo_prefixes_owner(&set, near), owners[near - pool]);
	}
}

static void finish(void)
{
	rondo_prefixes_destroy(&set);
	CHECK_EQ(stand_in.allocations, 0);
	memset(&set, 0, sizeof(set));
	memset(owners, 0, sizeof(owners));
}

TEST(agrees_with_a_search_of_all)
{
	for (u32 round = 0; round < 200; round++) {
		u32 count = rnd_wide(1, 150);

		draw_prefixes(pool, count);
		for (u32 step = 0; step < 4 * count; step++) {
			test_context("round %u, step %u", round, step);
			give(rnd(count), rnd(3) ? rnd_range(1, RONDO_MINOR_MAX) : 0);
			check_shape(count);
			check_matches(count, 5);
		}
		finish();
	}
}

TEST(reservations_change_nothing_and_leave_nothing)
{
	for (u32 round = 0; round < 500; round++) {
		u32 count = 64, step = 1 + 2 * rnd(32);
		u64 before;

		test_context("round %u", round);
		draw_prefixes(pool, count);
		for (u32 n = rnd(count); n--;)
			give(rnd(count), 1 + n);
		before = check_shape(count);
		for (u32 i = 0; i < count; i++)
			reserve(i);
		check_matches(count, 50);
		for (u32 i = 0; i < count; i++)
			rondo_prefixes_prune(&set, &pool[i * step % count]);
		CHECK_EQ(check_shape(count), before);
		finish();
	}
}

static struct tc_rondo_prefix numbered(u8 version, u32 len, u32 number)
{
	struct tc_rondo_prefix prefix = { .version = version, .len = len, .addr = { 10 } };

	for (u32 bit = 0; bit < 20; bit++)
		set_bit_of(prefix.addr, len - 1 - bit, number >> bit & 1);
	return prefix;
}

static struct tc_rondo_prefix in_a_row(u32 i)
{
	return numbered(i % 2 ? 4 : 6, i % 2 ? 32 : 56, i / 2);
}

static struct tc_rondo_prefix scattered(u32 i)
{
	struct tc_rondo_prefix any = { .version = rnd(2) ? 4 : 6 };

	return prefix_near(&any, rnd_range(16, width_of(any.version)));
}

/* Each bit of the number takes a level of its own, which makes the most nodes. */
static struct tc_rondo_prefix branching(u32 i)
{
	struct tc_rondo_prefix prefix = { .version = 6, .len = 128 };

	for (u32 bit = 0; bit < 17; bit++)
		set_bit_of(prefix.addr, RONDO_STRIDE * bit, i >> bit & 1);
	return prefix;
}

static void load_many(const char *name, struct tc_rondo_prefix (*draw)(u32 i))
{
	test_context("%s", name);
	for (u32 i = 0; i < MANY; i++) {
		do
			pool[i] = draw(i);
		while (rondo_prefixes_owner(&set, &pool[i]));
		give(i, 1 + i % RONDO_MINOR_MAX);
	}
	test_note("%s: %llu bytes for each prefix", name, check_shape(MANY) / MANY);
	check_matches(MANY, 100);
	for (u32 i = 0; i < MANY; i++) {
		CHECK_EQ(rondo_prefixes_owner(&set, &pool[i]), owners[i]);
		give(i, 0);
	}
	CHECK_EQ(check_shape(MANY), 0);
	finish();
}

TEST(a_hundred_thousand)
{
	load_many("in a row", in_a_row);
	load_many("scattered", scattered);
	load_many("at worst", branching);
}
