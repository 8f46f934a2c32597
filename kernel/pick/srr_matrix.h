/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Which group is visited next in SRR, SRR+ and SRR#. See srr.h for the whole.
 *
 * Time is Guo's weight spread sequence: column c comes up 2^c times in a round,
 * evenly. It is read off the trailing zeros of a counter, so there is no table
 * and nothing to rescale. A tick of column c starts a window for each group
 * above c, and group j has 2^j windows in a round.
 *
 *  srr    All visits of group j fall on the ticks of column j.
 *  plus   Group j has an entry in column j + b for each set bit b of its size.
 *         A tick visits one node for each entry in its column.
 *  sharp  That transform is repeated on the number of entries per column until
 *         no column has two, so a tick is one visit.
 *
 * The paper's flows are fixed. Here a group's size is latched when its window
 * starts, so each node is visited once per window whatever the others do.
 */
#ifndef RONDO_PICK_SRR_MATRIX_H
#define RONDO_PICK_SRR_MATRIX_H

#include <linux/bitops.h>
#include <linux/compiler.h>
#include <linux/string.h>
#include <linux/types.h>

#define SRR_GROUPS	21	/* bits in a weight */
#define SRR_SIZE_BITS	17	/* a group has up to 65,536 nodes */
#define SRR_COUNT_BITS	5	/* so a column has up to 17 entries */
#define SRR_COLUMNS	(SRR_GROUPS + SRR_SIZE_BITS - 1)
#define SRR_HOLES	32

enum srr_mode {
	SRR_MODE_SRR,
	SRR_MODE_PLUS,
	SRR_MODE_SHARP,
};

/* One repeat of the transform. Its rows are the columns of the one before. */
struct srr_level {
	u64 plane[SRR_COUNT_BITS];	/* bit c of plane b: row c - b is in column c */
	u8 cursor[SRR_COLUMNS];		/* the plane that each column used last */
};

/* A u32 mask has a bit for each group, and a u64 mask one for each column. */
struct srr_matrix {
	u64 clock;
	u64 columns;			/* those whose ticks visit somebody */
	u32 linked;			/* groups with nodes */
	u32 due;			/* with nodes yet to visit in this window */
	u32 resized;			/* whose size may differ from the latched */
	u32 rows;			/* plus: yet to visit in this tick */
	enum srr_mode mode;
	u32 entries;			/* set bits in all latched sizes */
	u32 column[SRR_COLUMNS];	/* the groups with an entry in each */
	u32 size[SRR_GROUPS];
	u32 latched[SRR_GROUPS];

	/* sharp */
	u32 holes;			/* slots of departed nodes that a visit may pass */
	u32 depth;			/* levels in use */
	u64 plane[SRR_SIZE_BITS];	/* column[] by bit of the size */
	u32 left[SRR_COLUMNS];		/* what is left of column[] in its cycle */
	struct srr_level level[SRR_COLUMNS - 1];	/* each settles a column or more */
};

/* Of @columns, which is not 0. */
static __always_inline int srr_highest(u64 columns)
{
	return BITS_PER_LONG == 64 ? __fls(columns) : fls64(columns) - 1;
}

/* Go to the next tick of a column up to @top. Returns it, or -1 for a new round. */
static __always_inline int srr_tick(struct srr_matrix *m, int top)
{
	u64 step = (1ULL << 63) >> top;

	m->clock = (m->clock & -step) + step;
	if (m->clock & step)
		return top;
	return likely(m->clock) ? 63 - (int)__ffs64(m->clock) : -1;
}

static __always_inline u32 srr_groups_above(int c)
{
	return (u32)(~0ULL << (c + 1));
}

static inline void srr_latch_size(struct srr_matrix *m, u32 j, u32 size)
{
	u32 bits;

	for (bits = m->latched[j] ^ size; bits; bits &= bits - 1) {
		u32 b = __ffs(bits), c = j + b;

		m->entries += size & (1U << b) ? 1 : -1;
		m->plane[b] ^= 1ULL << c;
		m->column[c] ^= 1U << j;
		if (m->column[c])
			m->columns |= 1ULL << c;
		else
			m->columns &= ~(1ULL << c);
	}
	m->latched[j] = size;
}

/* Take away the slots that @groups have left in their windows. */
static noinline void srr_drop_slots(struct srr_matrix *m, u32 groups)
{
	m->resized |= groups;
	for (; groups; groups &= groups - 1)
		srr_latch_size(m, __ffs(groups), 0);
}

/* Returns whether any size has changed. */
static noinline bool srr_latch_sizes(struct srr_matrix *m, u32 groups)
{
	bool changed = false;

	m->resized &= ~groups;
	for (; groups; groups &= groups - 1) {
		u32 j = __ffs(groups);

		changed |= m->latched[j] != m->size[j];
		srr_latch_size(m, j, m->size[j]);
	}
	return changed;
}

