// SPDX-License-Identifier: GPL-2.0
/* Classification below inner classes, against a naive search, as random trees change. */
#include "core_rig.h"

#define MINORS		12
#define CODE_POINTS	4

static struct model_class {
	u16 parent, fallback;
	u64 dscp;
} model[MINORS + 1];

static bool is_inner(u16 minor)
{
	for (int i = 1; i <= MINORS; i++) {
		if (model[i].parent == minor)
			return true;
	}
	return false;
}

/* How many classes below @top, or with 0 the root, have @dscp in its reach. @found is one. */
static int owners(u16 top, u8 dscp, u16 *found)
{
	int count = 0;

	for (u16 minor = 1; minor <= MINORS; minor++) {
		u16 up = model[minor].parent;

		while (up != top && up && !model[up].fallback)
			up = model[up].parent;
		if (up == top && model[minor].dscp & BIT(dscp)) {
			*found = minor;
			count++;
		}
	}
	return count;
}

static bool model_is_valid(void)
{
	u16 found;

	for (u16 top = 0; top <= MINORS; top++) {
		int depth = 0;

		for (u16 up = top; up; up = model[up].parent)
			depth++;
		for (u8 dscp = 0; dscp < CODE_POINTS; dscp++) {
			if (owners(top, dscp, &found) > 1 || depth > RONDO_DEPTH_MAX)
				return false;
		}
	}
	return true;
}

/* The leaf to which a rule that names @minor leads, or 0. */
static u16 descend(u16 minor, u8 dscp)
{
	for (int steps = 0; minor && is_inner(minor); steps++) {
		if (steps == RONDO_DEPTH_MAX)
			return 0;
		if (!owners(minor, dscp, &minor))
			minor = model[minor].fallback;
	}
	return minor;
}

static void check_packet(u16 named, u8 dscp)
{
	u16 by_dscp = 0, wanted;

	owners(0, dscp, &by_dscp);
	wanted = descend(named, dscp) ?: descend(by_dscp, dscp) ?: descend(model[0].fallback, dscp);
	ENQUEUE(.minor = named, .dscp = dscp);
	CHECK_EQ(leaf_of(wanted)->qlen, 1);
	rig_drain();
}

TEST(the_choice_goes_on_below_an_inner_class)
{
	u32 refused = 0;

	rig_start("hrr", NO_OPTIONS);
	rig.txq->stopped = true;
	for (u16 minor = 1; minor <= MINORS; minor++)
		rig_class(minor, 0, NO_OPTIONS);

	for (int i = 0; i < 5000; i++) {
		u16 minor = 1 + rnd(MINORS);
		struct model_class *c = &model[minor], before = *c;
		u16 fallback = rnd(MINORS + 1);

		if (rnd(2))
			c->parent = rnd(minor);
		else if (rnd(2))
			c->fallback = rnd(2) * rnd(MINORS + 1);
		else
			c->dscp = rnd(2) * BIT(rnd(CODE_POINTS));
		test_context("request %d", i);
		request_begin(OPTIONS(OPTION(DEFAULT, fallback)));
		request_class(minor, c->parent,
			      OPTIONS(OPTION(DSCP, c->dscp), OPTION(DEFAULT, c->fallback)));
		if (request_send()) {
			CHECK_MSG(!model_is_valid(), "%s", rig.message);
			*c = before;
			refused++;
		} else {
			CHECK(model_is_valid());
			model[0].fallback = fallback;
		}
		for (int j = 0; j < 4; j++)
			check_packet(rnd(MINORS + 1), rnd(CODE_POINTS));
	}
	CHECK_GT(refused, 100);
	rig_stop();
}
