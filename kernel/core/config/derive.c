// SPDX-License-Identifier: GPL-2.0
/* What follows from the options, the MTU and the number of classes. */
#include <linux/sizes.h>

#include "../fq/aqm.h"
#include "../lock.h"
#include "../path/layers.h"
#include "../path/state.h"
#include "derive.h"
#include "ops.h"
#include "placement.h"
#include "siblings.h"

#define RONDO_INTERVAL_US	(100 * USEC_PER_MSEC)
#define RONDO_TARGET_PARTS	20		/* of the interval */

#define RONDO_AUTO_MEMORY_MIN	SZ_4M
#define RONDO_AUTO_MEMORY	SZ_32M		/* without a bandwidth */
#define RONDO_AUTO_MEMORY_CLASS	SZ_16K
#define RONDO_AUTO_LIMIT_MIN	10240U

/* A guard exceeds its contract, to allow for a late timer and for lengths charged short. */
#define RONDO_GUARD_FACTOR	2

/* The sizes under the options @conf, at the device's present MTU. */
struct rondo_sizes rondo_sizes_of(const struct rondo_sched *q, const struct rondo_conf *conf)
{
	struct rondo_framing framing = rondo_framing_of(conf->overhead, conf->mpu, conf->framing);
	const struct net_device *dev = qdisc_dev(rondo_qdisc(q));
	struct rondo_sizes sizes;

	ASSERT_RTNL();
	sizes.mtu = clamp_t(u32, psched_mtu(dev), RONDO_MAXPKT_MIN, SZ_64K + SZ_1K);
	sizes.max_len = max_t(u32, rondo_frame_len(&framing, sizes.mtu, dev->hard_header_len),
			      RONDO_MAXPKT_MIN);
	sizes.quantum = conf->quantum ?: max(sizes.mtu, sizes.max_len);
	return sizes;
}

/* Record whether @cl needs the shaper to send on time. One such class is enough. */
void rondo_count_on_time(struct rondo_sched *q, struct rondo_class *cl, bool on_time)
{
	rondo_assert_locked(rondo_qdisc(q));
	q->on_time_classes += on_time - cl->on_time;
	cl->on_time = on_time;
	q->link.early = q->on_time_classes ? 0 : RONDO_EARLY;
}

/* The lanes that are in use divide a @limit evenly. */
static u32 rondo_own_limit(const struct rondo_sched *q, u32 limit)
{
	return q->lane ? DIV_ROUND_UP(limit, q->queues) : limit;
}

static void rondo_derive_claim(struct rondo_sched *q, struct rondo_class *cl)
{
	struct rondo_siblings *siblings = rondo_children_of(q, cl->parent);
	const struct rondo_class_conf *conf = &cl->conf;
	struct rondo_claim *claim = &cl->leaf.claim;

	if (cl->state != RONDO_IDLE)
		rondo_claim_remove(claim);
	claim->amount = conf->rate + conf->weight + conf->quantum ?: siblings->plain;
	claim->is_rate = conf->rate;
	claim->siblings = &siblings->claims;
	if (cl->state != RONDO_IDLE)
		rondo_claim_add(claim);
}

static u8 rondo_flow_mode_of(const struct rondo_sched *q, const struct rondo_class *cl, bool fifo)
{
	u8 mode = cl->conf.per_flow ? RONDO_FLOW_FLOWS : q->conf.flow_mode;

	mode = cl->conf.flow_mode ?: (fifo ? RONDO_FLOW_BLIND : mode);
	if (mode == RONDO_FLOW_FLOWS && rondo_host_ceil(q, cl))
		mode = q->conf.ingress ? RONDO_FLOW_DSTHOST : RONDO_FLOW_SRCHOST;
	return q->conf.nat && rondo_has_hosts(mode) ? mode | RONDO_FLOW_NAT : mode;
}

/* The shaper keeps the ceiling of @cl, unless its gates or its kind's picker do. */
static void rondo_derive_ceil(struct rondo_sched *q, struct rondo_class *cl)
{
	struct rondo_ceil_conf ceil = { cl->conf.ceil, cl->conf.peak, cl->conf.cburst };

	if (cl->entity.gating & RONDO_GATE_COMPETES || q->kind_picker->due)
		ceil.rate = 0;
	if (rondo_ceil_matches(&cl->ceil, &ceil))
		return;
	rondo_set_ceil(q, cl, &ceil);
	rondo_aqm_forget_drain(&cl->leaf);
}

/*
 * Bring @cl up to date with its own options, those of the qdisc, and the needs of its kind.
 * A leaf that was put to sleep with its packets wakes again.
 */
