/* SPDX-License-Identifier: GPL-2.0 */
/* Sources of constant rate for core_rig.h, and what each gets. A source is one flow. */
#ifndef RONDO_TEST_LOAD_RIG_H
#define RONDO_TEST_LOAD_RIG_H

#include "core_rig.h"

#define SOURCES		6000
#define SECOND		(1000 * MS)
#define STEP		(MS / 10)

static struct source {
	u16 minor;
	u32 host, len;
	double mbit;
	u64 next;		/* ns */
	u64 bytes, packets, worst;
} source[SOURCES];

static int sources;
static u64 measured_for;

static inline void count_sent(const struct sk_buff *skb)
{
	struct source *s = &source[skb->hash];

	s->bytes += skb->len;
	s->packets++;
	s->worst = max(s->worst, stand_in.now - skb->born);
}

/* Takes the fields of a struct source, and returns its number. Packets are full-size by default. */
#define SOURCE(...)	add_source((struct source){ __VA_ARGS__ })

static inline int add_source(struct source s)
{
	s.len = s.len ?: 1514;
	s.next += stand_in.now;
	source[sources] = s;
	return sources++;
}

static inline void load_start(const char *kind, const struct option *options)
{
	test_context("%s", kind);
	rig_start(kind, options);
	rig.on_send = count_sent;
	sources = 0;
}

/* Run the sources, and count from nothing. Many of them take longer steps. */
static inline void load_run(u64 duration)
{
	u64 end = stand_in.now + duration, step = STEP * (1 + sources / 100);

	for (struct source *s = source; s < source + sources; s++) {
		s->bytes = 0;
		s->packets = 0;
		s->worst = 0;
	}
	while (stand_in.now < end) {
		for (int i = 0; i < sources; i++) {
			struct source *s = &source[i];

			while (s->mbit && s->next <= stand_in.now) {
				ENQUEUE(.minor = s->minor, .flow = i, .host = s->host,
					.len = s->len);
				s->next += s->len * 8e3 / s->mbit;
			}
		}
		rig_run(step);
	}
	measured_for = duration;
	rig_audit();
}

static inline double mbit_of(int first, int count)
{
	u64 bytes = 0;

	for (int i = first; i < first + count; i++)
		bytes += source[i].bytes;
	return bytes * 8e3 / measured_for;
}

#define CHECK_NEAR(value, wanted, part) ({				\
	double value_ = (value), wanted_ = (wanted), part_ = (part);	\
	CHECK_GE(value_, wanted_ * (1 - part_));			\
	CHECK_LE(value_, wanted_ * (1 + part_));			\
})

#endif
