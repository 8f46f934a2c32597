// SPDX-License-Identifier: GPL-2.0
/*
 * Random transactions against a model of the final state. Traffic runs, and the core's
 * self-checks with it, each time a request lets go of the qdisc lock.
 */
#include "core_rig.h"

#define MINORS		24
#define LINK		(100 * MBIT)

struct model {
	bool unlimited;
	struct model_class {
		bool exists;
		u16 parent;
		u32 weight, quantum, limit;
		u64 rate, ceil, dscp;
	} class[MINORS + 1];
};

static const char *kind;

static bool is(const char *name)
{
	return !strcmp(kind, name);
}

static void traffic(void)
{
	for (int i = rnd(4); i--;)
		ENQUEUE(.minor = rnd(MINORS + 2), .flow = rnd(10), .host = rnd(3),
			.dscp = rnd(16), .len = rnd_range(64, 1514));
	stand_in.now += rnd(MS / 10);
	for (int i = rnd(3); i--;)
		rig_dequeue();
	rig_audit();
}

/* The rules, stated again. The rates here are always low enough for arr and wf to admit. */
static bool model_is_valid(const struct model *m)
{
	u32 sorts[MINORS + 1] = {};
	u64 dscp = 0;

	for (int minor = 1; minor <= MINORS; minor++) {
		const struct model_class *c = &m->class[minor];
		int depth = 1;

		if (!c->exists)
			continue;
		for (int up = c->parent; up; up = m->class[up].parent) {
			if (!is("hrr") || !m->class[up].exists || ++depth > RONDO_DEPTH_MAX)
				return false;
		}
		if ((dscp & c->dscp) || (c->rate && m->unlimited) || (c->ceil && c->ceil < c->rate))
			return false;
		dscp |= c->dscp;

		if (is("hrr"))
			sorts[c->parent] |= c->rate ? 1 : 2;
		else if (is("pdrr"))
			sorts[c->parent] |= c->quantum ? 1 : 2;
		if (sorts[c->parent] == 3)
			return false;
	}
	return true;
}

/* Give @c a weight or, with @other, the kind's other sort of share. */
static void draw_share(struct model_class *c, bool other)
{
	c->quantum = other && is("pdrr") ? rnd_wide(64, 100000) : 0;
	c->rate = other && !is("pdrr") && !is("srrplus") ? rnd_range(MBIT / 10, 2 * MBIT) : 0;
	c->weight = c->quantum || c->rate ? 0 : rnd_wide(1, RONDO_WEIGHT_MAX);
}

static void edit(struct model *m)
{
	struct model_class *c = &m->class[1 + rnd(MINORS)];
	bool other = rnd(2);

	switch (rnd(8)) {
	case 0:
		c->exists = false;
		break;
	case 1:		/* all siblings, or all classes, to one sort of share */
		m->unlimited = !other && rnd(2);
		for (int minor = 1; minor <= MINORS; minor++) {
			if (m->unlimited || m->class[minor].parent == c->parent)
				draw_share(&m->class[minor], other);
		}
		break;
	case 2:
		swap(c->dscp, m->class[1 + rnd(MINORS)].dscp);
		break;
	case 3:
		c->ceil = rnd(2) * rnd_range(MBIT, 50 * MBIT);
		c->limit = rnd(20);
		c->dscp = rnd(2) ? BIT(rnd(16)) : 0;
		break;
	default:	/* add or move, mostly with the sort of share that the siblings have */
		c->exists = true;
		if (is("hrr") ? rnd(2) : !rnd(50))
			c->parent = rnd(4) ? 1 + rnd(MINORS) : 0;
		for (struct model_class *s = m->class + 1; s <= m->class + MINORS; s++) {
			if (s != c && s->exists && s->parent == c->parent && rnd(20))
				other = !s->weight;
		}
		draw_share(c, other);
	}
}

static void put_class(const struct model *m, u16 minor, bool with_parent)
{
	const struct model_class *c = &m->class[minor];
	struct option share = c->rate ? OPTION(RATE, c->rate) : OPTION(WEIGHT, c->weight);

	if (c->quantum)
		share = OPTION(QUANTUM, c->quantum);
	request_class(minor, with_parent ? c->parent : SAME_PARENT,
		      OPTIONS(share, OPTION(CEIL, c->ceil), OPTION(LIMIT, c->limit),
			      OPTION(DSCP, c->dscp)));
}