void rondo_derive_class(struct rondo_sched *q, struct rondo_class *cl)
{
	const struct rondo_class_conf *conf = &cl->conf;
	u32 limit = cl == q->unclassified ? q->conf.direct_qlen : conf->limit;
	struct rondo_leaf *leaf = &cl->leaf;
	struct rondo_needs needs;
	u32 guarded;

	rondo_assert_locked(rondo_qdisc(q));
	rondo_withdraw(q, cl);
	if (rondo_kind_of(q)->class_derive)
		rondo_kind_of(q)->class_derive(q, cl);
	needs = rondo_needs_of(q, cl);

	leaf->flow_mode = rondo_flow_mode_of(q, cl, needs.fifo);
	rondo_aqm_setup(&q->fq, leaf,
			!needs.no_aqm && (conf->aqm ?: q->conf.aqm) == RONDO_AQM_CODEL,
			(conf->l4s ?: q->conf.l4s) == RONDO_L4S_ON, needs.min_target);
	leaf->limit = rondo_own_limit(q, limit) ?: U32_MAX;
	cl->ack_filter = needs.no_aqm ? RONDO_ACK_KEEP : conf->ack_filter ?: q->conf.ack_filter;

	/* What is queued already was not metered against a new contract. */
	guarded = min_t(u64, RONDO_GUARD_FACTOR * needs.backlog, RONDO_BACKLOG_MAX);
	if (guarded != leaf->guard.backlog)
		leaf->guard.conforms = false;
	leaf->guard.backlog = guarded;
	leaf->guard.over_own_limit = needs.over_own_limit;
	cl->entity.tell_drops = needs.drops;

	rondo_count_on_time(q, cl, needs.on_time);
	rondo_derive_claim(q, cl);

	rondo_place(q, cl);
	rondo_derive_ceil(q, cl);
	rondo_choose_enqueue(q, cl);
	if (rondo_role_of(q)->derive)
		rondo_role_of(q)->derive(q, cl);
	if (!cl->children)
		rondo_subtree_wake(q, cl);
}

/* Parents come first. Recurses at most RONDO_DEPTH_MAX deep. */
static void rondo_derive_tree(struct rondo_sched *q, const struct rondo_siblings *siblings)
{
	struct rb_node *node;

	for (node = rb_first(&siblings->members); node; node = rb_next(node)) {
		struct rondo_class *cl = rb_entry(node, struct rondo_class, sibling);

		rondo_derive_class(q, cl);
		if (cl->children)
			rondo_derive_tree(q, cl->children);
	}
}

/* Hand all classes to another @picker of their kind, in one hold of the lock. */
void rondo_switch_picker(struct rondo_sched *q, const struct rondo_picker *picker)
{
	struct rondo_class *cl;

	ASSERT_RTNL();
	if (picker == q->kind_picker)
		return;
	sch_tree_lock(rondo_qdisc(q));
	for (cl = q->unclassified; cl; cl = rondo_class_next(q, cl))
		rondo_subtree_sleep(q, cl);
	rondo_set_layered(q, picker, true);
	rondo_derive_class(q, q->unclassified);
	rondo_derive_tree(q, &q->root);
	sch_tree_unlock(rondo_qdisc(q));
}

/*
 * The unclassified queue has the share of the root's lightest child. Beside the rates of
 * a tree it gets what they leave of the link, but at least a sixteenth of the lowest.
 */
static void rondo_derive_unclassified(struct rondo_sched *q)
{
	const struct rondo_sibling_counts *counts = &q->root.counts;
	u64 lightest = q->root.lightest, link = q->conf.bandwidth;
	struct rondo_class *cl = q->unclassified;
	struct rondo_change change = { .cl = cl, .old = cl->conf };

	if (rondo_is_tree(q) && counts->rates == rondo_counts_total(counts) && counts->rates)
		change.conf.rate = clamp(link - min(link, counts->rate_sum), lightest / 16,
					 lightest);
	else if (counts->quanta && !counts->weights)
		change.conf.quantum = lightest;
	else
		change.conf.weight = min_t(u64, lightest, RONDO_WEIGHT_MAX);

	if (change.conf.rate == cl->conf.rate && change.conf.quantum == cl->conf.quantum &&
	    change.conf.weight == cl->conf.weight)
		return;
	rondo_withdraw(q, cl);
	cl->conf = change.conf;
	if (rondo_kind_of(q)->class_commit)
		rondo_kind_of(q)->class_commit(q, &change);
	rondo_derive_class(q, cl);
}

