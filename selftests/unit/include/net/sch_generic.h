/* SPDX-License-Identifier: GPL-2.0 */
/* A root qdisc. Nothing is grafted onto it, and it has no parent to report to. */
#ifndef RONDO_TEST_NET_SCH_GENERIC_H
#define RONDO_TEST_NET_SCH_GENERIC_H

#include <linux/lockdep.h>
#include <linux/netdevice.h>
#include <linux/pkt_sched.h>
#include <linux/rtnetlink.h>
#include <linux/sched.h>
#include <linux/time64.h>
#include <net/gen_stats.h>
#include <net/netlink.h>

#define __NET_XMIT_STOLEN	0x10000
#define __NET_XMIT_BYPASS	0x20000
#define TCQ_F_MQROOT		0x08
#define TCQ_F_ONETXQUEUE	0x10
#define TCQ_F_NOPARENT		0x40

struct tcf_block;

struct Qdisc {
	const struct Qdisc_ops *ops;
	u32 handle, parent, flags, refcnt;
	struct netdev_queue *dev_queue;
	void *stab;
	struct {
		u32 qlen;
	} q, gso_skb, skb_bad_txq;
	struct gnet_stats_basic_sync bstats;
	struct gnet_stats_queue qstats;
	u64 privdata[];
};

struct qdisc_walker {
	int stop, skip, count;
	int (*fn)(struct Qdisc *sch, unsigned long class, struct qdisc_walker *walker);
};

struct Qdisc_class_ops {
	int (*change)(struct Qdisc *sch, u32 classid, u32 parentid, struct nlattr **tca,
		      unsigned long *class, struct netlink_ext_ack *extack);
	int (*delete)(struct Qdisc *sch, unsigned long class, struct netlink_ext_ack *extack);
	unsigned long (*find)(struct Qdisc *sch, u32 classid);
	int (*dump)(struct Qdisc *sch, unsigned long class, struct sk_buff *skb, struct tcmsg *tcm);
	int (*dump_stats)(struct Qdisc *sch, unsigned long class, struct gnet_dump *d);
	void (*walk)(struct Qdisc *sch, struct qdisc_walker *walker);
	const void *tcf_block, *bind_tcf, *unbind_tcf, *graft, *leaf, *qlen_notify;
};

struct Qdisc_ops {
	char id[16];
	int priv_size;
	const struct Qdisc_class_ops *cl_ops;
	int (*enqueue)(struct sk_buff *skb, struct Qdisc *sch, struct sk_buff **to_free);
	struct sk_buff *(*dequeue)(struct Qdisc *sch);
	struct sk_buff *(*peek)(struct Qdisc *sch);
	int (*init)(struct Qdisc *sch, struct nlattr *opt, struct netlink_ext_ack *extack);
	int (*change)(struct Qdisc *sch, struct nlattr *opt, struct netlink_ext_ack *extack);
	void (*reset)(struct Qdisc *sch);
	void (*destroy)(struct Qdisc *sch);
	void (*attach)(struct Qdisc *sch);
	void (*change_real_num_tx)(struct Qdisc *sch, unsigned int queues);
	int (*dump)(struct Qdisc *sch, struct sk_buff *skb);
	int (*dump_stats)(struct Qdisc *sch, struct gnet_dump *d);
	void *owner;
};

struct qdisc_skb_cb {
	u32 pkt_len;
	u32 padding;
	u8 data[20];
};

#define qdisc_skb_cb(skb)			((struct qdisc_skb_cb *)(skb)->cb)
#define qdisc_pkt_len(skb)			(qdisc_skb_cb(skb)->pkt_len)
#define qdisc_cb_private_validate(skb, size)	static_assert((size) <= 20)
#define qdisc_priv(sch)				((void *)(sch)->privdata)
#define qdisc_dev(sch)				((sch)->dev_queue->dev)
#define qdisc_is_running(sch)			false
#define qdisc_qstats_overlimit(sch)		((sch)->qstats.overlimits++)
#define qdisc_qstats_drop(sch)			((sch)->qstats.drops++)
#define __qdisc_qstats_drop(sch, count)		((sch)->qstats.drops += (count))
#define qdisc_tree_reduce_backlog(sch, packets, bytes)	assert(stand_in.locked)
#define qdisc_refcount_inc(sch)			((sch)->refcnt++)
#define net_xmit_drop_count(code)		(!((code) & __NET_XMIT_STOLEN))

/* These are called only for grafted qdiscs. */
#define qdisc_reset(sch)			abort()
#define qdisc_purge_queue(sch)			abort()
#define qdisc_enqueue(skb, sch, to_free)	(abort(), 0)
#define qdisc_dequeue_peeked(sch)		(abort(), NULL)
#define qdisc_peek_dequeued			NULL

struct Qdisc *qdisc_create_dflt(struct netdev_queue *txq, const struct Qdisc_ops *ops, u32 parent,
				struct netlink_ext_ack *extack);
struct Qdisc *dev_graft_qdisc(struct netdev_queue *txq, struct Qdisc *sch);
void qdisc_put(struct Qdisc *sch);
void sch_tree_lock(struct Qdisc *sch);
void sch_tree_unlock(struct Qdisc *sch);

static inline void __qdisc_drop(struct sk_buff *skb, struct sk_buff **to_free)
{
	skb->next = *to_free;
	*to_free = skb;
}

static inline int qdisc_drop(struct sk_buff *skb, struct Qdisc *sch, struct sk_buff **to_free)
{
	__qdisc_drop(skb, to_free);
	qdisc_qstats_drop(sch);
	return NET_XMIT_DROP;
}

#endif
