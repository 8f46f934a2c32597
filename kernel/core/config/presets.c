// SPDX-License-Identifier: GPL-2.0
/*
 * A DiffServ preset is a list of ordinary classes, from minor 1 on. A request that changes
 * the preset is given the class requests that make, replace and delete them, and is then
 * judged like any other. Nothing but their minors marks the classes as the preset's.
 *
 * The code points of each class are those of a tin of cake, and its minor is the number
 * by which skb->priority or the firewall mark selects that tin.
 */
#include "presets.h"

#define RONDO_DSCP_CS(n)	BIT_ULL(8 * (n))
#define RONDO_DSCP_AF(n)	((BIT_ULL(2) | BIT_ULL(4) | BIT_ULL(6)) << 8 * (n))
#define RONDO_DSCP_LE		BIT_ULL(1)
#define RONDO_DSCP_THROUGHPUT	BIT_ULL(2)	/* the TOS bits of RFC 1349 */
#define RONDO_DSCP_LOW_DELAY	BIT_ULL(4)
#define RONDO_DSCP_VA		BIT_ULL(44)
#define RONDO_DSCP_NQB		BIT_ULL(45)	/* must share the default class; RFC 9956 */
#define RONDO_DSCP_EF		BIT_ULL(46)

#define RONDO_DSCP_BACKGROUND	(RONDO_DSCP_LE | RONDO_DSCP_CS(1))
#define RONDO_DSCP_CALLS	(RONDO_DSCP_VA | RONDO_DSCP_EF)
#define RONDO_DSCP_REAL_TIME	(RONDO_DSCP_CS(4) | RONDO_DSCP_CS(5) | RONDO_DSCP_CALLS)
#define RONDO_DSCP_CONTROL	(RONDO_DSCP_CS(6) | RONDO_DSCP_CS(7))
#define RONDO_DSCP_VIDEO	(RONDO_DSCP_CS(3) | RONDO_DSCP_AF(3) | RONDO_DSCP_AF(4))
#define RONDO_DSCP_DATA		(RONDO_DSCP_AF(2) | RONDO_DSCP_LOW_DELAY)
#define RONDO_DSCP_PRECEDENCE(n) ((0xffULL << 8 * (n)) & ~RONDO_DSCP_NQB)

/*
 * Beside a busy default class, these get 1/16, 1/4 and 1/2 of the link, which are the rates
 * up to which cake prefers its tins. Traffic below that share forms no queue.
 */
enum {
	RONDO_WEIGHT_LOW	= 1,
	RONDO_WEIGHT_QUARTER	= 5,
	RONDO_WEIGHT_FULL	= 15,
};

#define RONDO_PRESET_CLASSES	8

struct rondo_preset {
	const char *word;
	u16 count;
	u16 default_minor;
	struct rondo_preset_class {
		const char *name;
		u32 weight;
		u64 dscp;
	} classes[RONDO_PRESET_CLASSES];
};

static const struct rondo_preset rondo_presets[] = {
	[RONDO_DIFFSERV_BESTEFFORT] = { "besteffort" },
	[RONDO_DIFFSERV_3] = { "diffserv3", .count = 3, .default_minor = 2, .classes = {
		{ "background",	RONDO_WEIGHT_LOW,	RONDO_DSCP_BACKGROUND },
		{ "normal",	RONDO_WEIGHT_FULL },
		{ "voice",	RONDO_WEIGHT_QUARTER,	RONDO_DSCP_CALLS | RONDO_DSCP_CONTROL |
							RONDO_DSCP_LOW_DELAY },
	} },
	[RONDO_DIFFSERV_4] = { "diffserv4", .count = 4, .default_minor = 2, .classes = {
		{ "background",	RONDO_WEIGHT_LOW,	RONDO_DSCP_BACKGROUND },
		{ "normal",	RONDO_WEIGHT_FULL },
		{ "video",	RONDO_WEIGHT_FULL,	RONDO_DSCP_VIDEO | RONDO_DSCP_DATA |
							RONDO_DSCP_CS(2) },
		{ "voice",	RONDO_WEIGHT_QUARTER,	RONDO_DSCP_REAL_TIME | RONDO_DSCP_CONTROL },
	} },
	[RONDO_DIFFSERV_8] = { "diffserv8", .count = 8, .default_minor = 3, .classes = {
		{ "background",	RONDO_WEIGHT_LOW,	RONDO_DSCP_LE },
		{ "bulk",	RONDO_WEIGHT_LOW,	RONDO_DSCP_CS(1) | RONDO_DSCP_AF(1) |
							RONDO_DSCP_THROUGHPUT },
		{ "normal",	RONDO_WEIGHT_FULL },
		{ "video",	RONDO_WEIGHT_FULL,	RONDO_DSCP_VIDEO },
		{ "data",	RONDO_WEIGHT_QUARTER,	RONDO_DSCP_DATA },
		{ "shell",	RONDO_WEIGHT_QUARTER,	RONDO_DSCP_CS(2) },
		{ "voice",	RONDO_WEIGHT_QUARTER,	RONDO_DSCP_REAL_TIME },
		{ "control",	RONDO_WEIGHT_QUARTER,	RONDO_DSCP_CONTROL },
	} },
	[RONDO_DIFFSERV_PRECEDENCE] = { "precedence", .count = 8, .default_minor = 1, .classes = {
		{ "precedence0", RONDO_WEIGHT_FULL },
		{ "precedence1", RONDO_WEIGHT_LOW,	RONDO_DSCP_PRECEDENCE(1) },
		{ "precedence2", RONDO_WEIGHT_QUARTER,	RONDO_DSCP_PRECEDENCE(2) },
		{ "precedence3", RONDO_WEIGHT_FULL,	RONDO_DSCP_PRECEDENCE(3) },
		{ "precedence4", RONDO_WEIGHT_FULL,	RONDO_DSCP_PRECEDENCE(4) },
		{ "precedence5", RONDO_WEIGHT_QUARTER,	RONDO_DSCP_PRECEDENCE(5) },
		{ "precedence6", RONDO_WEIGHT_QUARTER,	RONDO_DSCP_PRECEDENCE(6) },
		{ "precedence7", RONDO_WEIGHT_QUARTER,	RONDO_DSCP_PRECEDENCE(7) },
	} },
};

