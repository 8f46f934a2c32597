/* SPDX-License-Identifier: GPL-2.0 */
/* An arr qdisc with the whole core, for the tests of mode deadline. */
#ifndef RONDO_TEST_ARR_RIG_H
#define RONDO_TEST_ARR_RIG_H

#include "arr_class.h"
#include "core_rig.h"

#define KBIT		125ULL
#define MAXLEN		1514
#define CYCLE		OPTION(MODE, RONDO_MODE_CYCLE)
#define DEADLINE	OPTION(MODE, RONDO_MODE_DEADLINE)

static inline void request_reservation(u16 minor, struct arr_request r)
{
	request_class(minor, 0, OPTIONS(OPTION(RATE, r.rate), OPTION(DELAY, r.delay),
					OPTION(BURST, r.burst), OPTION(MAXPKT, r.maxpkt)));
}

static inline void start_arr(u64 bandwidth, struct option mode)
{
	rig_start("arr", OPTIONS(OPTION(BANDWIDTH, bandwidth), mode, OPTION(AQM, RONDO_AQM_NONE)));
}

static inline struct arr *picker(void)
{
	return rondo_priv(rig.q);
}

static inline struct arr_class *class_of(u16 minor)
{
	return rondo_class_priv(rondo_class_find(rig.q, minor));
}

/* Add or change a class. Returns whether it was admitted. */
static inline bool reserve(u16 minor, struct arr_request r)
{
	request_begin(NO_OPTIONS);
	request_reservation(minor, r);
	if (!request_send())
		return true;
	CHECK_MSG(strstr(rig.message, "does not fit"), "%s", rig.message);
	return false;
}

static inline void delete(u16 minor)
{
	request_begin(NO_OPTIONS);
	request_delete(minor);
	CHECK_MSG(!request_send(), "%s", rig.message);
}

static inline bool try_change(const struct option *options)
{
	request_begin(options);
	return !request_send();
}

/* From the arrival of @skb, which is leaving now, to its last bit; in microseconds. */
static inline double wait_of(const struct sk_buff *skb)
{
	return (stand_in.now - skb->born) / 1e3 + skb->len * 1e6 / rig.q->conf.bandwidth;
}

/* Keep a few full-size packets in a class, or with 0 in the unclassified queue. */
static inline void flood(u16 minor)
{
	for (u32 queued = leaf_of(minor)->qlen; queued < 3; queued++)
		ENQUEUE(.minor = minor, .len = MAXLEN);
}

/* Wait for the link, and send one packet. */
static inline void send_one(void)
{
	/* Time passes between the last enqueue and this dequeue, as behind a busy driver. */
	rig.q->dequeue_follows = false;
	stand_in.now = max(stand_in.now, rig.q->link.limiter.next);
	CHECK(rig_dequeue());
}

#endif
