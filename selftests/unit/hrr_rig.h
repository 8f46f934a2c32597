/* SPDX-License-Identifier: GPL-2.0 */
/* A class tree around the H-RR picker, driven as the qdisc drives it. Class 0 is the root. */
#ifndef RONDO_TEST_HRR_RIG_H
#define RONDO_TEST_HRR_RIG_H

#include <linux/string.h>

#include "harness.h"
#include "pick/hrr.h"

#define ENDLESS		S32_MAX	/* packets */

struct class {
	struct hrr_node node;
	u32 parent, children;
	u32 queued;
	u32 busy;	/* leaves with packets, in its subtree */
	u64 sent;	/* with its subtree */
};

static struct hrr picker;
static struct class classes[65537];
static u32 class_count;

static inline struct hrr_node *node_of(u32 c)
{
	return c ? &classes[c].node : &picker.root;
}

static inline void rig_setup(u32 quantum)
{
	memset(classes, 0, class_count * sizeof(*classes));
	class_count = 1;
	memset(&picker, 0, sizeof(picker));
	hrr_set_quantum(&picker, quantum);
}

static inline void set_share(u32 c, u64 share)
{
	hrr_set_share(node_of(c), share);
}

static inline u32 add_class(u32 parent, u64 share)
{
	u32 c = class_count++;

	classes[c].parent = parent;
	classes[c].node.parent = node_of(parent);
	classes[parent].children++;
	set_share(c, share);
	return c;
}

/* Scale the children of @parent by their lightest, as the qdisc does. */
static inline void rescale(u32 parent)
{
	u64 lightest = HRR_SHARE_MAX;
	u32 c;

	for (c = parent + 1; c < class_count; c++)
		if (classes[c].parent == parent)
			lightest = min(lightest, classes[c].node.share);
	hrr_set_lightest(node_of(parent), lightest);
}

static inline void enqueue(u32 c, u32 packets)
{
	u32 above;

	if (!classes[c].queued) {
		for (above = c; above; above = classes[above].parent)
			classes[above].busy++;
		hrr_activate(&picker, node_of(c));
	}
	classes[c].queued += packets;
}

static inline u32 add_busy(u32 parent, u64 share)
{
	u32 c = add_class(parent, share);

	enqueue(c, ENDLESS);
	return c;
}

/* Only a class with packets can be blocked. */
static inline void set_blocked(u32 c, bool blocked)
{
	if (blocked && !node_of(c)->blocked && classes[c].busy)
		hrr_block(&picker, node_of(c));
	else if (!blocked && node_of(c)->blocked)
		hrr_unblock(node_of(c));
}

static inline void flush(u32 c)
{
	u32 above;

	if (!classes[c].queued)
		return;
	classes[c].queued = 0;
	for (above = c; above; above = classes[above].parent)
		if (!--classes[above].busy)
			set_blocked(above, false);
	hrr_deactivate(&picker, node_of(c));
}

/* Returns the leaf, or -1. */
static inline int pick(void)
{
	struct hrr_node *leaf = hrr_pick(&picker), *v;
	struct class *class;

	CHECK(hrr_idle(&picker) == !leaf);
	if (!leaf)
		return -1;
	class = container_of(leaf, struct class, node);
	CHECK(class->queued);
	for (v = leaf; v; v = v->parent)
		CHECK(!v->blocked);
	CHECK(hrr_pick(&picker) == leaf);
	return class - classes;
}

static inline void send(u32 c, u32 len)
{
	u32 above;

	hrr_charge(&picker, node_of(c), len);
	for (above = c; above; above = classes[above].parent)
		classes[above].sent += len;
	classes[0].sent += len;
	if (classes[c].queued == 1)
		flush(c);
	else
		classes[c].queued--;
}

static inline int serve(u32 len)
{
	int c = pick();

	if (c >= 0)
		send(c, len);
	return c;
}

/* Add @count classes, of weights up to @heaviest, in a tree up to 8 deep. */
static inline void grow_tree(u32 count, u32 heaviest)
{
	while (count--) {
		u32 parent = rnd(2) ? rnd(class_count) : classes[class_count - 1].parent;
		u32 depth = 1, c;

		for (c = parent; c; c = classes[c].parent)
			depth++;
		add_class(depth > 8 ? 0 : parent, rnd_range(1, heaviest));
	}
}

static inline u32 random_leaf(void)
{
	u32 c;

	do {
		c = rnd_range(1, class_count - 1);
	} while (classes[c].children);
	return c;
}

#endif
