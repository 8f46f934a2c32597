/* SPDX-License-Identifier: GPL-2.0 */
/* Turning options into the settings of the classifier, the flow queues and the shaper. */
#ifndef RONDO_CONFIG_DERIVE_H
#define RONDO_CONFIG_DERIVE_H

#include "../path/sched.h"

struct rondo_sizes rondo_sizes_of(const struct rondo_sched *q, const struct rondo_conf *conf);
void rondo_derive_class(struct rondo_sched *q, struct rondo_class *cl);
void rondo_derive_from_classes(struct rondo_sched *q);
void rondo_set_conf(struct rondo_sched *q, const struct rondo_conf *conf,
		    struct rondo_sizes sizes);
void rondo_switch_picker(struct rondo_sched *q, const struct rondo_picker *picker);
void rondo_refresh_classes(struct rondo_sched *q);
void rondo_count_on_time(struct rondo_sched *q, struct rondo_class *cl, bool on_time);

#endif