/* Begin the request that leads @from one model @to another, with its classes in any order. */
static void put_difference(const struct model *from, const struct model *to)
{
	u16 order[MINORS] = {};

	for (int i = 0; i < MINORS; i++) {
		int j = rnd(i + 1);

		order[i] = order[j];
		order[j] = i + 1;
	}
	request_begin(OPTIONS(OPTION(BANDWIDTH, to->unlimited ? 0 : LINK),
			      OPTION(FLOW_MODE, 1 + rnd(RONDO_FLOW_BLIND))));
	for (int i = 0; i < MINORS; i++) {
		const struct model_class *a = &from->class[order[i]], *b = &to->class[order[i]];

		if (b->exists && (memcmp(a, b, sizeof(*a)) || !rnd(10)))
			put_class(to, order[i], !a->exists || a->parent != b->parent || rnd(2));
		else if (a->exists && !b->exists)
			request_delete(order[i]);
	}
}

static void check_dump(const struct model *m)
{
	CHECK_EQ(rig_option(0, TCA_RONDO_BANDWIDTH), m->unlimited ? 0 : LINK);
	for (u16 minor = 1; minor <= MINORS; minor++) {
		const struct model_class *c = &m->class[minor];

		CHECK_EQ(rig_parent(minor), c->exists ? c->parent : -1);
		if (!c->exists)
			continue;
		CHECK_EQ(rig_option(minor, TCA_RONDO_WEIGHT), c->weight);
		CHECK_EQ(rig_option(minor, TCA_RONDO_QUANTUM), c->quantum);
		CHECK_EQ(rig_option(minor, TCA_RONDO_RATE), c->rate);
		CHECK_EQ(rig_option(minor, TCA_RONDO_CEIL), c->ceil);
		CHECK_EQ(rig_option(minor, TCA_RONDO_LIMIT), c->limit);
		CHECK_EQ(rig_option(minor, TCA_RONDO_DSCP), c->dscp);
	}
}

static void start(int round, struct model *m)
{
	kind = round % 2 ? "hrr" : kinds[round / 2 % 5];
	rig_start(kind, OPTIONS(OPTION(BANDWIDTH, LINK), OPTION(LIMIT, 200)));
	stand_in.unlocked = traffic;
	memset(m, 0, sizeof(*m));
}

static void edit_copy(struct model *next, const struct model *m)
{
	memcpy(next, m, sizeof(*m));
	for (int i = rnd_wide(1, 8); i--;)
		edit(next);
}

TEST(exactly_the_valid_final_states_are_accepted)
{
	u32 accepted = 0, refused = 0;

	for (int round = 0; round < 10; round++) {
		struct model m, next;

		start(round, &m);
		for (int step = 0; step < 600; step++) {
			u64 drops[MINORS + 1] = {};
			int verdict;

			test_context("%s, round %d, step %d", kind, round, step);
			for (u16 minor = 1; minor <= MINORS; minor++) {
				if (m.class[minor].exists)
					drops[minor] = rig_stat(minor, TCA_RONDO_STAT_DROPS);
			}
			edit_copy(&next, &m);
			put_difference(&m, &next);
			request_dry_run();
			verdict = request_send();
			check_dump(&m);

			put_difference(&m, &next);
			CHECK_EQ(!request_send(), !verdict);
			CHECK_MSG(!verdict == model_is_valid(&next), "%s", rig.message);
			if (!verdict)
				memcpy(&m, &next, sizeof(m));
			check_dump(&m);
			accepted += !verdict;
			refused += !!verdict;

			for (u16 minor = 1; minor <= MINORS; minor++) {
				if (!m.class[minor].exists)
					continue;
				CHECK_GE(rig_stat(minor, TCA_RONDO_STAT_DROPS), drops[minor]);
				CHECK_LE(rig_stat(minor, TCA_RONDO_STAT_DROPS), rig.dropped);
			}
			if (!rnd(50))
				rig_set_mtu(rnd_range(576, 3000));
		}
		rig_drain();
		rig_stop();
	}
	test_note("%u accepted, %u refused", accepted, refused);
	CHECK_GT(min(accepted, refused), 1000);
}

/* However a tree came about, its shares are those of the same tree made in one step. */
TEST(shares_do_not_depend_on_history)
{
	for (int round = 0; round < 40; round++) {
		const struct model empty = {};
		u64 shares[MINORS + 1] = {};
		struct model m, next;

		start(round, &m);
		test_context("%s, round %d", kind, round);
		for (int step = 0; step < 100; step++) {
			edit_copy(&next, &m);
			put_difference(&m, &next);
			if (!request_send())
				memcpy(&m, &next, sizeof(m));
		}
		for (u16 minor = 1; minor <= MINORS; minor++) {
			if (m.class[minor].exists)
				shares[minor] = rig_stat(minor, TCA_RONDO_STAT_SHARE);
		}
		rig_stop();

		rig_start(kind, NO_OPTIONS);
		put_difference(&empty, &m);
		CHECK_MSG(!request_send(), "%s", rig.message);
		for (u16 minor = 1; minor <= MINORS; minor++) {
			if (m.class[minor].exists)
				CHECK_EQ(rig_stat(minor, TCA_RONDO_STAT_SHARE), shares[minor]);
		}
		rig_stop();
	}
}

