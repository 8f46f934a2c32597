/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A FIFO of classes, flows or hosts: a circular list whose head is one pointer.
 *
 * Against list_head it halves the size of a ring of buckets, is empty when
 * zeroed, and moves its first entry to the tail with one store.
 */
#ifndef RONDO_LIB_QUEUE_H
#define RONDO_LIB_QUEUE_H

#include <linux/compiler.h>
#include <linux/types.h>

struct pick_link {
	struct pick_link *next, *prev;
};

struct pick_queue {
	struct pick_link *first;
};

static __always_inline bool pick_queue_empty(const struct pick_queue *q)
{
	return !q->first;
}

/* The entry after @l, or NULL if @l is the last of @q. */
static inline struct pick_link *pick_queue_next(const struct pick_queue *q, struct pick_link *l)
{
	return l->next == q->first ? NULL : l->next;
}

static __always_inline void pick_queue_append(struct pick_queue *q, struct pick_link *l)
{
	struct pick_link *first = q->first, *last;

	if (!first) {
		l->next = l;
		l->prev = l;
		q->first = l;
		return;
	}
	last = first->prev;
	l->next = first;
	l->prev = last;
	last->next = l;
	first->prev = l;
}

static inline void pick_queue_prepend(struct pick_queue *q, struct pick_link *l)
{
	pick_queue_append(q, l);
	q->first = l;
}

static __always_inline void pick_link_cut(struct pick_link *l)
{
	struct pick_link *next = l->next, *prev = l->prev;

	next->prev = prev;
	prev->next = next;
}

/* Take @l, which is the first of @q, out of it. Returns true if that left @q empty. */
static __always_inline bool pick_queue_pop(struct pick_queue *q, struct pick_link *l)
{
	struct pick_link *next = l->next;

	if (next == l) {
		q->first = NULL;
		return true;
	}
	pick_link_cut(l);
	q->first = next;
	return false;
}

/* The same for an @l anywhere in @q. */
static __always_inline bool pick_queue_remove(struct pick_queue *q, struct pick_link *l)
{
	if (q->first == l)
		return pick_queue_pop(q, l);
	pick_link_cut(l);
	return false;
}

/* Move the first entry of @q, which is not empty, to its tail. */
static __always_inline void pick_queue_rotate(struct pick_queue *q)
{
	q->first = q->first->next;
}

/* Move all of @from to the tail of @q. */
static __always_inline void pick_queue_splice(struct pick_queue *q, struct pick_queue *from)
{
	struct pick_link *first = q->first, *more = from->first, *last;

	if (!more)
		return;
	from->first = NULL;
	if (!first) {
		q->first = more;
		return;
	}
	last = more->prev;
	more->prev = first->prev;
	first->prev->next = more;
	last->next = first;
	first->prev = last;
}

#endif
