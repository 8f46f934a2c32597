/* SPDX-License-Identifier: GPL-2.0 */
/* Rondo's qdiscs and classes, as the kernel dumped them. */
#ifndef RONDO_SNAPSHOT_H
#define RONDO_SNAPSHOT_H

#include <net/if.h>

#include "options.h"
#include "wiring.h"

/* What a qdisc and a class have in common. @stats includes tc's standard counters. */
struct node {
	uint32_t handle;
	uint32_t parent;	/* for a top-level class, the qdisc's handle */
	uint32_t leaf;		/* handle of the qdisc grafted on a class, or 0 */
	struct attrs config;
	struct attrs stats;
};

struct qdisc {
	int ifindex;
	char dev[IF_NAMESIZE];
	int feeder;		/* of an ifb, if the wiring was read: see wiring_feeder() */
	const struct qdisc_type *type;
	struct node node;
	struct attrs unclassified;
	uint64_t queue_bytes[RONDO_QUEUE_BYTES_MAX];	/* sent by each transmit queue */
	size_t queue_count;	/* of those; 0 but for the _mq kinds */
	struct node *classes;	/* in order of handle */
	size_t class_count;
	void **lists;		/* the memory of the classes' prefixes */
	size_t list_count;
};

struct snapshot {
	struct qdisc *qdiscs;	/* in order of device, handle and parent */
	size_t count;
	struct wiring wiring;	/* empty without SNAPSHOT_WIRING */
	double time;		/* seconds, monotonic */
	struct text error;
};

enum snapshot_part {
	SNAPSHOT_CLASSES	= BIT(0),
	SNAPSHOT_WIRING		= BIT(1),	/* a device then includes the ifb that it feeds */
};

/* Is given a class that is valid, with its prefixes, only during the call. */
typedef void class_function(const struct node *cl, void *arg);

/* Access a statistic by its name without TCA_RONDO_STAT_. STAT() is 0 if it is absent. */
#define STAT(stats, name)	((stats)->value[TCA_RONDO_STAT_##name])
#define HAS_STAT(stats, name)	attrs_has(stats, TCA_RONDO_STAT_##name)

bool snapshot_take(struct snapshot *snap, const char *dev);
bool snapshot_take_parts(struct snapshot *snap, const char *dev, unsigned int parts);
bool qdisc_read_classes(const struct qdisc *q, class_function *take, void *arg, struct text *error);
void snapshot_free(struct snapshot *snap);
const struct qdisc *snapshot_find(const struct snapshot *snap, const struct qdisc *like);
const struct node *qdisc_find_class(const struct qdisc *q, uint32_t handle);
int qdisc_line(const struct qdisc *q);
unsigned int qdisc_user_side(const struct qdisc *q);
struct text class_title(uint32_t handle, const char *name);
struct text node_title(const struct node *node);
double monotonic_seconds(void);
void sleep_seconds(double seconds);

#endif
