// SPDX-License-Identifier: GPL-2.0
/* Going from one DiffServ preset to another. selftests/net compares their classes with cake's. */
#include "core_rig.h"

#define PRESETS		(RONDO_DIFFSERV_PRECEDENCE + 1)
#define OWN		0x10

/* All that the dumps say of the preset and its classes. */
struct state {
	char text[2048];
};

static struct state dump_state(void)
{
	struct state s;
	int len = sprintf(s.text, "preset %llu default %llu;", rig_option(0, TCA_RONDO_DIFFSERV),
			  rig_option(0, TCA_RONDO_DEFAULT));

	for (u16 minor = 1; minor <= OWN; minor++) {
		if (rig_parent(minor) < 0)
			continue;
		len += sprintf(s.text + len, " %x:%x", rig_parent(minor), minor);
		len += sprintf(s.text + len, " %s", rig_name(minor));
		for (int attr = 1; attr <= TCA_RONDO_MAX; attr++) {
			if (attr != TCA_RONDO_NAME && rig_option(minor, attr))
				len += sprintf(s.text + len, " %d=%llx", attr,
					       rig_option(minor, attr));
		}
	}
	return s;
}

static void check_state(const struct state *wanted)
{
	struct state now = dump_state();

	CHECK_STR(now.text, wanted->text);
}

static void start(const char *kind, u32 preset)
{
	rig_start(kind, OPTIONS(OPTION(BANDWIDTH, 10 * MBIT), OPTION(DIFFSERV, preset)));
	rig_class(OWN, 0, OPTIONS(NAME("own")));
}

static void traffic(void)
{
	ENQUEUE(.dscp = rnd(64), .flow = rnd(10));
	rig_run(MS / 2);
	rig_audit();
}

/* Change, move and delete classes of the preset. */
static void edit(const char *kind)
{
	rig_class(1, 0, OPTIONS(OPTION(CEIL, MBIT), OPTION(LIMIT, 5), NAME("edited"),
				OPTION(FLOW_MODE, RONDO_FLOW_BLIND)));
	if (!strcmp(kind, "arr") || !strcmp(kind, "wf"))
		rig_class(1, 0, OPTIONS(OPTION(RATE, MBIT / 2), OPTION(BURST, 5000)));
	request_begin(NO_OPTIONS);
	request_class(2, strcmp(kind, "hrr") ? 0 : OWN, OPTIONS(OPTION(DSCP, 1)));
	request_delete(3);
	CHECK_MSG(!request_send(), "%s", rig.message);
}

static void go(const char *kind, u32 from, u32 to)
{
	struct state fresh, before;
	int err = -ENOMEM;

	test_context("%s, from %u to %u", kind, from, to);
	start(kind, to);
	fresh = dump_state();
	rig_stop();

	start(kind, from);
	stand_in.unlocked = traffic;
	if (from != RONDO_DIFFSERV_BESTEFFORT)
		edit(kind);
	before = dump_state();
	request_begin(OPTIONS(OPTION(DIFFSERV, to)));
	request_dry_run();
	CHECK_MSG(!request_send(), "%s", rig.message);

	for (u32 nth = 1; err; nth++) {
		check_state(&before);
		request_begin(OPTIONS(OPTION(DIFFSERV, to)));
		stand_in.fail_in = nth;
		err = request_send();
		CHECK_MSG(!err || (err == -ENOMEM && !stand_in.fail_in), "%s", rig.message);
		stand_in.fail_in = 0;
	}
	check_state(from == to ? &before : &fresh);
	rig_stop();
}

TEST(the_same_keeps_edits_and_another_replaces_them_whatever_fails)
{
	for (int kind = 0; kind < ARRAY_SIZE(kinds); kind++) {
		for (u32 pair = 0; pair < PRESETS * PRESETS; pair++)
			go(kinds[kind], pair / PRESETS, pair % PRESETS);
	}
}

TEST(the_default_follows_unless_it_is_the_users)
{
	start("pdrr", RONDO_DIFFSERV_4);
	CHECK_EQ(rig_option(0, TCA_RONDO_DEFAULT), 2);
	rig_change(OPTIONS(OPTION(DIFFSERV, RONDO_DIFFSERV_8), OPTION(DEFAULT, 2)));
	CHECK_EQ(rig_option(0, TCA_RONDO_DEFAULT), 2);
	rig_change(OPTIONS(OPTION(DIFFSERV, RONDO_DIFFSERV_BESTEFFORT)));
	CHECK_EQ(rig_option(0, TCA_RONDO_DEFAULT), 0);

	rig_change(OPTIONS(OPTION(DIFFSERV, RONDO_DIFFSERV_3), OPTION(DEFAULT, OWN)));
	rig_change(OPTIONS(OPTION(DIFFSERV, RONDO_DIFFSERV_BESTEFFORT)));
	CHECK_EQ(rig_option(0, TCA_RONDO_DEFAULT), OWN);
	rig_stop();
}

TEST(a_request_may_hold_other_classes_but_not_the_presets)
{
	start("pdrr", RONDO_DIFFSERV_BESTEFFORT);
	rig_class(OWN, 0, OPTIONS(NAME("voice"), OPTION(DSCP, 1ULL << 46)));
	request_begin(OPTIONS(OPTION(DIFFSERV, RONDO_DIFFSERV_3)));
	request_class(3, 0, NO_OPTIONS);
	CHECK_EQ(request_send(), -EINVAL);
	CHECK_STR(rig.message,
		  "diffserv3 sets class 1:3 itself: change that class in another request");

	/* The first part of a batch takes away what would clash with its last. */
	request_begin(NO_OPTIONS);
	request_delete(OWN);
	request_part(1, 0, true);
	CHECK_EQ(request_send(), 0);
	request_begin(OPTIONS(OPTION(DIFFSERV, RONDO_DIFFSERV_3)));
	request_part(1, 1, false);
	CHECK_MSG(!request_send(), "%s", rig.message);
	CHECK_EQ(rig_stat(0, TCA_RONDO_STAT_CLASSES), 3);
	CHECK_STR(rig_name(3), "voice");
	rig_stop();
}
