// SPDX-License-Identifier: GPL-2.0
/* The ACK filter: its parser and rules against a model, and its work on a queue. */
#include "ack_model.h"
#include "core/classify/ack.h"
#include "core_rig.h"

#define PACKETS		120

/* From a buffer of the exact size, so that ASan sees any read beyond it. */
static struct rondo_ack parse(const struct frame *f)
{
	u32 len = min(f->len - 2, (u32)RONDO_ACK_HEADERS_MAX);
	u8 *copy = memcpy(malloc(len), f->bytes + 2, len);
	struct rondo_ack ack;

	rondo_ack_parse(&ack, copy, len, f->bytes[0] << 8 | f->bytes[1]);
	free(copy);
	return ack;
}

static struct rondo_ack parse_segment(const struct segment *s, u32 base)
{
	struct frame f;

	build(&f, s, base);
	return parse(&f);
}

TEST(rules_agree_with_the_model)
{
	u32 superseded = 0, rounds = 150000;

	for (u32 round = 0; round < rounds; round++) {
		struct segment older = next_segment(random_segment(), 6);
		struct segment newer = next_segment(older, 8);
		u32 base = random_base();
		struct rondo_ack a, b;

		if (!rnd(8))
			change_connection(&newer.connection);
		a = parse_segment(&older, base);
		b = parse_segment(&newer, base);
		test_context("round %u, oddities %d and %d", round, older.oddity, newer.oddity);
		CHECK_EQ(a.kind, older.oddity == PLAIN ? RONDO_PLAIN_ACK :
				 older.oddity < IP_OPTIONS ? RONDO_OTHER_TCP :
				 older.oddity < NOT_TCP ? RONDO_MAYBE_TCP : RONDO_NOT_TCP);
		CHECK_EQ(rondo_ack_supersedes(&b, &a), model_supersedes(&newer, &older));
		CHECK_EQ(rondo_ack_supersedes(&a, &b), model_supersedes(&older, &newer));
		superseded += model_supersedes(&newer, &older);
	}
	CHECK_GT(superseded, rounds / 10);
	CHECK_LT(superseded, rounds / 2);
}

/* A damaged frame is read within its bounds, and one that is still an ACK needs all its header. */
TEST(damaged_frames)
{
	u32 plain = 0, rounds = 150000;

	for (u32 round = 0; round < rounds; round++) {
		struct segment s = next_segment(random_segment(), 4);
		struct rondo_ack ack;
		struct frame f;

		test_context("round %u", round);
		build(&f, &s, random_base());
		for (u32 n = rnd_wide(1, 16); n--;)
			f.bytes[rnd(f.len)] = rnd(2) ? rnd(256) : rnd(20);
		if (!rnd(3))
			f.len = rnd_range(2, f.len);
		ack = parse(&f);
		CHECK_LE(ack.sacks, RONDO_SACKS_MAX);
		CHECK(!rondo_ack_supersedes(&ack, &ack));
		if (ack.kind == RONDO_PLAIN_ACK) {
			CHECK_GE(f.len, 2 + 20 + 20 + 8 * ack.sacks + 10 * ack.has_timestamps);
			plain++;
		}
	}
	CHECK_GT(plain, rounds / 20);
}

static struct segment segments[PACKETS];
static struct frame frames[PACKETS];

/* The queue that the qdisc should hold: each place has a packet, and an age of its own. */
static struct {
	u32 packet;
	u64 since;
} places[PACKETS];
static int head, tail;

static const struct segment *at(int place)
{
	return &segments[places[place].packet];
}

/* The place of the last packet before @place that may be of its connection, or -1. */
static int previous(int place)
{
	for (int i = place - 1; i >= head && i >= tail - 1 - 8; i--) {
		struct segment other = *at(i);

		if (other.oddity >= IP_OPTIONS) {
			other.connection.source_port = at(place)->connection.source_port;
			other.connection.destination_port = at(place)->connection.destination_port;
		}
		if (other.oddity != NOT_TCP && same_connection(&other, at(place)))
			return i;
	}
	return -1;
}

