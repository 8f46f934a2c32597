// SPDX-License-Identifier: GPL-2.0
/* Siblings, and the part of the link that their weights and rates assure each. */
#include "core.h"
#include "state.h"

/* Sorts every rate after every weight or quantum. */
#define RONDO_KEY_RATE		BIT_ULL(62)

static u64 rondo_sibling_key(const struct rb_node *node)
{
	const struct rondo_class_conf *conf = &rb_entry(node, struct rondo_class, sibling)->conf;

	return conf->rate ? RONDO_KEY_RATE | conf->rate : conf->weight + conf->quantum;
}

static bool rondo_sibling_less(struct rb_node *a, const struct rb_node *b)
{
	return rondo_sibling_key(a) < rondo_sibling_key(b);
}

/* Count a class in, with a @sign of 1, or out, with -1. */
void rondo_census_add(struct rondo_census *census, const struct rondo_class_conf *conf, int sign)
{
	if (conf->rate)
		census->rates += sign;
	else if (conf->quantum)
		census->quanta += sign;
	else if (conf->weight)
		census->weights += sign;
	else
		census->plain += sign;
	census->share_sum += (s64)sign * (conf->weight + conf->quantum);
	census->rate_sum += sign * conf->rate;
}

void rondo_family_join(struct rondo_sched *q, struct rondo_class *cl)
{
	struct rondo_family *family = rondo_family_of(q, cl->parent);

	rb_add(&cl->sibling, &family->members, rondo_sibling_less);
	rondo_census_add(&family->census, &cl->conf, 1);
}

void rondo_family_leave(struct rondo_sched *q, struct rondo_class *cl)
{
	struct rondo_family *family = rondo_family_of(q, cl->parent);

	rb_erase(&cl->sibling, &family->members);
	rondo_census_add(&family->census, &cl->conf, -1);
}

/* The nearest key to @key in @family, at or above it if @up, else below it; or 0. */
static u64 rondo_nearest_key(const struct rondo_family *family, u64 key, bool up)
{
	const struct rb_node *node = family->members.rb_node;
	u64 nearest = 0;

	while (node) {
		bool above = rondo_sibling_key(node) >= key;

		if (above == up)
			nearest = rondo_sibling_key(node);
		node = above ? node->rb_left : node->rb_right;
	}
	return nearest & ~RONDO_KEY_RATE;
}

/* Find the lightest and heaviest child of @parent again, after any change. */
void rondo_family_update(struct rondo_sched *q, struct rondo_class *parent)
{
	struct rondo_family *family = rondo_family_of(q, parent);
	const struct rondo_census *census = &family->census;
	u64 plain = census->quanta ? q->quantum : 1, lightest = plain, heaviest = plain;

	/* The claims of plain classes follow it. A new family has none to update. */
	q->classes_stale |= family->plain && family->plain != plain;
	family->plain = plain;

	if (census->weights || census->quanta) {
		lightest = rondo_nearest_key(family, 1, true);
		heaviest = rondo_nearest_key(family, RONDO_KEY_RATE, false);
		if (census->plain) {
			lightest = min(lightest, plain);
			heaviest = max(heaviest, plain);
		}
	} else if (census->rates && q->kind->tree) {
		lightest = rondo_nearest_key(family, RONDO_KEY_RATE, true);
		heaviest = rondo_nearest_key(family, U64_MAX, false);
	}

	if (lightest == family->lightest && heaviest == family->heaviest)
		return;
	family->lightest = lightest;
	family->heaviest = heaviest;
	if (q->kind->rescale)
		q->kind->rescale(q, parent, family);
}

/* @value times @part / @whole, but no more than @value. */
static u64 rondo_scale(u64 value, u64 part, u64 whole)
{
	return part < whole ? mul_u64_u64_div_u64(value, part, whole) : value;
}

/* Bring the claim of @cl up to date with its options. Under the lock. */
void rondo_update_claim(struct rondo_sched *q, struct rondo_class *cl)
{
	const struct rondo_class_conf *conf = &cl->conf;
	bool busy = cl->state != RONDO_IDLE;

	if (busy)
		*rondo_busy_claims(q->kind, q, cl) -= cl->claim;
	cl->has_rate = conf->rate;
	cl->claim = conf->rate + conf->weight + conf->quantum ?:
		    rondo_family_of(q, cl->parent)->plain;
	if (busy)
		*rondo_busy_claims(q->kind, q, cl) += cl->claim;
}