/* Refuse to go from the preset @old to @new if a class of the user's is in the way. */
static int rondo_preset_check(const struct rondo_sched *q, const struct rondo_request *req,
			      const struct rondo_preset *old, const struct rondo_preset *new,
			      struct rondo_report *report)
{
	u16 last = max(old->count, new->count), minor;
	const struct rondo_class_request *class;
	u32 major = rondo_major(q);

	if (!rondo_qdisc(q)->handle)
		return rondo_refuse(report,
				    "%s needs a qdisc with a handle: use replace and give it one",
				    new->word);
	if (req->source == RONDO_FROM_LIST)
		return rondo_refuse(report,
				    "%s and a list of weights or quanta both set class %x:1: give the list in a later command",
				    new->word, major);
	list_for_each_entry(class, &req->classes, list) {
		if (class->minor <= last)
			return rondo_refuse(report,
					    "%s sets class %x:%x itself: change that class in another request",
					    new->word, major, class->minor);
	}

	for (minor = 1; minor <= last; minor++) {
		const struct rondo_class *cl = rondo_class_find(q, minor);

		if (cl && minor > old->count)
			return rondo_refuse(report,
					    "%s needs classes %x:1 to %x:%x, and %x:%x exists already: delete it first",
					    new->word, major, major, new->count, major, minor);
		if (cl && cl->children)
			return rondo_refuse(report,
					    "%s would remove class %x:%x of %s: delete its children first",
					    new->word, major, minor, old->word);
	}
	return 0;
}

/* Ask for a class below the root that has the options of @from, and no others. */
static int rondo_preset_fill(const struct rondo_sched *q, struct rondo_class_request *class,
			     const struct rondo_preset_class *from)
{
	const struct rondo_option *o;

	for (o = rondo_class_schema(q)->rows; o->name; o++)
		__set_bit(o->attr, class->given);
	__set_bit(TCA_RONDO_ADDRESS, class->given);
	class->values.weight = from->weight;
	class->values.dscp = from->dscp;
	class->has_parent = true;
	return rondo_request_name(class, from->name);
}

/* If @req changes the preset, add to it what that does to the classes and to `default`. */
int rondo_preset_expand(const struct rondo_sched *q, struct rondo_request *req,
			struct rondo_report *report)
{
	const struct rondo_preset *new = &rondo_presets[req->conf.diffserv];
	const struct rondo_preset *old = &rondo_presets[q->conf.diffserv];
	u16 minor;
	int err;

	ASSERT_RTNL();
	if (new == old)
		return 0;
	err = rondo_preset_check(q, req, old, new, report);
	if (err)
		return err;

	for (minor = 1; minor <= max(old->count, new->count); minor++) {
		struct rondo_class_request *class;

		if (minor > new->count && !rondo_class_find(q, minor))
			continue;
		class = rondo_request_add(req, minor);
		if (!class)
			return rondo_no_memory(report);
		if (minor > new->count)
			class->delete = true;
		else if (rondo_preset_fill(q, class, &new->classes[minor - 1]))
			return rondo_no_memory(report);
	}

	/* besteffort leaves a default alone that names one of the user's own classes. */
	if (!req->has_default && (new->count || req->conf.default_minor <= old->count))
		req->conf.default_minor = new->default_minor;
	return 0;
}
