/* SPDX-License-Identifier: GPL-2.0 */
/* There are no filters. */
#ifndef RONDO_TEST_NET_PKT_CLS_H
#define RONDO_TEST_NET_PKT_CLS_H

#include <linux/pkt_cls.h>
#include <net/sch_generic.h>

#define TC_ACT_CONSUMED		(TC_ACT_VALUE_MAX + 1)

struct tcf_proto;

struct tcf_result {
	u32 classid;
};

#define tcf_block_get(block, filters, sch, extack)	0
#define tcf_block_put(block)				((void)(block))
#define tcf_classify(skb, block, filters, res, compat)	TC_ACT_UNSPEC

#endif
