/* SPDX-License-Identifier: GPL-2.0 */
/* The filter that sends what a device receives through its ifb. */
#ifndef RONDO_REDIRECT_H
#define RONDO_REDIRECT_H

#include "live.h"

/* Late, so that the filters of others see each packet first */
#define REDIRECT_PREF	65520

enum {
	HANDLE_ON_OLD_HOOK = 0x726f0,
	HANDLE_ON_OWN_HOOK,
};

struct redirect {
	bool exists;
	bool works;			/* it leads to the ifb */
	bool made_hook;			/* the clsact qdisc was added for it */
	bool pref_is_taken;		/* by a filter of others */
	bool has_neighbours;		/* the hook has filters of others */
	bool ifb_is_shared;		/* one of those leads to the ifb too */
	unsigned int rival_pref;	/* one of those redirects to another ifb, or 0 */
};

struct redirect redirect_read(const struct live *live, int ifb);
bool redirect_add(const struct live *live, const struct redirect *old, int ifb,
		  struct answer *answer);
bool redirect_delete(const struct live *live, const struct redirect *old, struct answer *answer);

#endif
