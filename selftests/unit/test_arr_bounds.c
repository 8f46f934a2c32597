// SPDX-License-Identifier: GPL-2.0
/*
 * arr's promises, on a simulated link that is filled until admission refuses.
 *
 * Late packets are rare even in a broken scheduler, so each step also asserts
 * the window rule, from which the bound follows: a reserved class that was
 * backlogged for a whole window has no credit left at its end.
 */
#include <math.h>
#include <string.h>

#include "harness.h"
#include "pick/arr_reserve.h"

#define MAXLEN		1514
#define MBIT		125000ULL
#define CLASSES		32
#define WEIGHTED	3	/* the first classes; class 0 is always busy */
#define QUEUE		4096
#define RUNS		80
#define STEPS		10000

enum { CHURN = 1, BLOCKING = 2, RATE_JUMPS = 4, TOO_SLOW = 8, OVERSIZE = 16 };

struct class {
	struct arr_entity e;
	struct arr_request request;
	enum { ABSENT, FLOODS, FLICKERS, CONFORMS } source;
	bool active, blocked, pending;
	u64 since;		/* backlogged in every window that begins after this slot */
	double tokens, filled;
	u32 first, qlen;
	struct {
		double deadline, bound;
		u32 len;
	} queue[QUEUE];
};

static struct arr s;
static struct class class[CLASSES];
static u32 trouble;
static u64 link_rate;
static double now, slowdown;
static u64 windows_checked, packets_checked;
static double worst_part;

static bool reserved(const struct class *c)
{
	return c->e.member.share.maxpkt;
}

/* The picker has moved from @old, with the same classes backlogged all the while. */
static void check_windows(u64 old)
{
	for (struct class *c = class; old != s.reserved.slot && c < class + CLASSES; c++) {
		const struct arr_member *m = &c->e.member;
		u32 g = m->share.group;
		u64 last = ((s.reserved.slot >> g) - 1) << g;

		/* A share that was pending begins in the middle of a window. */
		if (c->pending && !c->e.pending)
			c->since = s.reserved.slot;
		c->pending = c->e.pending;
		if (!c->e.scheduled || !reserved(c) || old >> g == s.reserved.slot >> g ||
		    last <= c->since || m->start > last || m->list != g)
			continue;
		CHECK_MSG(m->credit + (s64)(((last - m->start) >> g) * m->share.quantum) <= 0,
			  "class %td, of group %u, has credit left", c - class, g);
		windows_checked++;
	}
}

/* It became backlogged during the packet that took the picker on from @slot. */
static void activate(struct class *c, u64 slot)
{
	c->since = arr_idle(&s) ? s.reserved.slot : slot;
	c->active = true;
	arr_activate(&s, &c->e, 0);
}

static void deactivate(struct class *c)
{
	if (c->blocked)
		arr_unblock(&s, &c->e);
	if (c->active)
		arr_deactivate(&s, &c->e);
	c->active = false;
	c->blocked = false;
	c->qlen = 0;
}

static struct arr_request any_request(void)
{
	return (struct arr_request){
		.rate = rnd_wide(1000, link_rate / 3),
		.delay = rnd(4) ? rnd_wide(1000, 100000) : 0,
		.burst = rnd(2) ? rnd_wide(64, 30000) : 0,
		.maxpkt = rnd(3) ? 0 : rnd_range(64, MAXLEN),
	};
}

static bool admit(struct class *c, struct arr_request r)
{
	struct arr_share share;

	if (!arr_fit(&s, &c->e, &r, &share))
		return false;
	arr_reserve(&s, &c->e, share);
	c->request = r;
	c->pending = c->e.pending;
	c->since = s.reserved.slot;
	if (c->source == ABSENT)
		c->source = r.delay && !rnd(3) && !(trouble & OVERSIZE) ? CONFORMS :
			    rnd(2) ? FLOODS : FLICKERS;
	c->tokens = 0;
	c->filled = now;
	return true;
}

static void delete(struct class *c)
{
	deactivate(c);
	arr_release(&s, &c->e);
	memset(&c->e, 0, sizeof(c->e));
	c->source = ABSENT;
}

