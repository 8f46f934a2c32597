// SPDX-License-Identifier: GPL-2.0
/*
 * mode deadline keeps its promises. Each run fills a link with random reservations, slows
 * it to the least rate that they need, and floods it with best effort. All bursts are
 * released just after a full-size packet has begun to leave.
 */
#include <math.h>

#include "arr_rig.h"

#define CLASSES		24
#define PACKETS		1500	/* in a run */

enum behaviour {
	GREEDY,			/* sends each packet as soon as its contract allows */
	BURSTY,			/* likewise, but only for a while after each release */
	CHEAT,			/* bursty, and now and then beyond its contract */
	FLOOD,			/* over a small limit, so that its first packet is evicted */
};

static struct source {
	struct arr_request request;	/* without a rate if the class does not exist */
	enum behaviour behaviour;
	bool innocent;		/* began empty and in force, and keeps its contract */
	bool on;
	u32 promise;		/* a packet that carries this number must be on time, */
	u64 beyond;		/* while the class has counted no more than this as beyond */
	u32 len;		/* of its next packet */
	double full;		/* when its bucket is, in ns */
} source[CLASSES + 1];

static struct {
	bool cheats, changes, link_jumps;
	bool best_effort;
	u16 changing;		/* the class that a request is giving another contract */
	u32 promises;
	u32 until_release;	/* packets */
	u32 sent_len;		/* of the last packet if it was best effort, else 0 */
	u64 checked, forgiven, evicted, pending, changed;
	double worst;
} run;

static u32 random_len(const struct source *s)
{
	u32 largest = s->request.maxpkt ?: MAXLEN;

	return rnd(2) ? largest : rnd_range(64, largest);
}

static struct arr_request random_request(u64 link)
{
	u64 packet = MAXLEN * 1e6 / link + 1;
	struct arr_request r = {
		.rate = max(link / rnd_wide(3, 2000), RONDO_RATE_MIN),
		.delay = clamp(packet * rnd_wide(3, 400), rnd_range(162, 400), 2000000ULL),
		.maxpkt = rnd(3) ? 0 : rnd_range(64, MAXLEN),
	};

	r.burst = rnd_wide(r.maxpkt ?: MAXLEN, MAXLEN + link * r.delay / 4000000);
	if (!rnd(6))
		r.delay = 0;
	return r;
}

static void add_or_change(u16 minor, struct arr_request r)
{
	struct source *s = &source[minor];
	bool is_new = !s->request.rate, admitted;

	run.changing = minor;
	admitted = reserve(minor, r);
	run.changing = 0;
	if (!admitted)
		return;

	*s = (struct source){ .request = r, .on = !is_new };
	s->behaviour = r.delay ? rnd(run.cheats ? 4 : 2) : FLOOD;
	s->innocent = is_new && s->behaviour < CHEAT && !class_of(minor)->entity.pending;
	s->len = random_len(s);
	run.pending += class_of(minor)->entity.pending;
	run.changed++;
	if (s->behaviour == FLOOD)
		rig_class(minor, 0, OPTIONS(OPTION(LIMIT, 3)));
}

static bool is_promised(const struct sk_buff *skb)
{
	u16 minor = minor_of(skb);

	return skb->host && skb->host == source[minor].promise && minor != run.changing &&
	       class_of(minor)->beyond_contract == source[minor].beyond;
}

static void on_send(const struct sk_buff *skb)
{
	const struct source *s = &source[minor_of(skb)];
	double part;

	run.sent_len = minor_of(skb) ? 0 : skb->len;
	if (!is_promised(skb))
		return;
	part = wait_of(skb) / s->request.delay;
	CHECK_MSG(part <= 1, "a packet of class %u waited %.3f of its delay", minor_of(skb), part);
	run.worst = max(run.worst, part);
	run.checked++;
	run.forgiven += !s->innocent;
}

static void on_drop(const struct sk_buff *skb)
{
	CHECK_MSG(!is_promised(skb), "class %u lost a packet", minor_of(skb));
	run.evicted += !!source[minor_of(skb)].request.delay;
}

/*
 * As the manual has it, a promise covers the packets since the class was last empty with
 * its reservation in force, until one is counted as beyond. None of an innocent class is.
 */
static void offer(u16 minor)
{
	const struct arr_class *c = class_of(minor);
	struct source *s = &source[minor];
	bool empty = rondo_class_find(rig.q, minor)->state == RONDO_IDLE;

	if (empty && s->request.delay && !c->entity.pending) {
		s->promise = ++run.promises;
		s->beyond = c->beyond_contract;
	}
	ENQUEUE(.minor = minor, .len = s->len, .host = s->promise);
	CHECK(!s->innocent || minor == run.changing || (s->promise && !c->beyond_contract));
	s->len = random_len(s);
}

/* The source whose bucket is the first to hold its next packet, if that is by *@time. */
static u16 next_source(double *time)
{
	u16 first = 0;

	for (u16 minor = 1; minor <= CLASSES; minor++) {
		const struct source *s = &source[minor];
		double at;

		if (!s->on || s->behaviour == FLOOD)
			continue;
		at = ceil(s->full + ((double)s->len - s->request.burst) * 1e9 / s->request.rate);
		if (at + 1 <= *time) {
			*time = at + 1;
			first = minor;
		}
	}
	return first;
}

