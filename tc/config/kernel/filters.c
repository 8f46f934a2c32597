// SPDX-License-Identifier: GPL-2.0
#include <arpa/inet.h>

#include "array.h"
#include "filters.h"
#include "netlink.h"

#include <linux/pkt_cls.h>
#include <linux/tc_act/tc_mirred.h>

/* Each classifier has its own attribute numbers. */
static const struct {
	const char *kind;
	int classid, actions;
} classifiers[] = {
	{ "basic",	TCA_BASIC_CLASSID,	TCA_BASIC_ACT },
	{ "bpf",	TCA_BPF_CLASSID,	TCA_BPF_ACT },
	{ "flower",	TCA_FLOWER_CLASSID,	TCA_FLOWER_ACT },
	{ "fw",		TCA_FW_CLASSID,		TCA_FW_ACT },
	{ "matchall",	TCA_MATCHALL_CLASSID,	TCA_MATCHALL_ACT },
	{ "u32",	TCA_U32_CLASSID,	TCA_U32_ACT },
};

static struct nlattr *find_nested(struct nlattr *nest, int type)
{
	return nest ? nla_find(nla_data(nest), nla_len(nest), type) : NULL;
}

static void read_actions(struct filter *filter, struct nlattr *actions)
{
	struct nlattr *action;
	int left;

	nla_for_each_nested(action, actions, left) {
		struct nlattr *kind = find_nested(action, TCA_ACT_KIND);
		struct nlattr *nest = find_nested(action, TCA_ACT_OPTIONS);
		struct tc_mirred mirred = {};

		if (!kind || nla_strcmp(kind, "mirred"))
			continue;
		nla_memcpy(&mirred, find_nested(nest, TCA_MIRRED_PARMS), sizeof(mirred));
		if (mirred.eaction == TCA_EGRESS_REDIR) {
			filter->redirects = true;
			filter->target = mirred.ifindex;
			return;
		}
	}
}

/* Takes what netlink_tc_dump() passes on. */
struct filter filter_parse(const struct tcmsg *tcm, struct nlattr **tb)
{
	struct filter filter = {
		.ifindex = tcm->tcm_ifindex,
		.parent = tcm->tcm_parent,
		.pref = TC_H_MAJ(tcm->tcm_info) >> 16,
		.protocol = ntohs(TC_H_MIN(tcm->tcm_info)),
	};

	for (size_t i = 0; i < ARRAY_SIZE(classifiers); i++) {
		struct nlattr *actions = find_nested(tb[TCA_OPTIONS], classifiers[i].actions);
		struct nlattr *classid = find_nested(tb[TCA_OPTIONS], classifiers[i].classid);

		if (nla_strcmp(tb[TCA_KIND], classifiers[i].kind))
			continue;
		if (classid)
			filter.classid = nla_get_u32(classid);
		if (actions)
			read_actions(&filter, actions);
	}
	return filter;
}

static void take_filter(const struct tcmsg *tcm, struct nlattr **tb, void *arg)
{
	struct filter filter = filter_parse(tcm, tb);
	struct filters *filters = arg;

	if (filter.classid || filter.redirects)
		*ARRAY_ADD(filters->filter, filters->count) = filter;
}

/* Adds those filters of @parent that name a class or redirect. */
void filters_read(struct filters *filters, int ifindex, uint32_t parent)
{
	netlink_tc_dump(RTM_GETTFILTER, ifindex, parent, take_filter, filters);
}

bool filter_is_ingress(const struct filter *filter)
{
	return filter->parent == INGRESS_FILTERS;
}
