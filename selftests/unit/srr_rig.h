/* SPDX-License-Identifier: GPL-2.0 */
/* Classes around the SRR picker, driven as the qdisc drives it. */
#ifndef RONDO_TEST_SRR_RIG_H
#define RONDO_TEST_SRR_RIG_H

#include <stdlib.h>

#include "harness.h"
#include "pick/srr.h"

#define ENDLESS		S32_MAX	/* packets */

static const char * const mode_names[] = { "srr", "plus", "sharp" };

struct class {
	struct srr_entity entity;
	u32 queued;
	bool blocked;
	u64 sent;
};

static struct srr picker;
static struct class classes[65536];
static u32 class_count;

static inline void rig_setup(enum srr_mode mode, u32 quantum)
{
	while (class_count) {
		free(classes[--class_count].entity.node);
		memset(&classes[class_count], 0, sizeof(*classes));
	}
	memset(&picker, 0, sizeof(picker));
	srr_init(&picker, mode, quantum);
}

/* The array is no larger than it must be, so that ASan sees an overrun. */
static inline void set_weight(u32 c, u32 weight)
{
	struct srr_entity *e = &classes[c].entity;
	struct srr_node *old = e->node;

	if (hweight32(weight) <= e->bits) {
		srr_set_weight(&picker, e, weight, old);
		return;
	}
	srr_set_weight(&picker, e, weight, malloc(hweight32(weight) * sizeof(*old)));
	free(old);
}

static inline u32 add_class(u32 weight)
{
	set_weight(class_count, weight);
	return class_count++;
}

static inline void enqueue(u32 c, u32 packets)
{
	if (!classes[c].queued)
		srr_activate(&picker, &classes[c].entity);
	classes[c].queued += packets;
}

static inline u32 add_busy(u32 weight)
{
	u32 c = add_class(weight);

	enqueue(c, ENDLESS);
	return c;
}

static inline void set_blocked(u32 c, bool blocked)
{
	if (blocked && !classes[c].blocked)
		srr_block(&picker, &classes[c].entity);
	else if (!blocked && classes[c].blocked)
		srr_unblock(&picker, &classes[c].entity);
	classes[c].blocked = blocked;
}

static inline void flush(u32 c)
{
	set_blocked(c, false);
	if (classes[c].queued)
		srr_deactivate(&picker, &classes[c].entity);
	classes[c].queued = 0;
}

static inline void remove_class(u32 c)
{
	flush(c);
	srr_remove(&picker, &classes[c].entity);
}

/* Returns the class, or -1. */
static inline int pick(void)
{
	struct srr_entity *e = srr_pick(&picker);
	struct class *class;

	CHECK(srr_idle(&picker) == !e);
	if (!e)
		return -1;
	class = container_of(e, struct class, entity);
	CHECK(class->queued && !class->blocked);
	CHECK(srr_pick(&picker) == e);
	return class - classes;
}

static inline void send(u32 c, u32 len)
{
	srr_charge(&picker, &classes[c].entity, len);
	classes[c].sent += len;
	if (!--classes[c].queued)
		srr_deactivate(&picker, &classes[c].entity);
}

static inline int serve(u32 len)
{
	int c = pick();

	if (c >= 0)
		send(c, len);
	return c;
}

#endif
