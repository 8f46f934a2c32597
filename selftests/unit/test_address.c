// SPDX-License-Identifier: GPL-2.0
/* `address` and `match` in a whole qdisc, against a model of the final state. */
#include "core_rig.h"
#include "prefix_model.h"

#define MINORS		6
#define PREFIXES	24

static struct tc_rondo_prefix pool[PREFIXES];

struct model {
	bool exists[MINORS + 1];
	u32 has[MINORS + 1];		/* bit n for pool[n] */
};

/* Returns false if a prefix has two owners. */
static bool model_owners(const struct model *m, u16 *owners)
{
	memset(owners, 0, PREFIXES * sizeof(*owners));
	for (u16 minor = 1; minor <= MINORS; minor++) {
		for (u32 i = 0; i < PREFIXES; i++) {
			if (!(m->has[minor] & BIT(i)))
				continue;
			if (owners[i])
				return false;
			owners[i] = minor;
		}
	}
	return true;
}

static u32 list_of(u32 has, struct tc_rondo_prefix *list)
{
	u32 count = 0;

	for (u32 i = 0; i < PREFIXES; i++) {
		if (has & BIT(i))
			list[count++] = pool[i];
	}
	return count;
}

static void edit(struct model *m)
{
	u32 a = 1 + rnd(MINORS), b = 1 + rnd(MINORS), some = rnd64() & rnd64() & rnd64();

	some &= BIT(PREFIXES) - 1;
	switch (rnd(6)) {
	case 0:
		m->exists[a] = false;
		m->has[a] = 0;
		return;
	case 1:
		m->has[a] |= BIT(rnd(PREFIXES));
		break;
	case 2:
		m->has[a] &= ~some;
		break;
	case 3:
		swap(m->has[a], m->has[b]);
		m->exists[b] = true;
		break;
	default:
		for (u32 minor = 1; minor <= MINORS; minor++)
			m->has[minor] &= ~some;
		m->has[a] |= some;
	}
	m->exists[a] = true;
}

static void put_difference(const struct model *from, const struct model *to)
{
	u32 first = rnd(MINORS);

	request_begin(NO_OPTIONS);
	for (u32 i = 0; i < MINORS; i++) {
		u16 minor = 1 + (first + i) % MINORS;
		struct tc_rondo_prefix list[PREFIXES];
		u32 count = list_of(to->has[minor], list);

		if (!to->exists[minor] && from->exists[minor])
			request_delete(minor);
		else if (to->exists[minor] && (to->has[minor] != from->has[minor] || !rnd(4)))
			request_class(minor, 0, OPTIONS(ADDRESS(list, count)));
		else if (to->exists[minor] && (!from->exists[minor] || !rnd(4)))
			request_class(minor, 0, OPTIONS(OPTION(WEIGHT, 1 + rnd(9))));
	}
}

/* The minor of the class that a packet with @tuples joins, or 0. */
static u16 class_for(const struct rondo_tuple *tuples, u8 dscp)
{
	struct sk_buff skb = { .tuples = tuples, .dscp = dscp };
	u16 minor;

	stand_in.locked = true;
	minor = rondo_classify(&rig.q->classifier, &skb, HANDLE, true)->minor;
	stand_in.locked = false;
	return minor;
}

static struct rondo_tuple tuple_near(const struct tc_rondo_prefix *near)
{
	return (struct rondo_tuple){
		.addr = { addr_near(near), addr_near(near) }, .version = near->version,
	};
}

static void check_state(const struct model *m)
{
	u16 owners[PREFIXES];

	model_owners(m, owners);
	for (u16 minor = 1; minor <= MINORS; minor++) {
		struct tc_rondo_prefix list[PREFIXES];
		const struct tc_rondo_prefix *dumped;
		u32 count;

		CHECK_EQ(rig_parent(minor), m->exists[minor] ? 0 : -1);
		if (!m->exists[minor])
			continue;
		dumped = rig_addresses(minor, &count);
		CHECK_EQ(count, list_of(m->has[minor], list));
		CHECK(!memcmp(dumped, list, count * sizeof(*list)));
	}
	for (u32 i = 0; i < PREFIXES; i++) {
		struct rondo_tuple tuple = tuple_near(&pool[i]);

		CHECK_EQ(class_for(&tuple, 0), model_match(pool, owners, PREFIXES, tuple.version,
							   &tuple.addr[RONDO_DST], 0));
	}
}

static u16 before[PREFIXES], after[PREFIXES];

/* In the midst of a request, an address that has a class before and after it has one too. */
static void check_meanwhile(void)
{
	struct rondo_tuple tuple = tuple_near(&pool[rnd(PREFIXES)]);
	const union rondo_addr *addr = &tuple.addr[RONDO_DST];
	u16 old = model_match(pool, before, PREFIXES, tuple.version, addr, 0);
	u16 new = model_match(pool, after, PREFIXES, tuple.version, addr, 0);
	u16 now = class_for(&tuple, 0);

	CHECK(now || !old || !new);
}

