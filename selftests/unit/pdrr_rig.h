/* SPDX-License-Identifier: GPL-2.0 */
/* Packet queues around the PDRR picker, driven as the qdisc drives it. */
#ifndef RONDO_TEST_PDRR_RIG_H
#define RONDO_TEST_PDRR_RIG_H

#include <linux/math64.h>
#include <linux/string.h>

#include "harness.h"
#include "pick/pdrr.h"

#define FLOWS	8
#define DEPTH	1024

enum hint { HINT_HEAD, HINT_ONE, HINT_ANY };

struct packet {
	u32 len;
	double due;
};

struct flow {
	struct pdrr_entity entity;
	u32 head, tail;
};

static struct rig {
	struct pdrr picker;
	struct flow flow[FLOWS];
	enum hint hint;
	u32 largest;	/* for HINT_ANY */
} rig;

static struct packet packets[FLOWS][DEPTH];

static inline void rig_setup(u32 z, bool sliding, u32 ring, enum hint hint)
{
	memset(&rig, 0, sizeof(rig));
	pdrr_setup(&rig.picker, z, sliding, ring);
	rig.hint = hint;
}

static inline void set_quantum(int f, u32 quantum)
{
	pdrr_set_share(&rig.picker, &rig.flow[f].entity, quantum, 0);
}

static inline u32 queued(int f)
{
	return rig.flow[f].tail - rig.flow[f].head;
}

static inline struct packet *head(int f)
{
	return &packets[f][rig.flow[f].head % DEPTH];
}

static inline u32 hint_of(int f)
{
	if (!queued(f))
		return 0;
	if (rig.hint == HINT_ANY)
		return rnd_wide(1, rig.largest);
	return rig.hint == HINT_HEAD ? head(f)->len : 1;
}

static inline struct packet *enqueue(int f, u32 len)
{
	struct packet *p = &packets[f][rig.flow[f].tail++ % DEPTH];

	CHECK_LE(queued(f), DEPTH);
	p->len = len;
	if (queued(f) == 1)
		pdrr_activate(&rig.picker, &rig.flow[f].entity, hint_of(f));
	return p;
}

static inline void enqueue_many(int f, u32 len, u32 count)
{
	while (count--)
		enqueue(f, len);
}

static inline void flush(int f)
{
	if (queued(f))
		pdrr_deactivate(&rig.picker, &rig.flow[f].entity);
	rig.flow[f].head = rig.flow[f].tail;
}

/* Returns the flow, or -1. */
static inline int pick(void)
{
	struct pdrr_entity *e = pdrr_pick(&rig.picker);

	CHECK(pdrr_idle(&rig.picker) == !e);
	return e ? container_of(e, struct flow, entity) - rig.flow : -1;
}

static inline struct packet send_head(int f)
{
	struct pdrr_entity *e = &rig.flow[f].entity;
	struct packet p = *head(f);

	CHECK_MSG(queued(f), "picked flow %d, which is empty", f);
	rig.flow[f].head++;
	pdrr_charge(&rig.picker, e, p.len, hint_of(f));
	if (!queued(f))
		pdrr_deactivate(&rig.picker, e);
	return p;
}

#endif
