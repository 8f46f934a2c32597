// SPDX-License-Identifier: GPL-2.0
/*
 * arr: reservations of rate and delay, kept by Advanced Round Robin (pick/arr.h)
 * or refused. Classes with a weight share what those leave.
 */
#include "core/module.h"
#include "offers.h"
#include "pick/arr_advice.h"
#include "pick/meter.h"

struct arr_class {
	struct arr_entity entity;
	struct meter meter;
	u64 beyond_contract;
	u64 over_maxpkt;
	u32 max_len;		/* the qdisc's, when its share was chosen */
	bool starting;		/* has not yet begun empty on its present share */
};

static __always_inline struct arr_entity *arr_entity(struct rondo_class *cl)
{
	return &((struct arr_class *)rondo_class_priv(cl))->entity;
}

static struct arr_request arr_request_of(const struct rondo_class_conf *conf)
{
	return (struct arr_request){
		.rate = conf->rate,
		.delay = conf->delay,
		.burst = conf->burst,
		.maxpkt = conf->maxpkt,
	};
}

static bool arr_same_request(const struct rondo_class_conf *a, const struct rondo_class_conf *b)
{
	return a->rate == b->rate && a->delay == b->delay && a->burst == b->burst &&
	       a->maxpkt == b->maxpkt;
}

static int arr_refuse(const struct arr *s, const struct arr_entity *e, const struct arr_request *r,
		      struct netlink_ext_ack *extack)
{
	const u32 kbit_max = RONDO_RATE_MAX / ARR_KBIT;
	struct rondo_offers offers = {};
	u32 delay = 0, burst = 0;
	struct rondo_text bytes;

	if (r->delay) {
		delay = arr_advise(s, e, r, ARR_KNOB_DELAY, RONDO_DELAY_MAX, 1);
		burst = arr_advise(s, e, r, ARR_KNOB_BURST, RONDO_BURST_MIN, RONDO_BURST_MAX);
	}
	snprintf(bytes.text, sizeof(bytes.text), "%u", burst);
	if (delay)
		rondo_offer(&offers, "delay", rondo_time_text(delay));
	rondo_offer_rate(&offers, "rate", arr_advise(s, e, r, ARR_KNOB_RATE, 1, kbit_max));
	if (burst)
		rondo_offer(&offers, "burst", bytes);
	rondo_offer_rate(&offers, "the qdisc's bandwidth",
			 arr_advise(s, e, r, ARR_KNOB_LINK, kbit_max, 1));

	return rondo_refuse_offering(extack, r->rate, r->delay, &offers,
				     "try a lower rate with a longer delay, of 313us at least, or lower another class's");
}

static int arr_class_prepare(struct rondo_sched *q, struct rondo_change *change,
			     struct netlink_ext_ack *extack)
{
	struct arr_share *share = (struct arr_share *)change->scratch;
	struct arr_request r = arr_request_of(&change->conf);
	struct arr_entity *e = arr_entity(change->cl);
	struct Qdisc *sch = rondo_qdisc(q);
	struct arr *s = rondo_priv(q);
	bool waits;

	BUILD_BUG_ON(sizeof(*share) > sizeof(change->scratch));
	if (!r.rate || arr_same_request(&change->conf, &change->cl->conf))
		return 0;
	if (!arr_fit(s, e, &r, share))
		return arr_refuse(s, e, &r, extack);

	sch_tree_lock(sch);
	waits = s->pace == s->link_pace && arr_must_wait(s, e, share);
	sch_tree_unlock(sch);
	if (waits && r.delay)
		rondo_warn(extack,
			   "the delay guarantee starts within 1280ms, once released capacity is free");
	/* mq and mqprio queue nothing themselves, and mark their children with this flag. */
	if (r.delay && sch->parent != TC_H_ROOT && !(sch->flags & TCQ_F_NOPARENT))
		rondo_warn(extack,
			   "the delay holds only if the parent qdisc %x: takes packets at %s whenever they are offered",
			   sch->parent >> 16, rondo_rate_text(q->conf.bandwidth).text);
	return 0;
}

/* A class that states a delay or a burst is guarded for what arrives while it may wait. */
static void arr_set_contract(struct rondo_sched *q, struct rondo_class *cl)
{
	struct arr_request r = arr_request_of(&cl->conf);
	u32 burst = arr_request_burst(&r, q->max_len);
	struct arr_class *c = rondo_class_priv(cl);
	u64 backlog = 0;

	if (r.rate)
		meter_setup(&c->meter, r.rate, burst);
	if (r.delay)
		backlog = burst + div_u64(r.rate * r.delay, USEC_PER_SEC);
	else if (r.burst)
		backlog = burst + 2 * c->entity.admitted.quantum;
	rondo_contract_set(cl, backlog);
	c->max_len = q->max_len;
	c->starting = r.delay;
}

static void arr_class_commit(struct rondo_sched *q, struct rondo_change *change)
{
	struct rondo_class *cl = change->cl;
	bool same = arr_same_request(&cl->conf, &change->conf);

	if (!cl->conf.rate)
		arr_set_weight(rondo_priv(q), arr_entity(cl), rondo_weight(&cl->conf));
	else if (!same)
		arr_reserve(rondo_priv(q), arr_entity(cl), *(struct arr_share *)change->scratch);
	if (!same)
		arr_set_contract(q, cl);
}

static void *arr_class_release(struct rondo_sched *q, struct rondo_class *cl)
{
	arr_release(rondo_priv(q), arr_entity(cl));
	return NULL;
}

