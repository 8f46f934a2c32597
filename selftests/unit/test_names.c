// SPDX-License-Identifier: GPL-2.0
/* The names of classes, against a model of the final state. */
#include "core_rig.h"

#define MINORS		8
#define GONE		(-1)

static const char *const names[] = { "", "a", "b", "ab", "A", "é", "書斎", "Bob's \"PC\"" };

/* For each minor, an index into names[], or GONE. */
struct model {
	int name[MINORS + 1];
};

static bool model_is_valid(const struct model *m)
{
	for (int a = 1; a <= MINORS; a++) {
		for (int b = 1; b < a; b++) {
			if (m->name[a] > 0 && m->name[a] == m->name[b])
				return false;
		}
	}
	return true;
}

static void edit(struct model *m)
{
	int *a = &m->name[1 + rnd(MINORS)], *b = &m->name[1 + rnd(MINORS)];

	if (rnd(2))
		swap(*a, *b);
	else
		*a = rnd(4) ? (int)rnd(ARRAY_SIZE(names)) : GONE;
}

/* Classes that stay as they are may be left out, be given their name again, or another option. */
static void put_difference(const struct model *from, const struct model *to)
{
	u32 first = rnd(MINORS), step = 1 + 2 * rnd(MINORS / 2);

	request_begin(NO_OPTIONS);
	for (int i = 0; i < MINORS; i++) {
		u16 minor = 1 + (first + i * step) % MINORS;
		int name = to->name[minor];

		if (name == GONE && from->name[minor] != GONE)
			request_delete(minor);
		else if (name != GONE && (name != from->name[minor] || !rnd(4)))
			request_class(minor, 0, OPTIONS(NAME(names[name])));
		else if (name != GONE && !rnd(4))
			request_class(minor, 0, OPTIONS(OPTION(WEIGHT, 1 + rnd(9))));
	}
}

static void check_dump(const struct model *m)
{
	for (u16 minor = 1; minor <= MINORS; minor++) {
		if (m->name[minor] == GONE)
			CHECK_EQ(rig_parent(minor), -1);
		else
			CHECK_STR(rig_name(minor), names[m->name[minor]]);
	}
}

TEST(unique_in_the_final_state_whatever_fails)
{
	u32 accepted = 0, refused = 0, failures = 0;

	for (int round = 0; round < ARRAY_SIZE(kinds); round++) {
		struct model m, next;

		for (int minor = 1; minor <= MINORS; minor++)
			m.name[minor] = GONE;
		rig_start(kinds[round], NO_OPTIONS);
		for (int step = 0; step < 300; step++) {
			int err = -ENOMEM;

			test_context("%s, step %d", kinds[round], step);
			next = m;
			for (int i = rnd_range(1, 4); i--;)
				edit(&next);
			put_difference(&m, &next);
			request_dry_run();
			CHECK_EQ(!request_send(), model_is_valid(&next));

			for (u32 nth = 1; err == -ENOMEM; nth++) {
				check_dump(&m);
				put_difference(&m, &next);
				stand_in.fail_in = nth;
				err = request_send();
				stand_in.fail_in = 0;
				failures += err == -ENOMEM;
			}
			CHECK_MSG(!err == model_is_valid(&next), "%s", rig.message);
			if (!err)
				m = next;
			check_dump(&m);
			accepted += !err;
			refused += !!err;
		}
		rig_stop();
	}
	test_note("%u accepted, %u refused, %u out of memory", accepted, refused, failures);
	CHECK_GT(min(accepted, refused), 300);
	CHECK_GT(failures, 3000);
}

TEST(only_a_name_in_use_takes_memory)
{
	long unnamed;

	rig_start("pdrr", NO_OPTIONS);
	rig_class(1, 0, NO_OPTIONS);
	unnamed = stand_in.allocations;
	rig_class(1, 0, OPTIONS(NAME("")));
	CHECK_EQ(stand_in.allocations, unnamed);

	/* The table stays. */
	rig_class(1, 0, OPTIONS(NAME("a")));
	unnamed = stand_in.allocations - 1;
	rig_class(1, 0, OPTIONS(NAME("b")));
	rig_class(2, 0, OPTIONS(NAME("c")));
	request_begin(NO_OPTIONS);
	request_class(1, 0, OPTIONS(NAME("d")));
	request_dry_run();
	CHECK_EQ(request_send(), 0);
	request_begin(NO_OPTIONS);
	request_class(1, 0, OPTIONS(NAME("")));
	request_delete(2);
	CHECK_EQ(request_send(), 0);
	CHECK_EQ(stand_in.allocations, unnamed);
	rig_stop();
}

static int give_name(const char *name)
{
	request_begin(NO_OPTIONS);
	request_class(1, 0, OPTIONS(NAME(name)));
	return request_send();
}

TEST(a_name_is_printable_text)
{
	static const char *const good[] = {
		" ", "~", "\xc2\xa0", "\xe0\xa0\x80", "\xed\x9f\xbf", "\xee\x80\x80",
		"\xf0\x90\x80\x80", "\xf4\x8f\xbf\xbf", "%s%n", "None",
	};
	static const char *const bad[] = {
		"a\n", "\x1f", "\x7f", "\x80", "\xc2\x9f", "\xc2", "\xc2!", "\xc1\xbf",
		"\xe0\x9f\xbf", "\xed\xa0\x80", "\xed\xbf\xbf", "\xe2\x82", "\xf0\x8f\xbf\xbf",
		"\xf4\x90\x80\x80", "\xf8\x88\x80\x80\x80", "\xff",
	};
	char longest[RONDO_NAME_MAX + 2] = {};

	rig_start("pdrr", NO_OPTIONS);
	for (int i = 0; i < ARRAY_SIZE(good); i++) {
		CHECK_MSG(!give_name(good[i]), "name %d: %s", i, rig.message);
		CHECK_STR(rig_name(1), good[i]);
	}
	for (int i = 0; i < ARRAY_SIZE(bad); i++) {
		CHECK_MSG(give_name(bad[i]) == -EINVAL, "name %d", i);
		CHECK_STR(rig.message, "class 1:1: name must be UTF-8 without control characters");
	}
	CHECK_EQ(give_name("none"), -EINVAL);

	memset(longest, 'x', RONDO_NAME_MAX);
	CHECK_EQ(give_name(longest), 0);
	CHECK_STR(rig_name(1), longest);
	longest[RONDO_NAME_MAX] = 'x';
	CHECK_EQ(give_name(longest), -EINVAL);
	CHECK_STR(rig.message, "class 1:1: name must have at most 63 bytes");
	rig_stop();
}