TEST(one_owner_in_the_final_state_whatever_fails)
{
	u32 accepted = 0, refused = 0, failures = 0;

	for (int round = 0; round < 2 * ARRAY_SIZE(kinds); round++) {
		struct model m = {}, next;

		draw_prefixes(pool, PREFIXES);
		rig_start(kinds[round / 2], NO_OPTIONS);
		for (int step = 0; step < 60; step++) {
			int err = -ENOMEM;
			bool valid;

			test_context("round %d, step %d", round, step);
			next = m;
			for (int i = rnd_range(1, 4); i--;)
				edit(&next);
			model_owners(&m, before);
			valid = model_owners(&next, after);
			put_difference(&m, &next);
			request_dry_run();
			CHECK_EQ(!request_send(), valid);

			for (u32 nth = 1; err == -ENOMEM; nth++) {
				check_state(&m);
				put_difference(&m, &next);
				stand_in.fail_in = nth;
				stand_in.unlocked = check_meanwhile;
				err = request_send();
				stand_in.unlocked = NULL;
				stand_in.fail_in = 0;
				failures += err == -ENOMEM;
			}
			CHECK_MSG(!err == valid, "%s", rig.message);
			if (!err)
				m = next;
			check_state(&m);
			accepted += !err;
			refused += !!err;
		}

		/* No failure has left a node behind. */
		put_difference(&m, &(struct model){});
		CHECK_EQ(request_send(), 0);
		CHECK(!rig.q->classifier.prefixes.root[0] && !rig.q->classifier.prefixes.root[1]);
		CHECK(!rig.q->classifier.reads_packet);
		rig_stop();
	}
	test_note("%u accepted, %u refused, %u out of memory", accepted, refused, failures);
	CHECK_GT(accepted, 300);
	CHECK_GT(refused, 50);
	CHECK_GT(failures, 3000);
}

TEST(a_tunnels_own_address_goes_first)
{
	u32 by_outer = 0, by_inner = 0;

	for (int round = 0; round < 50; round++) {
		enum rondo_side side = rnd(2);
		u16 owners[PREFIXES];

		draw_prefixes(pool, PREFIXES);
		rig_start("pdrr", OPTIONS(OPTION(MATCH, side ? RONDO_MATCH_DST : RONDO_MATCH_SRC)));
		for (u32 i = 0; i < PREFIXES; i++) {
			owners[i] = rnd(2) ? 1 + i : 0;
			rig_class(1 + i, 0, OPTIONS(ADDRESS(&pool[i], !!owners[i])));
		}
		for (int i = 0; i < 200; i++) {
			struct rondo_tuple t[] = {
				tuple_near(&pool[rnd(PREFIXES)]), tuple_near(&pool[rnd(PREFIXES)]),
			};
			u16 inner, outer;

			inner = model_match(pool, owners, PREFIXES, t[0].version,
					    &t[0].addr[side], 0);
			outer = model_match(pool, owners, PREFIXES, t[1].version,
					    &t[1].addr[side], 1);
			t[0].in_tunnel = true;
			CHECK_EQ(class_for(t, 0), outer ?: inner);
			by_outer += outer && outer != inner;
			by_inner += !outer && inner;
		}
		rig_stop();
	}
	CHECK_GT(min(by_outer, by_inner), 500);
}

static void check_refused(const struct tc_rondo_prefix *list, u32 count, const char *message)
{
	request_begin(NO_OPTIONS);
	request_class(2, 0, OPTIONS(ADDRESS(list, count)));
	CHECK_EQ(request_send(), -EINVAL);
	CHECK_STR(rig.message + strlen("class 1:2: "), message);
	CHECK_EQ(rig_parent(2), -1);
}

#define PREFIX(v, bits, ...) \
	((struct tc_rondo_prefix){ .version = v, .len = bits, .addr = { __VA_ARGS__ } })

TEST(refusals_name_the_cause)
{
	static const char *const malformed =
		"Each address needs version 4 or 6, and 0 in its reserved field";
	struct tc_rondo_prefix list[RONDO_ADDRESS_MAX + 1];

	rig_start("pdrr", NO_OPTIONS);
	check_refused(&PREFIX(5, 8, 10), 1, malformed);
	check_refused(&(struct tc_rondo_prefix){ .version = 4, .reserved = 1 }, 1, malformed);
	check_refused(&PREFIX(4, 33, 10), 1, "address 10.0.0.0/33 is longer than IPv4 allows");
	check_refused(&PREFIX(6, 129, 0xfd), 1, "address fd00::/129 is longer than IPv6 allows");
	check_refused(&PREFIX(4, 23, 10, 0, 3), 1,
		      "address 10.0.3.0/23 has bits beyond its length: give 10.0.2.0/23");

	for (u32 i = 0; i < ARRAY_SIZE(list); i++)
		list[i] = PREFIX(4, 24, 10, 0, i);
	check_refused(list, ARRAY_SIZE(list), "address takes up to 128 prefixes of 20 bytes each");
	rig_class(1, 0, OPTIONS(ADDRESS(list, RONDO_ADDRESS_MAX)));
	check_refused(&list[127], 1,
		      "address 10.0.127.0/24 belongs to class 1:1: take it from that class first");
	rig_class(1, 0, OPTIONS(NAME("Ann")));
	check_refused(list, 1,
		      "address 10.0.0.0/24 belongs to class 1:1 \"Ann\": take it from that class first");
	list[127] = list[128];
	check_refused(&list[127], 2, "address has 10.0.128.0/24 twice");

	request_begin(NO_OPTIONS);
	request_class(3, 0, OPTIONS(ADDRESS(&list[128], 1), NAME("Bob")));
	request_class(4, 0, OPTIONS(ADDRESS(&list[128], 1)));
	CHECK_EQ(request_send(), -EINVAL);
	CHECK_MSG(strstr(rig.message, "1:4: address 10.0.128.0/24 belongs to class 1:3 \"Bob\""),
		  "%s", rig.message);
	rig_stop();
}

TEST(a_preset_resets_the_addresses_of_its_classes)
{
	u32 count;

	rig_start("pdrr", OPTIONS(OPTION(DIFFSERV, RONDO_DIFFSERV_3)));
	rig_class(1, 0, OPTIONS(ADDRESS(&PREFIX(4, 8, 10), 1)));
	rig_change(OPTIONS(OPTION(DIFFSERV, RONDO_DIFFSERV_4)));
	rig_addresses(1, &count);
	CHECK_EQ(count + rig.q->classifier.prefixes.count, 0);
	rig_stop();
}