/* Room for four intervals of traffic, as in cake, and for a few packets in each class. */
static void rondo_derive_limits(struct rondo_sched *q)
{
	const struct rondo_conf *conf = &q->conf;
	u64 memory = RONDO_AUTO_MEMORY;
	u32 queues = q->queues ?: 1;
	u32 memory_limit, limit;

	if (conf->bandwidth)
		memory = mul_u64_u64_div_u64(conf->bandwidth, conf->interval ?: RONDO_INTERVAL_US,
					     USEC_PER_SEC / 4);
	memory = max_t(u64, memory, queues * RONDO_AUTO_MEMORY_MIN);
	memory += (u64)q->classes * RONDO_AUTO_MEMORY_CLASS;
	/* A packet limit that was given should be the one that binds. */
	memory = max(memory, (u64)conf->limit * SKB_TRUESIZE(roundup_pow_of_two(q->sizes.mtu) * 2));

	memory_limit = conf->memory_limit ?: min_t(u64, memory, RONDO_MEMORY_MAX);
	limit = conf->limit ?: max(memory_limit / RONDO_MEM_MIN, queues * RONDO_AUTO_LIMIT_MIN);
	rondo_fq_set_limits(&q->fq, rondo_own_limit(q, limit), rondo_own_limit(q, memory_limit));
}

/* Call this in every hold of the lock in which a class has come, gone or changed. */
void rondo_derive_from_classes(struct rondo_sched *q)
{
	rondo_classifier_configure(&q->classifier, q->conf.fwmark, q->conf.default_minor,
				   &q->unclassified->common);
	rondo_derive_limits(q);
	rondo_derive_unclassified(q);
	rondo_weigh_proxy(q);
}

static struct rondo_aqm_params rondo_aqm_params_of(const struct rondo_conf *conf, u32 mtu)
{
	u32 interval = conf->interval ?: RONDO_INTERVAL_US;
	u32 target = conf->target ?: DIV_ROUND_UP(interval, RONDO_TARGET_PARTS);

	return (struct rondo_aqm_params){
		.target = rondo_us_to_ticks(target),
		.interval = rondo_us_to_ticks(interval),
		.mtu = mtu,
		.fixed_target = conf->target,
		.fixed_interval = conf->target && conf->interval,
		.ecn = conf->ecn,
		.ingress = conf->ingress,
	};
}

static enum rondo_side rondo_match_side(const struct rondo_conf *conf)
{
	if (conf->match == RONDO_MATCH_AUTO)
		return conf->flow_mode == RONDO_FLOW_SRCHOST ? RONDO_SRC : RONDO_DST;
	return conf->match == RONDO_MATCH_SRC ? RONDO_SRC : RONDO_DST;
}

/* Bring every class up to date if q->classes_stale. Takes the lock once for each. */
void rondo_refresh_classes(struct rondo_sched *q)
{
	struct rondo_class *cl;

	ASSERT_RTNL();
	if (!q->classes_stale)
		return;
	q->classes_stale = false;
	for (cl = q->unclassified; cl; cl = rondo_class_next(q, cl)) {
		sch_tree_lock(rondo_qdisc(q));
		rondo_derive_class(q, cl);
		sch_tree_unlock(rondo_qdisc(q));
		cond_resched();
	}
}

/* Put the qdisc's options @conf in force, in its classes too. Takes the lock. */
void rondo_set_conf(struct rondo_sched *q, const struct rondo_conf *conf,
		    struct rondo_sizes sizes)
{
	struct rondo_aqm_params aqm = rondo_aqm_params_of(conf, sizes.mtu);
	struct Qdisc *sch = rondo_qdisc(q);

	ASSERT_RTNL();
	q->classes_stale |= rondo_options_differ(rondo_qdisc_schema(q), conf, &q->conf,
						 RONDO_INHERITED | RONDO_ORDERS_FLOWS);
	sch_tree_lock(sch);
	if (conf->bandwidth != q->conf.bandwidth)
		rondo_link_set_rate(&q->link, conf->bandwidth);
	q->conf = *conf;
	q->sizes = sizes;
	rondo_classifier_match(&q->classifier, rondo_match_side(conf), conf->nat);
	q->link.framing = rondo_framing_of(conf->overhead, conf->mpu, conf->framing);
	q->fq.link_rate = conf->bandwidth;
	q->classes_stale |= aqm.target != q->fq.aqm.target || aqm.ecn != q->fq.aqm.ecn;
	q->fq.aqm = aqm;

	if (rondo_role_of(q)->configure)
		rondo_role_of(q)->configure(q);
	rondo_configure_levels(q);
	rondo_siblings_update(q, NULL);
	rondo_derive_from_classes(q);
	sch_tree_unlock(sch);

	rondo_refresh_classes(q);
}
