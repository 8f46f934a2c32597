/* SPDX-License-Identifier: GPL-2.0 */
/* A search tree that is never rebalanced. */
#ifndef RONDO_TEST_LINUX_RBTREE_H
#define RONDO_TEST_LINUX_RBTREE_H

#include <linux/container_of.h>
#include <linux/types.h>

struct rb_node {
	struct rb_node *parent, *rb_left, *rb_right;
};

struct rb_root {
	struct rb_node *rb_node;
};

struct rb_root_cached {
	struct rb_root rb_root;
};

#define rb_entry(node, type, member)	container_of(node, type, member)
#define rb_entry_safe(node, type, member) \
	({ struct rb_node *node_ = (node); node_ ? rb_entry(node_, type, member) : NULL; })

static inline struct rb_node *rb_leftmost(struct rb_node *node)
{
	while (node && node->rb_left)
		node = node->rb_left;
	return node;
}

static inline struct rb_node *rb_first(const struct rb_root *root)
{
	return rb_leftmost(root->rb_node);
}

static inline struct rb_node *rb_next(const struct rb_node *node)
{
	if (node->rb_right)
		return rb_leftmost(node->rb_right);
	while (node->parent && node->parent->rb_right == node)
		node = node->parent;
	return node->parent;
}

static inline void rb_add(struct rb_node *node, struct rb_root *root,
			  bool (*less)(struct rb_node *a, const struct rb_node *b))
{
	struct rb_node **link = &root->rb_node, *parent = NULL;

	while (*link) {
		parent = *link;
		link = less(node, parent) ? &parent->rb_left : &parent->rb_right;
	}
	*node = (struct rb_node){ .parent = parent };
	*link = node;
}

/* The right subtree takes the node's place, with the left one below its least node. */
static inline void rb_erase(struct rb_node *node, struct rb_root *root)
{
	struct rb_node *parent = node->parent, *heir = node->rb_right ?: node->rb_left;

	if (node->rb_right && node->rb_left) {
		node->rb_left->parent = rb_leftmost(node->rb_right);
		node->rb_left->parent->rb_left = node->rb_left;
	}
	if (heir)
		heir->parent = parent;
	if (!parent)
		root->rb_node = heir;
	else if (parent->rb_left == node)
		parent->rb_left = heir;
	else
		parent->rb_right = heir;
}

#define rb_first_cached(root)		rb_first(&(root)->rb_root)
#define rb_add_cached(node, root, less)	rb_add(node, &(root)->rb_root, less)
#define rb_erase_cached(node, root)	rb_erase(node, &(root)->rb_root)

#endif
