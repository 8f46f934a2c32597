/* SPDX-License-Identifier: GPL-2.0 */
/* The qdiscs and classes that a device has now. */
#ifndef RONDO_LIVE_H
#define RONDO_LIVE_H

#include "netlink.h"

/* The handle of every qdisc that a shape makes */
#define SHAPE_HANDLE	0x10000

struct live_class {
	uint16_t minor;
	uint16_t parent;	/* 0 at the top */
	struct attrs config;
};

struct live {
	int ifindex;
	uint32_t root_handle;		/* 0 for the device's default qdisc */
	const struct qdisc_type *type;	/* of the root, or NULL if it is not Rondo's */
	bool has_stab;
	bool handle_is_taken;		/* some qdisc has SHAPE_HANDLE */
	uint32_t spare_handle;		/* no qdisc has it */
	enum { HOOK_NONE, HOOK_INGRESS, HOOK_CLSACT } hook;
	bool hook_is_shared;		/* other devices use its filters too */
	struct attrs config;
	struct live_class **classes;
	unsigned int class_count;
};

void live_read_qdiscs(struct live *live, int ifindex);
void live_read_classes(struct live *live);

#endif