/* Start the windows that begin at a tick of column @c. Returns as above. */
static __always_inline bool srr_latch(struct srr_matrix *m, int c)
{
	u32 groups = srr_groups_above(c);

	m->due |= m->linked & groups;
	return unlikely(m->resized & groups) && srr_latch_sizes(m, m->resized & groups);
}

static __always_inline u32 srr_next_plain(struct srr_matrix *m)
{
	while (!m->due) {
		int c = srr_tick(m, __fls(m->linked));

		if (c >= 0)
			m->due = m->linked & (1U << c);
	}
	return __ffs(m->due);
}

/* Every other tick is of the highest column, and that one starts no window. */
static __always_inline u32 srr_next_plus(struct srr_matrix *m)
{
	u32 rows = m->rows & m->due;

	while (!rows) {
		int top = srr_highest(m->columns | m->linked), c = srr_tick(m, top);

		if (c != top) {
			srr_latch(m, c);
			if (unlikely(c < 0))
				continue;
		}
		rows = m->column[c] & m->due;
		if (unlikely(!rows && m->column[c]))
			srr_drop_slots(m, m->column[c]);
	}
	m->rows = rows & (rows - 1);
	return __ffs(rows);
}

/* Count the entries of all columns at once. Returns whether any has two. */
static inline bool srr_count_entries(const u64 *plane, u32 planes, u64 *count)
{
	u64 crowded = 0;
	u32 b, i;

	memset(count, 0, SRR_COUNT_BITS * sizeof(*count));
	for (b = 0; b < planes; b++) {
		u64 carry = plane[b];

		crowded |= count[0] & carry;
		for (i = 0; carry; i++) {
			count[i] ^= carry;
			carry &= ~count[i];
		}
	}
	return crowded;
}

/* Repeat the transform, after a change in the columns from @from on. */
static noinline void srr_transform(struct srr_matrix *m, u32 from)
{
	u32 planes = SRR_SIZE_BITS, b;
	const u64 *plane = m->plane;
	u64 count[SRR_COUNT_BITS];

	memset(m->left + from, 0, (SRR_COLUMNS - from) * sizeof(*m->left));
	for (m->depth = 0; srr_count_entries(plane, planes, count); m->depth++) {
		struct srr_level *l = &m->level[m->depth];

		for (b = 0; b < SRR_COUNT_BITS; b++)
			l->plane[b] = count[b] << b;
		memset(l->cursor + from, 0, SRR_COLUMNS - from);
		plane = l->plane;
		planes = SRR_COUNT_BITS;
	}
	m->columns = count[0];
}

/* Follow column @c down the levels to a group. A column takes its rows in turn. */
static inline u32 srr_descend(struct srr_matrix *m, u32 c)
{
	u32 i = m->depth, rows;

	while (i--) {
		struct srr_level *l = &m->level[i];
		u32 b = l->cursor[c];

		do {
			b = (b ?: SRR_COUNT_BITS) - 1;
		} while (!((l->plane[b] >> c) & 1));
		l->cursor[c] = b;
		c -= b;
	}
	rows = m->left[c] ?: m->column[c];
	m->left[c] = rows & (rows - 1);
	return __ffs(rows);
}

static noinline u32 srr_next_sharp(struct srr_matrix *m)
{
	u32 holes = 0, j;
	int c;

	for (;;) {
		if (unlikely(holes == m->holes)) {
			/* Early, but within the group's window. */
			if (m->due)
				return __fls(m->due);
			srr_drop_slots(m, (1U << SRR_GROUPS) - 1);
			srr_transform(m, 0);
			holes = 0;
		}
		c = srr_tick(m, srr_highest(m->columns | m->linked));
		if (srr_latch(m, c))
			srr_transform(m, c + 1);
		if (c < 0 || !((m->columns >> c) & 1))
			continue;
		j = srr_descend(m, c);
		if (m->due & (1U << j))
			return j;
		holes++;
	}
}

/* The group to visit, which is due. Some group must have nodes. */
static __always_inline u32 srr_next_group(struct srr_matrix *m)
{
	if (likely(m->mode == SRR_MODE_PLUS))
		return srr_next_plus(m);
	return m->mode == SRR_MODE_SRR ? srr_next_plain(m) : srr_next_sharp(m);
}

/* The round goes on, and each node may gain or lose one visit. */
static inline void srr_matrix_set_mode(struct srr_matrix *m, enum srr_mode mode)
{
	u32 b;

	if (mode == m->mode)
		return;
	m->mode = mode;
	m->rows = 0;
	m->columns = 0;
	for (b = 0; b < SRR_SIZE_BITS; b++)
		m->columns |= m->plane[b];
	if (mode == SRR_MODE_SHARP)
		srr_transform(m, 0);
}

#endif