static void arrivals_until(u64 end)
{
	for (;;) {
		double time = end;
		u16 minor = next_source(&time);
		struct source *s = &source[minor];

		if (!minor)
			break;
		if (time > stand_in.now) {
			stand_in.now = time;
			s->on = s->behaviour == GREEDY || rnd(10);
		}
		s->full = fmax(s->full, stand_in.now) + s->len * 1e9 / s->request.rate;
		offer(minor);
		for (u32 n = s->behaviour == CHEAT && !rnd(20) ? rnd(8) : 0; n; n--)
			offer(minor);
		if (!run.best_effort && stand_in.now >= rig.q->link.limiter.next)
			return;
	}
	stand_in.now = end;
}

/* The arrivals while one packet is on the wire, and the next departure. */
static void step(void)
{
	u64 end = max(stand_in.now, rig.q->link.limiter.next);

	if (run.until_release) {
		run.until_release--;
	} else if (run.sent_len == MAXLEN || !run.best_effort) {
		run.until_release = rnd(500);
		for (u16 minor = 1; minor <= CLASSES; minor++)
			source[minor].on = source[minor].request.rate;
	}
	if (run.best_effort)
		flood(0);
	for (u16 minor = 1; minor <= CLASSES; minor++) {
		if (source[minor].on && source[minor].behaviour == FLOOD &&
		    (leaf_of(minor)->qlen < 3 || !rnd(8)))
			offer(minor);
	}
	arrivals_until(rig.sch->q.qlen ? end : end + MAXLEN * 1e9 / rig.q->conf.bandwidth);
	if (rig.sch->q.qlen)
		send_one();
}

static u64 rate_needed(void)
{
	return max(rig_stat(0, TCA_RONDO_STAT_RATE_NEEDED), RONDO_RATE_MIN);
}

/* Delete a class and give its place to a twin, or delete, add or change one. */
static void change_a_class(u64 link)
{
	u16 minor = rnd_range(1, CLASSES);
	struct arr_request old = source[minor].request;
	u32 how = rnd(3);

	if (old.rate && how) {
		source[minor] = (struct source){};
		delete(minor);
	}
	if (!old.rate || how != 2)
		add_or_change(minor, old.rate && how ? old : random_request(link));
	source[minor].on = source[minor].request.rate;
}

static void one_run(void)
{
	u64 link = rnd_wide(MBIT, 10000 * MBIT);

	memset(source, 0, sizeof(source));
	stand_in.now = NSEC_PER_SEC;
	start_arr(link, DEADLINE);
	/* The clock wraps within some runs. */
	picker()->deadline->rings.now = -rnd_wide(1, U64_MAX);
	for (u32 tries = 0; tries < 3 * CLASSES; tries++) {
		u16 minor = rnd_range(1, CLASSES);

		if (!source[minor].request.rate)
			add_or_change(minor, random_request(link));
	}
	rig_change(OPTIONS(OPTION(BANDWIDTH, rate_needed()), OPTION(LIMIT, rnd(4) ? 0 : 60)));

	/* Priorities move the weighted classes behind a proxy. */
	if (!rnd(4))
		rig_class(CLASSES + 1, 0, OPTIONS(OPTION(PRIO, -1)));
	run.best_effort = rnd(8);
	run.until_release = 0;
	run.sent_len = 0;
	rig.on_send = on_send;
	rig.on_drop = on_drop;
	stand_in.unlocked = step;
	for (u32 n = 0; n < PACKETS; n++) {
		step();
		if (run.changes && !rnd(40))
			change_a_class(link);
		/* A link that is slower than released capacity needs would stretch the bounds. */
		if (run.link_jumps && !rnd(100) && !picker()->unsettled)
			rig_change(OPTIONS(OPTION(BANDWIDTH, rate_needed() * rnd_range(1, 3))));
	}
	stand_in.unlocked = NULL;
	rig_drain();
	rig_stop();
}

static void runs(u32 count)
{
	for (u32 n = 0; n < count; n++) {
		test_context("run %u", n);
		one_run();
	}
	test_note("%u sets, %llu reservations made, %llu packets, the worst at %.2f of its delay",
		  count, run.changed, run.checked, run.worst);
	CHECK_GT(run.checked, 100 * count);
	/* The runs must come close to the bound, or they would show nothing. */
	CHECK_GT(run.worst, 0.8);
}

TEST(on_the_slowest_link_that_fits)
{
	runs(600);
}

TEST(beside_classes_that_break_their_contracts)
{
	run.cheats = true;
	runs(600);
	CHECK_GT(run.evicted, 1000);
	CHECK_GT(run.forgiven, 1000);
}

TEST(while_classes_come_change_and_go)
{
	run.cheats = true;
	run.changes = true;
	runs(500);
	CHECK_GT(run.pending, 500);
}

TEST(while_the_link_rate_jumps_too)
{
	run.cheats = true;
	run.changes = true;
	run.link_jumps = true;
	runs(300);
}