static void model_filter(int kept)
{
	int run[4] = { tail - 1 };

	for (int i = 0; i < kept; i++) {
		run[i + 1] = previous(run[i]);
		if (run[i + 1] < 0 || !model_supersedes(at(run[i]), at(run[i + 1])))
			return;
	}

	int last = run[kept], before = previous(last);

	/* Of a packet that is no plain ACK, only the cumulative number is certain. */
	if (before >= 0 && at(before)->oddity < IP_OPTIONS && at(before)->ack == at(last)->ack &&
	    (at(before)->oddity || !(acknowledged(at(last)) & ~acknowledged(at(before)))))
		return;
	for (int i = kept; i; i--)
		places[run[i]].packet = places[run[i - 1]].packet;
	tail--;
}

static void check_sent(const struct sk_buff *skb)
{
	CHECK_LT(head, tail);
	CHECK_EQ(skb->serial, places[head].packet);
	CHECK_EQ(rondo_skb_cb(skb)->enqueued, places[head].since);
	head++;
}

/* Up to four connections in one queue, with the filter turned on and off while it is full. */
TEST(queue_agrees_with_the_model)
{
	u32 dropped = 0, rounds = 1500;

	for (u32 round = 0; round < rounds; round++) {
		u32 base = random_base(), connections = 1 + rnd(4), mode = RONDO_ACK_KEEP;
		struct segment last[4] = { random_segment() };

		for (u32 i = 1; i < connections; i++) {
			last[i] = last[i - 1];
			change_connection(&last[i].connection);
		}
		rig_start(kinds[round % 5], OPTIONS(OPTION(AQM, RONDO_AQM_NONE)));
		rig.on_send = check_sent;
		head = 0;
		tail = 0;
		for (u32 i = 0; i < PACKETS; i++) {
			struct segment *s = &last[rnd(connections)];

			test_context("round %u, packet %u", round, i);
			if (i % 30 == 5) {
				mode = rnd_range(RONDO_ACK_KEEP, RONDO_ACK_AGGRESSIVE);
				rig_change(OPTIONS(OPTION(ACK_FILTER, mode)));
			}
			*s = next_segment(*s, 20);
			segments[i] = *s;
			build(&frames[i], s, base);
			places[tail].packet = i;
			places[tail++].since = ++stand_in.now;
			if (mode != RONDO_ACK_KEEP)
				model_filter(mode == RONDO_ACK_FILTER ? 2 : 1);

			CHECK(!ENQUEUE(.frame = frames[i].bytes, .len = frames[i].len));
			CHECK_EQ(rig.sch->q.qlen, tail - head);
			if (!rnd(4))
				CHECK(rig_dequeue());
		}
		rig_audit();
		rig_drain();
		CHECK_EQ(rig.q->unclassified->losses.drops[RONDO_DROP_ACK], rig.dropped);
		dropped += rig.dropped;
		rig_stop();
	}
	CHECK_GT(dropped, rounds * PACKETS / 10);
}

/* Returns how many of @count ACKs of one connection class 1 loses. */
static u32 lost_of(u32 count)
{
	struct segment s = { .ack = 1 };
	u64 before = rig.dropped;

	for (u32 i = 0; i < count; i++, s.ack++) {
		build(&frames[i], &s, 0);
		ENQUEUE(.minor = 1, .frame = frames[i].bytes, .len = frames[i].len);
	}
	rig_drain();
	return rig.dropped - before;
}

TEST(a_class_loses_nothing_within_its_contract)
{
	static const char *const guarding[] = { "arr", "wf" };

	for (int i = 0; i < ARRAY_SIZE(guarding); i++) {
		test_context("%s", guarding[i]);
		rig_start(guarding[i], OPTIONS(OPTION(BANDWIDTH, 10 * MBIT),
					       OPTION(ACK_FILTER, RONDO_ACK_AGGRESSIVE)));
		rig_class(1, 0, OPTIONS(OPTION(RATE, MBIT), OPTION(BURST, 1600)));
		rig_run(2000 * MS);
		CHECK_EQ(lost_of(20), 0);
		rig_run(2000 * MS);
		CHECK_GT(lost_of(60), 0);
		rig_stop();
	}
}

TEST(a_delay_refuses_the_filter)
{
	rig_start("arr", OPTIONS(OPTION(BANDWIDTH, 10 * MBIT)));
	request_begin(NO_OPTIONS);
	request_class(1, 0, OPTIONS(OPTION(RATE, MBIT), OPTION(DELAY, 100000),
				    OPTION(ACK_FILTER, RONDO_ACK_FILTER)));
	CHECK(request_send());
	CHECK_MSG(strstr(rig.message, "no-ack-filter"), "%s", rig.message);
	rig_stop();
}