static void arr_commit(struct rondo_sched *q)
{
	struct arr *s = rondo_priv(q);

	q->classes_stale |= s->maxlen != q->max_len;
	arr_set_link(s, q->conf.bandwidth, q->max_len, q->quantum);
}

static void arr_class_derive(struct rondo_sched *q, struct rondo_class *cl)
{
	struct arr_request r = arr_request_of(&cl->conf);
	struct arr_class *c = rondo_class_priv(cl);

	if (!r.rate || c->max_len == q->max_len)
		return;
	arr_refit(rondo_priv(q), &c->entity, &r);
	arr_set_contract(q, cl);
}

/*
 * A class that begins empty has its promise until it exceeds its contract. What
 * it sent before the promise is not held against it.
 */
static noinline bool arr_arrive_reserved(struct rondo_sched *q, struct rondo_class *cl, u32 len,
					 u64 now)
{
	struct arr_class *c = rondo_class_priv(cl);
	bool conforms;

	if (cl->conf.maxpkt && len > cl->conf.maxpkt) {
		c->over_maxpkt++;
		return false;
	}
	if (unlikely(c->starting) && cl->state == RONDO_IDLE && !c->entity.pending) {
		c->starting = false;
		rondo_delay_forget_max(&cl->delay);
	}
	conforms = meter_conforms(&c->meter, now, len);
	c->beyond_contract += !conforms;
	rondo_contract_arrival(cl, conforms);
	return true;
}

static __always_inline bool arr_kind_arrive(struct rondo_sched *q, struct rondo_class *cl, u32 len,
					    u64 now)
{
	const struct arr *s = rondo_priv(q);

	/* Without reservations, leave the class's cache lines alone. */
	if (!s->longest || !arr_entity(cl)->admitted.maxpkt)
		return true;
	return arr_arrive_reserved(q, cl, len, now);
}

static __always_inline bool arr_kind_idle(struct rondo_sched *q)
{
	return arr_idle(rondo_priv(q));
}

static __always_inline void arr_kind_activate(struct rondo_sched *q, struct rondo_class *cl,
					      u32 hint)
{
	arr_activate(rondo_priv(q), arr_entity(cl));
}

static __always_inline void arr_kind_deactivate(struct rondo_sched *q, struct rondo_class *cl)
{
	arr_deactivate(rondo_priv(q), arr_entity(cl));
}

static void arr_kind_block(struct rondo_sched *q, struct rondo_class *cl)
{
	arr_block(rondo_priv(q), arr_entity(cl));
}

static void arr_kind_unblock(struct rondo_sched *q, struct rondo_class *cl)
{
	arr_unblock(rondo_priv(q), arr_entity(cl));
}

static __always_inline struct rondo_class *arr_kind_pick(struct rondo_sched *q, u64 now)
{
	return rondo_class_of(container_of(arr_pick(rondo_priv(q)), struct arr_class, entity));
}

static __always_inline void arr_kind_charge(struct rondo_sched *q, struct rondo_class *cl,
					    struct rondo_sent sent)
{
	arr_charge(rondo_priv(q), arr_entity(cl), sent.len);
}

static __always_inline u32 arr_kind_turn(struct rondo_sched *q, struct rondo_class *cl)
{
	return arr_turn(rondo_priv(q), arr_entity(cl));
}

static void arr_reservations(struct rondo_sched *q, u64 *needed, u64 *taken)
{
	*needed = arr_rate_needed(rondo_priv(q));
	*taken = arr_rate_taken(rondo_priv(q));
}

static void arr_class_stats(struct rondo_sched *q, struct rondo_class *cl,
			    struct rondo_stats *stats)
{
	struct arr_request r = arr_request_of(&cl->conf);
	struct arr_class *c = rondo_class_priv(cl);

	if (!r.rate)
		return;
	rondo_stat(stats, TCA_RONDO_STAT_BURST, arr_request_burst(&r, q->max_len));
	rondo_stat(stats, TCA_RONDO_STAT_BEYOND_CONTRACT, c->beyond_contract);
	rondo_stat(stats, TCA_RONDO_STAT_OVER_MAXPKT, c->over_maxpkt);
	rondo_stat(stats, TCA_RONDO_STAT_PENDING, c->entity.pending);
	if (r.delay && !c->entity.pending)
		rondo_stat(stats, TCA_RONDO_STAT_DELAY_BOUND,
			   arr_bound(rondo_priv(q), &c->entity, &r));
}

static const struct rondo_kind rondo_kind = {
	.class_options	= RONDO_OPT(RATE) | RONDO_OPT(DELAY) | RONDO_OPT(BURST) | RONDO_OPT(MAXPKT),
	.class_size	= sizeof(struct arr_class),
	.promises	= true,
	.commit		= arr_commit,
	.class_prepare	= arr_class_prepare,
	.class_commit	= arr_class_commit,
	.class_derive	= arr_class_derive,
	.class_release	= arr_class_release,
	.idle		= arr_kind_idle,
	.activate	= arr_kind_activate,
	.deactivate	= arr_kind_deactivate,
	.block		= arr_kind_block,
	.unblock	= arr_kind_unblock,
	.pick		= arr_kind_pick,
	.charge		= arr_kind_charge,
	.turn		= arr_kind_turn,
	.arrive		= arr_kind_arrive,
	.reservations	= arr_reservations,
	.class_stats	= arr_class_stats,
};

RONDO_MODULE(arr, struct arr);
MODULE_DESCRIPTION("Advanced Round Robin shaper, with delay guarantees");