/*
 * The part of the link that is due to @cl, which is not idle, among the classes
 * that have packets now. Ceilings are left out. Where siblings with rates and
 * with weights are both busy, the weights share what the rates leave of the link.
 */
u32 rondo_busy_share(struct rondo_sched *q, const struct rondo_class *cl)
{
	u64 share = RONDO_WHOLE;

	for (; cl; cl = cl->parent) {
		const u64 *claims = rondo_family_of(q, cl->parent)->busy_claims;

		share = rondo_scale(share, cl->claim, claims[cl->has_rate]);
		if (claims[!cl->has_rate]) {
			u64 reserved = rondo_scale(share, claims[true], q->conf.bandwidth);

			share = cl->has_rate ? reserved : share - reserved;
		}
	}
	return share;
}

static void rondo_reservations(struct rondo_sched *q, u64 *needed, u64 *taken)
{
	*needed = q->root.census.rate_sum;
	*taken = *needed;
	if (*needed && q->kind->reservations)
		q->kind->reservations(q, needed, taken);
}

/*
 * The part of its parent's share that @cl is assured. @rival says whether the
 * unclassified queue competes.
 */
static u32 rondo_local_share(struct rondo_sched *q, const struct rondo_class *cl, bool rival)
{
	const struct rondo_family *family = rondo_family_of(q, cl->parent);
	const struct rondo_class_conf *conf = &cl->conf;
	const struct rondo_census *census = &family->census;
	u64 plain = family->plain, link = q->conf.bandwidth;
	u64 sum, needed, taken = 0;

	rival = !cl->minor || (rival && !cl->parent);
	if (q->kind->tree && conf->rate) {
		sum = census->rate_sum + (rival ? q->unclassified->conf.rate : 0);
		return rondo_scale(RONDO_WHOLE, conf->rate, sum);
	}

	if (census->rates) {
		rondo_reservations(q, &needed, &taken);
		link = max(link, needed);
		if (conf->rate)
			return rondo_scale(RONDO_WHOLE, conf->rate, link);
		taken = rondo_scale(RONDO_WHOLE, taken, link);
	}
	sum = census->share_sum + census->plain * plain + (rival ? family->lightest : 0);
	return rondo_scale(RONDO_WHOLE - taken, conf->weight + conf->quantum ?: plain, sum);
}

/* A ceiling caps the share of its class and so of all below it. */
static u32 rondo_path_share(struct rondo_sched *q, const struct rondo_class *cl, bool rival)
{
	const struct rondo_class *path[RONDO_DEPTH_MAX];
	u64 share = RONDO_WHOLE, link = q->conf.bandwidth;
	int depth = 0;

	for (; cl; cl = cl->parent)
		path[depth++] = cl;
	while (depth--) {
		cl = path[depth];
		share = rondo_scale(share, rondo_local_share(q, cl, rival), RONDO_WHOLE);
		if (cl->conf.ceil)
			share = min(share, rondo_scale(RONDO_WHOLE, cl->conf.ceil, link));
	}
	return max_t(u32, share, 1);
}

/* The part of the link that @cl gets when all classes are busy. Never 0. */
u32 rondo_share(struct rondo_sched *q, const struct rondo_class *cl)
{
	return rondo_path_share(q, cl, q->fallback == q->unclassified);
}

/* The rate that keeps the rates of the children of @parent, or of the root. */
u64 rondo_rate_needed(struct rondo_sched *q, const struct rondo_class *parent)
{
	u64 needed, taken;

	if (parent)
		return parent->children ? parent->children->census.rate_sum : 0;
	rondo_reservations(q, &needed, &taken);
	return needed;
}

/* The rate that @parent, or the root, has for them. */
u64 rondo_rate_available(struct rondo_sched *q, const struct rondo_class *parent)
{
	/* Each level rounds its share down, and a full parent is not an oversold one. */
	u64 share = (u64)rondo_path_share(q, parent, false) + 3 * RONDO_DEPTH_MAX;

	return rondo_scale(q->conf.bandwidth, share, RONDO_WHOLE);
}

/* The most that may be sent below @parent, or the root; 0 if nothing limits it. */
u64 rondo_ceil_available(const struct rondo_sched *q, const struct rondo_class *parent)
{
	u64 ceil = q->conf.bandwidth;

	for (; parent; parent = parent->parent)
		ceil = min_not_zero(ceil, parent->conf.ceil);
	return ceil;
}
