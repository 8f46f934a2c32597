/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What arr and wf have in common: a class with a rate may state a delay and a burst, and
 * a rate that does not fit is refused with suggestions that would each be accepted.
 */
#ifndef RONDO_CONTRACT_H
#define RONDO_CONTRACT_H

#include "core/config/options.h"

/* The rows of two options, for a kind whose class options are a @type with these fields. */
#define RONDO_DELAY_OPTION(type)							\
	{ RONDO_OPTION(DELAY, "delay", TIME, 1, RONDO_DELAY_MAX),			\
	  RONDO_CLASS_PRIV(type, delay), .flags = RONDO_NEEDS_RATE | RONDO_WARN_LOST }
#define RONDO_BURST_OPTION(type)							\
	{ RONDO_OPTION(BURST, "burst", BYTES, RONDO_BURST_MIN, RONDO_BURST_MAX),	\
	  RONDO_CLASS_PRIV(type, burst), .flags = RONDO_NEEDS_RATE }

static inline void rondo_warn_small_burst(struct rondo_report *report, u32 burst, u32 max_packet)
{
	if (burst && burst < max_packet)
		rondo_warn(report, "burst %u counts as %u, the largest packet", burst, max_packet);
}

/* Each suggestion changes the value of one word. */
struct rondo_suggestions {
	int len;
	char text[160];
};

static inline void rondo_suggest(struct rondo_suggestions *s, const char *word,
				 struct rondo_text value)
{
	s->len += scnprintf(s->text + s->len, sizeof(s->text) - s->len, "%s%s %s",
			    s->len ? ", or " : "it would with ", word, value.text);
}

/* In kbit/s, which can be typed back exactly. A rate that tc would not take is left out. */
static inline void rondo_suggest_rate(struct rondo_suggestions *s, const char *word, u64 kbit)
{
	if (kbit && kbit * 125 <= RONDO_RATE_MAX)
		rondo_suggest(s, word, rondo_rate_text(kbit * 125));
}

/* Refuse @rate with @delay, which may be 0. Without a suggestion, say @otherwise. */
static inline int rondo_refuse_rate(struct rondo_report *report, u64 rate, u32 delay,
				    const struct rondo_suggestions *s, const char *otherwise)
{
	return rondo_refuse(report, "rate %s%s%s does not fit; %s", rondo_rate_text(rate).text,
			    delay ? " with delay " : "", delay ? rondo_time_text(delay).text : "",
			    s->len ? s->text : otherwise);
}

#endif
