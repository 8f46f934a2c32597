/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What would fit in place of a reservation that arr refuses.
 *
 * Each figure changes one value and keeps the others. Rates are whole kbit/s,
 * so that they can be printed and typed back without rounding.
 */
#ifndef RONDO_PICK_ARR_ADVICE_H
#define RONDO_PICK_ARR_ADVICE_H

#include "arr_reserve.h"

#define ARR_KBIT	125	/* bytes per second */

enum arr_knob {
	ARR_KNOB_RATE,		/* kbit/s */
	ARR_KNOB_DELAY,		/* microseconds */
	ARR_KNOB_BURST,		/* bytes */
	ARR_KNOB_LINK,		/* kbit/s */
};

static inline bool arr_fits_with(const struct arr *s, const struct arr_entity *e,
				 struct arr_request r, enum arr_knob knob, u32 value)
{
	u64 link_pace = s->link_pace;
	struct arr_share share;

	switch (knob) {
	case ARR_KNOB_RATE:
		r.rate = (u64)value * ARR_KBIT;
		break;
	case ARR_KNOB_DELAY:
		r.delay = value;
		break;
	case ARR_KNOB_BURST:
		r.burst = value;
		break;
	case ARR_KNOB_LINK:
		link_pace = arr_invert((u64)value * ARR_KBIT);
		break;
	}
	return arr_fit_at(s, e, link_pace, &r, &share);
}

/*
 * The value of @knob closest to @hardest with which @r fits, or 0 if not even
 * @easiest does. Fitting is monotonic in each knob.
 */
static inline u32 arr_advise(const struct arr *s, const struct arr_entity *e,
			     const struct arr_request *r, enum arr_knob knob, u32 easiest,
			     u32 hardest)
{
	if (!arr_fits_with(s, e, *r, knob, easiest))
		return 0;
	while (easiest != hardest) {
		bool up = easiest < hardest;
		u32 value = up ? hardest - (hardest - easiest) / 2 :
				 hardest + (easiest - hardest) / 2;

		if (arr_fits_with(s, e, *r, knob, value))
			easiest = value;
		else
			hardest = up ? value - 1 : value + 1;
	}
	return easiest;
}

#endif