/* A conforming class keeps its contract until it is deleted; the others change in place too. */
static void churn(struct class *c)
{
	if (c < class + WEIGHTED) {
		arr_set_weight(&s, &c->e, rnd_wide(1, 65535));
	} else if (c->source == ABSENT || (c->source != CONFORMS && rnd(2))) {
		for (u32 tries = 0; tries < 4 && !admit(c, any_request()); tries++)
			;
	} else if (c->source != CONFORMS && !rnd(4)) {
		arr_set_weight(&s, &c->e, rnd_wide(1, 65535));
	} else if (c->source != CONFORMS || !rnd(8)) {
		delete(c);
	}
}

static void set_rate(u64 rate)
{
	link_rate = rate;
	arr_set_link(&s, rate, MAXLEN, MAXLEN);
}

/* Sends all that the contract allows, just after the link was taken at @time. */
static void burst(struct class *c, double time, u64 slot)
{
	u32 maxpkt = c->e.admitted.maxpkt, len = rnd(2) ? maxpkt : rnd_range(32, maxpkt);
	double bound = arr_bound(&s, &c->e, &c->request) / 1e6;

	time = fmax(time, c->filled);
	c->tokens = fmin(c->tokens + (time - c->filled) * c->request.rate / slowdown,
			 arr_request_burst(&c->request, MAXLEN));
	c->filled = time;
	for (; c->tokens >= len && !c->e.pending; c->tokens -= len) {
		u32 i = (c->first + c->qlen++) % QUEUE;

		CHECK_LE(c->qlen, QUEUE);
		c->queue[i].deadline = time + bound;
		c->queue[i].bound = bound;
		c->queue[i].len = len;
	}
	if (c->qlen && !c->active)
		activate(c, slot);
}

static void arrivals(double time, u64 slot)
{
	for (struct class *c = class; c < class + CLASSES; c++) {
		u32 g = c->e.member.share.group;
		bool edge = slot >> g != s.reserved.slot >> g || !arr_slots_left(&s.reserved, g);

		if (c->source == CONFORMS && !rnd(edge ? 3 : 100))
			burst(c, time, slot);
		else if (c->source == FLOODS && !c->active)
			activate(c, slot);
		else if (c->source == FLICKERS && !rnd(edge ? 3 : 30))
			c->active ? deactivate(c) : activate(c, slot);
	}
}

static void toggle_block(struct class *c)
{
	if (!c->active || c->source == CONFORMS || (!c->blocked && rnd(4)))
		return;
	c->blocked = !c->blocked;
	c->since = s.reserved.slot;
	c->blocked ? arr_block(&s, &c->e) : arr_unblock(&s, &c->e);
}

/* A flooder goes for the largest overshoot: down to one byte of credit, then a full packet. */
static u32 next_len(struct class *c)
{
	struct arr_member m = c->e.member;
	u32 maxpkt = reserved(c) ? m.share.maxpkt : MAXLEN;
	double part;

	if (c->source == CONFORMS) {
		typeof(c->queue[0]) *p = &c->queue[c->first++ % QUEUE];

		c->qlen--;
		part = 1 - (p->deadline - now - (double)p->len / link_rate) / p->bound;
		CHECK_MSG(part <= 1, "class %td took %.3f of its bound", c - class, part);
		worst_part = fmax(worst_part, part);
		packets_checked++;
		return p->len;
	}
	if (!reserved(c))
		return (trouble & OVERSIZE) && !rnd(8) ? rnd_range(MAXLEN, 65536) : maxpkt;
	arr_earn(&s.reserved, &m, m.share.quantum, m.share.quantum);
	return m.credit > 1 ? min(m.credit - 1, maxpkt) : maxpkt;
}

/* Returns the bytes that weighted classes sent. */
static u32 step(void)
{
	u64 slot = s.reserved.slot;
	struct class *c = container_of(arr_pick(&s, 0), struct class, e);
	bool spare = !reserved(c);
	double start = now;
	u32 len;

	check_windows(slot);
	CHECK(c->active && !c->blocked && arr_pick(&s, 0) == &c->e);
	len = next_len(c);
	now += (double)len / link_rate;
	slot = s.reserved.slot;
	arr_charge(&s, &c->e, len, 0);
	check_windows(slot);
	if (c->source == CONFORMS && !c->qlen)
		deactivate(c);

	if ((trouble & CHURN) && !rnd(20))
		churn(&class[rnd(CLASSES)]);
	/* The worst moment to hand a share on: when it has just been used up. */
	if ((trouble & CHURN) && reserved(c) && c->source == FLOODS && c->e.member.credit <= 0 &&
	    !rnd(100)) {
		delete(c);
		if (admit(c, c->request))
			c->source = FLOODS;
	}
	if ((trouble & BLOCKING) && !rnd(16))
		toggle_block(&class[rnd_range(1, CLASSES - 1)]);
	if ((trouble & RATE_JUMPS) && !rnd(200) && s.longest) {
		u64 least = max(arr_rate_needed(&s), arr_invert(arr_plan_pace(&s.live, MAXLEN)));

		set_rate(rnd(2) ? least : rnd_range(least, 2 * least));
	}
	arrivals(start, slot);
	return spare ? len : 0;
}

