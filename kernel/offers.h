/* SPDX-License-Identifier: GPL-2.0 */
/* How arr and wf refuse a reservation: with changes of one word that would each be accepted. */
#ifndef RONDO_OFFERS_H
#define RONDO_OFFERS_H

#include "core/kind.h"

struct rondo_offers {
	int len;
	char text[128];
};

static inline void rondo_offer(struct rondo_offers *o, const char *word, struct rondo_text value)
{
	o->len += scnprintf(o->text + o->len, sizeof(o->text) - o->len, "%s%s %s",
			    o->len ? ", or " : "it would with ", word, value.text);
}

/* In kbit/s, which can be typed back exactly. One that tc would not take is left out. */
static inline void rondo_offer_rate(struct rondo_offers *o, const char *word, u64 kbit)
{
	if (kbit && kbit * 125 <= RONDO_RATE_MAX)
		rondo_offer(o, word, rondo_rate_text(kbit * 125));
}

static inline int rondo_refuse_offering(struct netlink_ext_ack *extack, u64 rate, u32 delay,
					const struct rondo_offers *o, const char *otherwise)
{
	return rondo_refuse(extack, "rate %s%s%s does not fit; %s", rondo_rate_text(rate).text,
			    delay ? " with delay " : "", delay ? rondo_time_text(delay).text : "",
			    o->len ? o->text : otherwise);
}

#endif
