/* SPDX-License-Identifier: GPL-2.0 */
/* The options of an arr qdisc and of its classes, and the state of a class. */
#ifndef RONDO_ARR_CLASS_H
#define RONDO_ARR_CLASS_H

#include "core/config/change.h"
#include "lib/meter.h"
#include "pick/arr.h"
#include "uapi/rondo.h"

struct arr_qdisc_conf {
	u8 mode;
};

struct arr_conf {
	u32 delay;
	u32 burst;
	u32 maxpkt;
};

struct arr_class {
	struct arr_entity entity;
	struct meter meter;
	u64 beyond_contract;
	u64 over_maxpkt;
	u32 maxpkt;		/* as configured, or U32_MAX */
	u32 max_len;		/* the qdisc's, when its share was chosen */
	bool has_rate;		/* so its arrivals are metered */
	bool starting;		/* has not yet begun empty on its present share */
	bool watched;		/* is starting, or in mode deadline */
	bool overdrawn;		/* may have sent bytes that the meter did not count */
	u8 cycle_group;		/* 1 + the group that it had in mode cycle, or 0 */
};

static inline bool arr_wants_deadline(const struct rondo_conf *conf)
{
	return ((const struct arr_qdisc_conf *)conf->priv)->mode == RONDO_MODE_DEADLINE;
}

static_assert(sizeof(struct arr_share) <= sizeof_field(struct rondo_change, scratch));

static __always_inline struct arr_entity *arr_entity(struct arr_class *c)
{
	return &c->entity;
}

/* The share that was found for the class of @change. */
static inline struct arr_share *arr_new_share(struct rondo_change *change)
{
	return (struct arr_share *)change->scratch;
}

static inline struct arr_request arr_request_of(const struct rondo_class_conf *conf)
{
	const struct arr_conf *own = (const void *)conf->priv;

	return (struct arr_request){
		.rate = conf->rate,
		.delay = own->delay,
		.burst = own->burst,
		.maxpkt = own->maxpkt,
	};
}

/* Whether a reservation is made, changed or ended. */
static inline bool arr_reservation_changes(const struct rondo_change *change)
{
	return change->conf.rate != change->old.rate ||
	       memcmp(change->conf.priv, change->old.priv, sizeof(struct arr_conf));
}

#endif
