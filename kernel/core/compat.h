/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Every difference between kernels. Stable trees take new helpers, so Kbuild
 * reads the probes below and looks in the headers: each names a macro to
 * define, a header, and a word that the header must hold.
 *
 * probe: RONDO_HAVE_NET_GSO net/gso.h skb_gso_segment
 * probe: RONDO_HAVE_CLASSIFY_QDISC net/pkt_cls.h tcf_classify_qdisc
 * probe: RONDO_HAVE_PKT_SEGS net/sch_generic.h pkt_segs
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

#endif