TEST(any_allocation_may_fail)
{
	u32 failures = 0;

	for (int round = 0; round < 10; round++) {
		struct model m, next;

		start(round, &m);
		for (int step = 0; step < 100; step++) {
			int err = -ENOMEM;

			edit_copy(&next, &m);
			if (!model_is_valid(&next))
				continue;
			for (u32 nth = 1; err; nth++) {
				test_context("%s, step %d, allocation %u", kind, step, nth);
				check_dump(&m);
				put_difference(&m, &next);
				stand_in.fail_in = nth;
				err = request_send();
				CHECK_MSG(!err || (err == -ENOMEM && !stand_in.fail_in), "%s",
					  rig.message);
				stand_in.fail_in = 0;
				failures += !!err;
			}
			memcpy(&m, &next, sizeof(m));
			check_dump(&m);
		}
		rig_stop();
	}
	CHECK_GT(failures, 1000);
}

static u64 worst_delay;

static void note_delay(const struct sk_buff *skb)
{
	if (minor_of(skb) == 1)
		worst_delay = max(worst_delay, stand_in.now - skb->born);
}

/* Class 1 sends at its rate. The others flood. */
static void reserved_traffic(void)
{
	static u64 due;

	if (stand_in.now >= due) {
		due = stand_in.now + 8 * MS;
		ENQUEUE(.minor = 1);
	}
	for (u16 minor = 2; minor <= 6; minor++)
		ENQUEUE(.minor = minor, .len = 1514);
	rig_run(MS);
	CHECK_LE(rig_stat(0, TCA_RONDO_STAT_RATE_NEEDED), 20 * MBIT);
}

TEST(arr_keeps_a_delay_while_other_reservations_change)
{
	u32 accepted = 0, refused = 0;

	rig_start("arr", OPTIONS(OPTION(BANDWIDTH, 20 * MBIT), OPTION(LIMIT, 200)));
	rig_class(1, 0, OPTIONS(OPTION(RATE, MBIT), OPTION(DELAY, 20000)));
	rig.on_send = note_delay;
	stand_in.unlocked = reserved_traffic;
	for (int step = 0; step < 500; step++) {
		test_context("step %d", step);
		request_begin(NO_OPTIONS);
		for (u16 minor = 2; minor <= 6; minor++) {
			u32 delay = rnd(2) ? rnd_range(5000, 200000) : 0;

			if (rnd(2))
				request_class(minor, 0,
					      OPTIONS(OPTION(RATE, rnd_range(MBIT, 8 * MBIT)),
						      OPTION(DELAY, delay)));
			else if (!rnd(4) && rig_parent(minor) == 0)
				request_delete(minor);
			else if (!rnd(4))
				request_class(minor, 0, OPTIONS(OPTION(WEIGHT, 1)));
		}
		if (request_send())
			refused++;
		else
			accepted++;
	}
	CHECK_GT(min(accepted, refused), 50);
	CHECK_EQ(rig_stat(1, TCA_RONDO_STAT_DROPS), 0);
	CHECK_EQ(rig_stat(1, TCA_RONDO_STAT_BEYOND_CONTRACT), 0);
	CHECK_LE(worst_delay, 20 * MS);
	rig_stop();
}

/* Send classes 1 to @last, in parts. If @repeat, class 1 follows once more. */
static int send_batch(u32 last, bool repeat)
{
	u32 minor = 1, index = 0;
	int err = 0;

	while (!err && minor <= last) {
		request_begin(NO_OPTIONS);
		for (int i = 0; i < 1500 && minor <= last; i++, minor++)
			request_class(minor, minor / 16, OPTIONS(OPTION(WEIGHT, 1 + rnd(1000))));
		if (minor > last && repeat)
			request_class(1, 0, NO_OPTIONS);
		request_part(7, index++, minor <= last);
		CHECK_EQ(rig.q->classes, 0);
		err = request_send();
	}
	return err;
}

TEST(a_batch_holds_every_minor_and_no_more)
{
	rig_start("hrr", NO_OPTIONS);
	CHECK_EQ(send_batch(RONDO_MINOR_MAX, true), -EINVAL);
	CHECK_STR(rig.message, "A batch has at most 65535 classes");
	CHECK_EQ(send_batch(5000, true), -EINVAL);
	CHECK_STR(rig.message, "Class 1:1 is named twice");
	CHECK_EQ(send_batch(RONDO_MINOR_MAX, false), 0);
	CHECK_EQ(rig_stat(0, TCA_RONDO_STAT_CLASSES), RONDO_MINOR_MAX);
	CHECK_EQ(rig_parent(0xffff), 0xfff);
	rig_stop();
}
