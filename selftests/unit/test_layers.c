// SPDX-License-Identifier: GPL-2.0
/*
 * Random changes of the options that move classes between pickers, levels and gates.
 * Traffic and the self-checks run each time a request lets go of the qdisc lock.
 */
#include "core_rig.h"

#define MINORS		10

static const char *kind;

static bool is(const char *name)
{
	return !strcmp(kind, name);
}

static void traffic(void)
{
	for (int i = rnd(5); i--;)
		ENQUEUE(.minor = rnd(MINORS + 2), .flow = rnd(rnd(9) ? 6 : 5000), .host = rnd(4),
			.dscp = rnd(3), .len = rnd_range(64, 1514));
	stand_in.now += rnd(MS);
	for (int i = rnd(4); i--;)
		rig_dequeue();
	rig_audit();
}

static u64 maybe(u64 value)
{
	return rnd(2) ? value : 0;
}

static struct option qdisc_option(void)
{
	switch (rnd(7)) {
	case 0:
		return OPTION(BANDWIDTH, rnd(5) ? rnd_wide(5, 100) * MBIT : 0);
	case 1:
		return OPTION(QUANTUM, maybe(rnd_wide(64, 1 << 24)));
	case 2:
		return OPTION(HOST_CEIL, maybe(maybe(rnd_wide(MBIT / 10, 10 * MBIT))));
	case 3:
		return OPTION(FLOW_MODE, 1 + rnd(RONDO_FLOW_BLIND));
	case 4:
		return OPTION(LIMIT, rnd_wide(1, 300));
	case 5:
		return OPTION(INGRESS, rnd(2));
	}
	return is("hrr") ? OPTION(COMPAT, rnd(2)) : is("pdrr") ? OPTION(Z, rnd_range(1, 64)) :
	       is("srrplus") ? OPTION(MODE, rnd(3)) : OPTION(INTERVAL, 1000);
}

static struct option class_option(void)
{
	switch (rnd(is("hrr") ? 11 : 7)) {
	case 0:
	case 1:
		return OPTION(PRIO, (u32)maybe(rnd(16) - 8));
	case 2:
		return OPTION(PER_FLOW, rnd(2));
	case 3:
		return OPTION(HOST_CEIL, maybe(rnd_wide(MBIT / 10, 10 * MBIT)));
	case 4:
		return OPTION(CEIL, maybe(rnd_wide(MBIT / 2, 10 * MBIT)));
	case 5:
		return OPTION(CBURST, maybe(rnd_wide(64, RONDO_CBURST_MAX)));
	case 6:
		return OPTION(PEAK, maybe(maybe(20 * MBIT)));
	case 9:
		return OPTION(DSCP, maybe(BIT(rnd(3))));
	case 10:
		return OPTION(DEFAULT, maybe(rnd(MINORS + 2)));
	case 7:
		return OPTION(BURST, maybe(rnd_wide(64, RONDO_BURST_MAX)));
	}
	return OPTION(QUANTUM, maybe(rnd_wide(64, RONDO_QUANTUM_MAX)));
}

static struct option share(bool rate)
{
	return rate ? OPTION(RATE, rnd_wide(MBIT / 50, MBIT / 2)) :
		      OPTION(WEIGHT, rnd_wide(1, RONDO_WEIGHT_MAX));
}

/* Mostly a few classes, and now and then all: deleted, or given one sort of share. */
static void put_request(void)
{
	bool rates = !is("pdrr") && !is("srrplus"), rate = rates && rnd(2);
	int all = rnd(12);

	request_begin(rnd(2) ? OPTIONS(qdisc_option()) : NO_OPTIONS);
	for (u16 minor = 1; minor <= MINORS; minor++) {
		const struct rondo_class *cl = rondo_class_find(rig.q, minor);
		int parent = is("hrr") && (!cl || !rnd(4)) ? rnd(minor) : SAME_PARENT;

		if (all < 2) {
			if (cl && all == 1)
				request_delete(minor);
			continue;
		}
		if (all == 2)
			request_class(minor, parent,
				      OPTIONS(share(rate), OPTION(PER_FLOW, 0), OPTION(PEAK, 0),
					      OPTION(CBURST, 0), OPTION(CEIL, 0), OPTION(PRIO, 0)));
		else if (cl && !rnd(40))
			request_delete(minor);
		else if (cl && !rnd(6))
			request_class(minor, parent, OPTIONS(class_option()));
		else if (!is("hrr") && !rnd(12))
			request_class(minor, parent, OPTIONS(share(rates && rnd(2))));
	}
}

TEST(random_changes_under_traffic)
{
	for (int k = 0; k < 5; k++) {
		u32 accepted = 0, layered = 0, plain = 0, failed = 0;

		kind = kinds[k];
		for (int run = 0; run < (is("hrr") ? 60 : 15); run++) {
			rig_start(kind, OPTIONS(OPTION(BANDWIDTH, 10 * MBIT), OPTION(LIMIT, 200)));
			for (int i = 0; i < 150; i++) {
				int err;

				test_context("%s, run %d, request %d", kind, run, i);
				put_request();
				stand_in.unlocked = rnd(4) ? NULL : traffic;
				stand_in.fail_in = rnd(5) ? 0 : rnd_wide(1, 60);
				err = request_send();
				stand_in.fail_in = 0;
				stand_in.unlocked = NULL;

				accepted += !err;
				failed += err == -ENOMEM;
				layered += rig.q->layered;
				plain += !rig.q->layered;
				for (int j = 0; j < 5; j++)
					traffic();
				if (!rnd(30))
					rig_drain();
			}
			rig_stop();
		}
		CHECK_GT(accepted, 300);
		CHECK_GT(failed, 10);
		CHECK_GT(min(layered, plain), 50);
	}
}
