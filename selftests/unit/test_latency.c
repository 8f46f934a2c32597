// SPDX-License-Identifier: GPL-2.0
/* The latency that pdrr and srrplus show for each class holds, with the whole core. */
#include <math.h>

#include "core_rig.h"

#define CLASSES		12
#define MAXLEN		1514

static struct source {
	double latency;		/* ns, or 0 if none is shown */
	double per_byte;	/* ns, at its assured rate */
	double free;		/* when a link of its own would have sent what has left so far */
	u64 next;		/* when its next burst comes */
	u32 longest, burst;
	bool floods;
} source[CLASSES + 1];

static u32 count;
static double worst;

static void on_send(const struct sk_buff *skb)
{
	struct source *s = &source[minor_of(skb)];

	s->free = fmax(s->free, skb->born);
	if (s->latency)
		worst = fmax(worst, (stand_in.now - s->free) / s->latency);
	CHECK_MSG(worst <= 1, "class %u was late by %.3f of its latency", minor_of(skb), worst);
	s->free += skb->len * s->per_byte;
}

static u32 offer(u16 minor)
{
	const struct source *s = &source[minor];
	u32 len = rnd(2) ? s->longest : rnd_range(64, s->longest);

	ENQUEUE(.minor = minor, .len = len);
	return len;
}

static void feed(u16 minor)
{
	struct source *s = &source[minor];
	double work = 0;

	while (s->floods && leaf_of(minor)->qlen < 40)
		offer(minor);
	if (s->floods || s->next > stand_in.now)
		return;
	for (u32 n = rnd_range(1, s->burst); n; n--)
		work += offer(minor);
	s->next = stand_in.now + work * s->per_byte * 3 * rnd_unit();
}

/* Class 1 is the default. Some classes have a ceiling, and those have no bound. */
static void add_classes(u64 link, bool quanta)
{
	u32 heaviest = rnd_wide(1, rnd(2) ? 15 : RONDO_WEIGHT_MAX);
	bool crowded = rnd(2);

	count = rnd_range(2, CLASSES);
	for (u16 minor = 1; minor <= count; minor++) {
		u64 ceil = crowded || rnd(4) ? 0 : link / rnd_range(2, 20);

		rig_class(minor, 0,
			  OPTIONS(quanta ? OPTION(QUANTUM, rnd_wide(64, 20000)) :
					   OPTION(WEIGHT, rnd_wide(1, heaviest)),
				  OPTION(CEIL, ceil),
				  OPTION(FLOW_MODE, rnd(2) ? RONDO_FLOW_BLIND : RONDO_FLOW_FLOWS)));
	}
	for (u16 minor = 1; minor <= count; minor++) {
		source[minor] = (struct source){
			.latency = 1e3 * rig_stat(minor, TCA_RONDO_STAT_LATENCY_BOUND),
			.per_byte = 1e18 / link / rig_stat(minor, TCA_RONDO_STAT_SHARE),
			.next = stand_in.now + rnd(50) * 1e9 * MAXLEN / link,
			.longest = rnd(2) ? MAXLEN : rnd_range(64, MAXLEN),
			.burst = rnd_wide(1, 30),
			.floods = crowded ? minor > 1 : rnd(2),
		};
		CHECK_EQ(!source[minor].latency, !!rig_option(minor, TCA_RONDO_CEIL));
	}
}

static void run(const char *kind, const struct option *options, bool quanta)
{
	u64 link = rnd_wide(MBIT, 1000 * MBIT);
	u32 quantum = rnd(2) * rnd_wide(MAXLEN, 20000);

	rig_start(kind, OPTIONS(OPTION(BANDWIDTH, link), OPTION(AQM, RONDO_AQM_NONE),
				OPTION(DEFAULT, 1), OPTION(QUANTUM, quantum)));
	rig_change(options);
	add_classes(link, quanta);
	rig.on_send = on_send;
	for (int step = 0; step < 1000; step++) {
		for (u16 minor = 1; minor <= count; minor++)
			feed(minor);
		rig_run(1e9 * rnd_range(64, 2 * MAXLEN) / link);
	}
	rig_stop();
}

static void conclude(double near)
{
	test_note("the worst packet was late by %.2f of the latency shown", worst);
	/* Traffic that stays far from the bound would not test it. */
	CHECK_GT(worst, near);
}

TEST(pdrr)
{
	for (int n = 0; n < 300; n++) {
		test_context("run %d", n);
		run("pdrr", OPTIONS(OPTION(Z, rnd_wide(1, RONDO_Z_MAX)), OPTION(ANCHOR, n % 2)),
		    !rnd(4));
	}
	conclude(0.8);
}

TEST(srrplus)
{
	for (int n = 0; n < 300; n++) {
		test_context("run %d", n);
		run("srrplus", OPTIONS(OPTION(MODE, n % 3)), false);
	}
	/* This bound adds up worst cases that seldom coincide. */
	conclude(0.25);
}

TEST(none_is_shown_where_none_holds)
{
	const struct option spoilers[][2] = {
		{ OPTION(BANDWIDTH, 0), OPTION(BANDWIDTH, MBIT) },
		{ OPTION(SPLIT_GSO, 0), OPTION(SPLIT_GSO, 1) },
		{ OPTION(QUANTUM, MAXLEN - 1), OPTION(QUANTUM, 0) },
	};

	for (int srr = 0; srr < 2; srr++) {
		rig_start(kinds[srr], OPTIONS(OPTION(BANDWIDTH, MBIT)));
		rig_class(1, 0, NO_OPTIONS);
		/* Only srrplus's bound needs a quantum of a whole packet. */
		for (u32 i = 0; i < 2 + srr; i++) {
			rig_change(OPTIONS(spoilers[i][0]));
			CHECK_EQ(rig_stat(1, TCA_RONDO_STAT_LATENCY_BOUND), 0);
			rig_change(OPTIONS(spoilers[i][1]));
			CHECK_GT(rig_stat(1, TCA_RONDO_STAT_LATENCY_BOUND), 0);
		}
		rig_stop();
	}
}

/* The formulas of the manual for weights 1, 2 and 4 and the unclassified queue, at 1 byte/us. */
TEST(as_in_the_manual)
{
	const double m = MAXLEN, others = 4 * m;

	for (int srr = 0; srr < 2; srr++) {
		double bytes = srr ? (2 + 2) * m * 8 / 4 + (2 + 1 + 1 + 4) * m :
				     others / 8 + m * (1 + 4 - 1) + 4 * m + others / 4;

		rig_start(kinds[srr], OPTIONS(OPTION(BANDWIDTH, 8 * MBIT)));
		for (u16 minor = 1; minor <= 3; minor++)
			rig_class(minor, 0, OPTIONS(OPTION(WEIGHT, 1 << (minor - 1))));
		rig_class(4, 0, OPTIONS(OPTION(WEIGHT, 7)));
		request_begin(NO_OPTIONS);
		request_delete(4);
		CHECK(!request_send());
		CHECK_LE(fabs(rig_stat(3, TCA_RONDO_STAT_LATENCY_BOUND) - 200 - bytes), 1);
		rig_stop();
	}
}
