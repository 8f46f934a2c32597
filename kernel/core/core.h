/* SPDX-License-Identifier: GPL-2.0 */
/* What the files of the control path offer each other. All of it runs under RTNL. */
#ifndef RONDO_CORE_H
#define RONDO_CORE_H

#include "kind.h"

/* Shares are parts of this. */
#define RONDO_WHOLE		U32_MAX

/* main.c */
struct rondo_module {
	struct Qdisc_ops ops;
	const struct rondo_kind *kind;
	struct kmem_cache *class_cache;
	char cache_name[32];
};

int rondo_register(struct rondo_module *module);
void rondo_unregister(struct rondo_module *module);
void rondo_track(struct rondo_sched *q);

static inline const struct rondo_module *rondo_module_of(const struct rondo_sched *q)
{
	return container_of(rondo_qdisc(q)->ops, struct rondo_module, ops);
}

/* qdisc.c */
int rondo_init(struct Qdisc *sch, struct nlattr *opt, struct netlink_ext_ack *extack);
int rondo_change(struct Qdisc *sch, struct nlattr *opt, struct netlink_ext_ack *extack);
void rondo_reset(struct Qdisc *sch);
void rondo_destroy(struct Qdisc *sch);
void rondo_mtu_changed(struct rondo_sched *q);

/* derive.c */
void rondo_derive(struct rondo_sched *q);
void rondo_derive_from_classes(struct rondo_sched *q);
void rondo_refresh_classes(struct rondo_sched *q);
int rondo_reserve(struct rondo_sched *q, u32 new_classes, u8 flow_mode,
		  struct netlink_ext_ack *extack);

/* options.c */
int rondo_parse(const struct rondo_sched *q, struct nlattr *opt, struct rondo_conf *conf,
		const struct nlattr **list, struct netlink_ext_ack *extack);
int rondo_parse_class(struct rondo_sched *q, const struct rondo_class *parent, struct nlattr *opt,
		      struct rondo_class_conf *conf, struct netlink_ext_ack *extack);
void rondo_list_entry(const struct nlattr *list, u32 index, struct rondo_class_conf *conf);
int rondo_dump(struct Qdisc *sch, struct sk_buff *skb);
int rondo_dump_class(struct Qdisc *sch, unsigned long arg, struct sk_buff *skb,
		     struct tcmsg *tcm);

/* rules.c */
int rondo_check_qdisc(struct rondo_sched *q, const struct rondo_conf *conf,
		      const struct rondo_census *census, u32 promises,
		      struct netlink_ext_ack *extack);
int rondo_check_class(struct rondo_sched *q, const struct rondo_change *change,
		      struct netlink_ext_ack *extack);
int rondo_check_family(struct rondo_sched *q, const struct rondo_conf *conf,
		       const struct rondo_class *parent, const struct rondo_census *census,
		       struct netlink_ext_ack *extack);

static inline bool rondo_is_promised(const struct rondo_sched *q,
				     const struct rondo_class_conf *conf)
{
	return q->kind->promises && conf->delay;
}

/* warnings.c */
void rondo_warn_qdisc(struct rondo_sched *q, struct rondo_conf old, struct netlink_ext_ack *extack);
void rondo_warn_list(struct rondo_sched *q, const struct rondo_change *changes, u32 count,
		     struct netlink_ext_ack *extack);
void rondo_warn_class(struct rondo_sched *q, const struct rondo_change *change,
		      struct netlink_ext_ack *extack);
void rondo_warn_no_leaf(struct rondo_sched *q, const struct rondo_class *cl,
			struct netlink_ext_ack *extack);

/* change.c */
int rondo_change_begin(struct rondo_sched *q, struct rondo_change *change, u16 minor,
		       struct rondo_class *parent, struct netlink_ext_ack *extack);
int rondo_change_prepare(struct rondo_sched *q, struct rondo_change *change,
			 struct rondo_census *census, struct netlink_ext_ack *extack);
void rondo_change_commit(struct rondo_sched *q, struct rondo_change *change);
void rondo_change_end(struct rondo_sched *q, struct rondo_change *change);
void rondo_class_derive(struct rondo_sched *q, struct rondo_class *cl);
void rondo_class_remove(struct rondo_sched *q, struct rondo_class *cl);
void rondo_class_free(struct rondo_sched *q, struct rondo_class *cl);
struct Qdisc *rondo_class_vacate(struct rondo_sched *q, struct rondo_class *cl);
void rondo_update_unclassified(struct rondo_sched *q);

/* class.c */
extern const struct Qdisc_class_ops rondo_class_ops;

/* share.c */
void rondo_census_add(struct rondo_census *census, const struct rondo_class_conf *conf, int sign);
void rondo_family_join(struct rondo_sched *q, struct rondo_class *cl);
void rondo_family_leave(struct rondo_sched *q, struct rondo_class *cl);
void rondo_family_update(struct rondo_sched *q, struct rondo_class *parent);
void rondo_update_claim(struct rondo_sched *q, struct rondo_class *cl);
u32 rondo_busy_share(struct rondo_sched *q, const struct rondo_class *cl);
u32 rondo_share(struct rondo_sched *q, const struct rondo_class *cl);
u64 rondo_rate_needed(struct rondo_sched *q, const struct rondo_class *parent);
u64 rondo_rate_available(struct rondo_sched *q, const struct rondo_class *parent);
u64 rondo_ceil_available(const struct rondo_sched *q, const struct rondo_class *parent);

/* stats.c */
int rondo_dump_stats(struct Qdisc *sch, struct gnet_dump *d);
int rondo_dump_class_stats(struct Qdisc *sch, unsigned long arg, struct gnet_dump *d);

/* aqm.c, evict.c and extack.c */
u32 rondo_aqm_target(const struct rondo_sched *q, const struct rondo_class *cl);
void rondo_trim(struct rondo_sched *q, struct rondo_class *cl);
void rondo_extack_exit(void);

static inline int rondo_no_memory(struct netlink_ext_ack *extack)
{
	NL_SET_ERR_MSG(extack, "Out of memory; nothing was changed");
	return -ENOMEM;
}

/* debug.c. Takes the lock. */
#ifdef RONDO_DEBUG
void rondo_audit(struct rondo_sched *q);
#else
static inline void rondo_audit(struct rondo_sched *q) { }
#endif

#endif
