/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RONDO_TEST_LINUX_LIST_H
#define RONDO_TEST_LINUX_LIST_H

#include <linux/container_of.h>
#include <linux/types.h>

struct list_head {
	struct list_head *next, *prev;
};

#define LIST_HEAD(name)		struct list_head name = { &name, &name }

static inline void INIT_LIST_HEAD(struct list_head *head)
{
	*head = (struct list_head){ head, head };
}

static inline bool list_empty(const struct list_head *head)
{
	return head->next == head;
}

/* Link the run from @first to @last in after @at. */
static inline void list_link(struct list_head *first, struct list_head *last, struct list_head *at)
{
	last->next = at->next;
	first->prev = at;
	at->next->prev = last;
	at->next = first;
}

static inline void list_add(struct list_head *entry, struct list_head *head)
{
	list_link(entry, entry, head);
}

static inline void list_add_tail(struct list_head *entry, struct list_head *head)
{
	list_add(entry, head->prev);
}

static inline void list_del(struct list_head *entry)
{
	entry->prev->next = entry->next;
	entry->next->prev = entry->prev;
	*entry = (struct list_head){};
}

static inline void list_move(struct list_head *entry, struct list_head *head)
{
	list_del(entry);
	list_add(entry, head);
}

static inline void list_move_tail(struct list_head *entry, struct list_head *head)
{
	list_del(entry);
	list_add_tail(entry, head);
}

static inline void list_splice(struct list_head *list, struct list_head *head)
{
	if (!list_empty(list))
		list_link(list->next, list->prev, head);
}

static inline void list_splice_init(struct list_head *list, struct list_head *head)
{
	list_splice(list, head);
	INIT_LIST_HEAD(list);
}

static inline void list_splice_tail_init(struct list_head *list, struct list_head *head)
{
	list_splice_init(list, head->prev);
}

#define list_first_entry(head, type, member)	container_of((head)->next, type, member)

/* The entry at @link, or NULL at the @head, where a pointer to an entry could be misaligned. */
static inline void *list_entry_at(const struct list_head *link, const struct list_head *head,
				  size_t offset)
{
	return link == head ? NULL : (char *)link - offset;
}

#define list_entry_after(link, pos, head, member) \
	list_entry_at((link)->next, head, offsetof(typeof(*(pos)), member))
#define list_for_each_entry(pos, head, member) \
	for (pos = list_entry_after(head, pos, head, member); pos; \
	     pos = list_entry_after(&pos->member, pos, head, member))
#define list_for_each_entry_safe(pos, n, head, member) \
	for (pos = list_entry_after(head, pos, head, member); \
	     pos && (n = list_entry_after(&pos->member, pos, head, member), true); pos = n)

struct hlist_node {
	struct hlist_node *next, **pprev;
};

struct hlist_head {
	struct hlist_node *first;
};

#define hlist_empty(head)	(!(head)->first)
#define hlist_unhashed(node)	(!(node)->pprev)

static inline void hlist_add_head(struct hlist_node *node, struct hlist_head *head)
{
	*node = (struct hlist_node){ head->first, &head->first };
	if (node->next)
		node->next->pprev = &node->next;
	head->first = node;
}

static inline void hlist_del_init(struct hlist_node *node)
{
	if (node->pprev)
		*node->pprev = node->next;
	if (node->next)
		node->next->pprev = node->pprev;
	*node = (struct hlist_node){};
}

#define hlist_entry_at(node, pos, member) \
	list_entry_at((void *)(node), NULL, offsetof(typeof(*(pos)), member))
#define hlist_for_each_entry(pos, head, member) \
	for (pos = hlist_entry_at((head)->first, pos, member); pos; \
	     pos = hlist_entry_at(pos->member.next, pos, member))
#define hlist_for_each_entry_safe(pos, n, head, member) \
	for (pos = hlist_entry_at((head)->first, pos, member); \
	     pos && (n = pos->member.next, true); pos = hlist_entry_at(n, pos, member))

#endif
