// SPDX-License-Identifier: GPL-2.0
/*
 * The kernel walks all of a qdisc's classes after each one that tc adds, so
 * 50,000 take many minutes under emulation. This makes them through the same
 * class operation without that walk.
 */
#include <net/netlink.h>

#include "probe.h"

static int clone_class(struct Qdisc *q, u32 from, u32 to)
{
	struct sk_buff *dump = alloc_skb(NLMSG_GOODSIZE, GFP_KERNEL);
	const struct Qdisc_class_ops *ops = q->ops->cl_ops;
	struct nlattr *tca[TCA_MAX + 1];
	struct tcmsg tcm = {};
	unsigned long cl = 0;
	int err;

	if (!dump)
		return -ENOMEM;
	if (nla_put_string(dump, TCA_KIND, q->ops->id) ||
	    ops->dump(q, ops->find(q, from), dump, &tcm) < 0)
		err = -EMSGSIZE;
	else
		err = nla_parse_deprecated(tca, TCA_MAX, (struct nlattr *)dump->data, dump->len,
					   NULL, NULL);
	if (!err)
		err = ops->change(q, to, q->handle, tca, &cl, NULL);
	consume_skb(dump);
	return err;
}

/* Repeat the classes that exist, which start at minor 1, up to minor @classes. Needs RTNL. */
int probe_clone_classes(struct Qdisc *q, u32 classes)
{
	const struct Qdisc_class_ops *ops = q->ops->cl_ops;
	u32 minor, have = 0;
	int err = 0;

	while (ops && ops->change && have < classes && ops->find(q, q->handle | (have + 1)))
		have++;
	for (minor = have + 1; have && !err && minor <= classes; minor++) {
		err = clone_class(q, q->handle | (minor - have), q->handle | minor);
		cond_resched();
	}
	return err;
}