static void fill_link(void)
{
	memset(&s, 0, sizeof(s));
	for (struct class *c = class; c < class + CLASSES; c++)
		memset(c, 0, offsetof(struct class, queue));
	now = 0;
	slowdown = 1;
	set_rate(rnd_wide(10 * MBIT, 1000 * MBIT));
	for (u32 n = 0; n < CLASSES; n++) {
		if (n < WEIGHTED)
			class[n].source = n ? FLICKERS : FLOODS;
		churn(&class[n]);
	}
	if (!s.longest)
		return;
	/* Without any slack, or too slow. */
	set_rate(arr_rate_needed(&s) / (trouble & TOO_SLOW ? 1.2 + 4 * rnd_unit() : 1));
	slowdown = (double)s.link_pace / s.pace;
	CHECK_EQ(slowdown > 1, !!(trouble & TOO_SLOW));
}

static void simulate(u32 what)
{
	trouble = what;
	for (u32 run = 0; run < RUNS; run++) {
		double spare = 0;

		test_context("run %u", run);
		fill_link();
		arrivals(0, 0);
		for (u32 i = 0; i < STEPS; i++) {
			double rate = link_rate;

			spare += step() / rate;
		}
		if (!(trouble & OVERSIZE))
			CHECK_GE(spare, 0.1499 * (now - 0.040 * slowdown));
	}
	test_note("%llu windows, %llu packets, the worst at %.2f of its bound", windows_checked,
		  packets_checked, worst_part);
	CHECK_GT(windows_checked, 10000);
	CHECK(packets_checked > 5000 || (trouble & OVERSIZE));
}

TEST(fixed_classes)
{
	simulate(0);
}

TEST(classes_come_and_go)
{
	simulate(CHURN);
}

TEST(ceilings_block_classes)
{
	simulate(CHURN | BLOCKING);
}

TEST(link_rate_jumps)
{
	simulate(CHURN | BLOCKING | RATE_JUMPS);
}

TEST(link_too_slow)
{
	simulate(TOO_SLOW | BLOCKING);
}

TEST(oversize_packets_cost_no_window)
{
	simulate(CHURN | OVERSIZE);
}

/* All classes are busy, and some send unsplit GSO packets. */
TEST(rates_hold_with_any_packet_size)
{
	for (u32 run = 0; run < RUNS; run++) {
		u64 sent[8] = {}, total = 0;
		u32 top[8], classes = rnd_range(2, 8);

		memset(&s, 0, sizeof(s));
		set_rate(rnd_wide(100 * MBIT, 100000 * MBIT));
		for (u32 n = 0; n < classes; n++) {
			struct class *c = &class[n];
			struct arr_share share;

			memset(&c->e, 0, sizeof(c->e));
			c->request = (struct arr_request){};
			c->request.rate = link_rate * 0.8 / (classes - 1) / rnd_wide(1, 8);
			CHECK(arr_fit(&s, &c->e, &c->request, &share) || !n);
			n ? arr_reserve(&s, &c->e, share) : arr_set_weight(&s, &c->e, 1);
			arr_activate(&s, &c->e, 0);
			top[n] = rnd(2) ? MAXLEN : 65536;
		}
		while (total < max(link_rate / 25, 400000000ULL)) {
			u32 n = container_of(arr_pick(&s, 0), struct class, e) - class;
			u32 len = rnd(4) ? top[n] : rnd_range(64, top[n]);

			arr_charge(&s, &class[n].e, len, 0);
			sent[n] += len;
			total += len;
		}
		test_context("run %u, link %llu", run, link_rate);
		CHECK_GE(sent[0], 0.15 * total);
		/* A class lags by a turn and two packets, and the others lead by three each. */
		total -= 3 * 65536 * classes;
		for (u32 n = 1; n < classes; n++)
			CHECK_GE(sent[n] + arr_turn(&s, &class[n].e) + 2 * 65536,
				 (double)total * class[n].request.rate / link_rate);
	}
}
