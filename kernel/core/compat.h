/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Every difference between kernels. Stable trees take new helpers, so Kbuild
 * reads the probes below and looks in the headers: each names a macro to
 * define, a header, and a word that the header must hold.
 *
 * probe: RONDO_HAVE_NET_GSO net/gso.h skb_gso_segment
 * probe: RONDO_HAVE_CLASSIFY_QDISC net/pkt_cls.h tcf_classify_qdisc
 * probe: RONDO_HAVE_PKT_SEGS net/sch_generic.h pkt_segs
 * probe: RONDO_HAVE_QDISC_REASONS net/dropreason-qdisc.h QDISC_DROP_OVERLIMIT
 * probe: RONDO_HAVE_SKB_REASONS net/dropreason-core.h SKB_DROP_REASON_QDISC_CONGESTED
 * probe: RONDO_HAVE_LINUX_UNALIGNED linux/unaligned.h get_unaligned_be16
 */
#ifndef RONDO_COMPAT_H
#define RONDO_COMPAT_H

#include <net/pkt_cls.h>
#include <net/pkt_sched.h>
#include <net/sch_generic.h>

/* Before 6.4, linux/netdevice.h declares skb_gso_segment(). */
#ifdef RONDO_HAVE_NET_GSO
#include <net/gso.h>
#endif

/* It moved in 6.12. */
#ifdef RONDO_HAVE_LINUX_UNALIGNED
#include <linux/unaligned.h>
#else
#include <asm/unaligned.h>
#endif

/* For point releases older than the helper. */
#ifndef RONDO_HAVE_CLASSIFY_QDISC
static inline int tcf_classify_qdisc(struct sk_buff *skb, const struct tcf_proto *tp,
				     struct tcf_result *res, bool compat_mode)
{
	int verdict = tcf_classify(skb, NULL, tp, res, compat_mode);

	return verdict == TC_ACT_REDIRECT ? TC_ACT_SHOT : verdict;
}
#endif

/* From 6.19, the control block counts segments as well as bytes. */
static inline void rondo_set_segment_len(struct sk_buff *skb)
{
	qdisc_skb_cb(skb)->pkt_len = skb->len;
#ifdef RONDO_HAVE_PKT_SEGS
	qdisc_skb_cb(skb)->pkt_segs = 1;
#endif
}

/*
 * Why a packet is dropped. Linux 7 has an enum for qdiscs, and 6.14 has reasons
 * among those of all packets. Before that, every drop of a qdisc has one reason,
 * which is also what the stack gives to the packets of a to_free list.
 */
#if defined(RONDO_HAVE_QDISC_REASONS)
#define RONDO_REASON_CONGESTED	((enum skb_drop_reason)QDISC_DROP_CONGESTED)
#define RONDO_REASON_OVERLIMIT	((enum skb_drop_reason)QDISC_DROP_OVERLIMIT)
#elif defined(RONDO_HAVE_SKB_REASONS)
#define RONDO_REASON_CONGESTED	SKB_DROP_REASON_QDISC_CONGESTED
#define RONDO_REASON_OVERLIMIT	SKB_DROP_REASON_QDISC_OVERLIMIT
#else
#define RONDO_REASON_CONGESTED	SKB_DROP_REASON_QDISC_DROP
#define RONDO_REASON_OVERLIMIT	SKB_DROP_REASON_QDISC_DROP
#endif

/* @skb is about to join a to_free list, or to go to rondo_free_dropped(). */
static inline void rondo_set_drop_reason(struct sk_buff *skb, enum skb_drop_reason reason)
{
#if defined(RONDO_HAVE_QDISC_REASONS) || defined(RONDO_HAVE_SKB_REASONS)
	tcf_set_drop_reason(skb, reason);
#endif
}

/* Free a list of packets that have all been given @reason. Linux 7 has a tracepoint for it. */
static inline void rondo_free_dropped(struct Qdisc *sch, struct sk_buff *list,
				      enum skb_drop_reason reason)
{
#ifdef RONDO_HAVE_QDISC_REASONS
	tcf_kfree_skb_list(list, sch, sch->dev_queue, qdisc_dev(sch));
#else
	kfree_skb_list_reason(list, reason);
#endif
}

#endif
