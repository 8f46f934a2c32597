/* SPDX-License-Identifier: GPL-2.0 */
/* The class whose hosts and flows are shown, in each qdisc that has it. */
#ifndef RONDO_FOCUS_H
#define RONDO_FOCUS_H

#include "sample.h"
#include "watch.h"

struct pane {
	const struct row *row;	/* in the sample that the focus was last given */
	struct watch watch;
};

struct focus {
	struct order order;
	char line[IF_NAMESIZE];	/* empty for all */
	struct text class;	/* as sheet_find_named() takes it; empty for whole qdiscs */
	bool other_end;		/* hosts are not the users, but those that they talk to */

	struct pane *panes;
	size_t count;
};

void focus_on_row(struct focus *focus, const struct sample *sample, const struct row *row);
void focus_follow(struct focus *focus, const struct sample *sample);
const char *focus_read(struct focus *focus);
void focus_close(struct focus *focus);

#endif
