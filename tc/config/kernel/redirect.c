// SPDX-License-Identifier: GPL-2.0
/*
 * The redirect is a matchall filter with a mirred action. Its handle records whether the clsact
 * qdisc was added for it, so that undoing it needs no state outside the kernel.
 */
#include <arpa/inet.h>

#include "device.h"
#include "filters.h"
#include "redirect.h"

#include <linux/if_ether.h>
#include <linux/pkt_cls.h>
#include <linux/tc_act/tc_mirred.h>

#define FILTER_KIND	"matchall"

struct reader {
	struct redirect found;
	int ifb;
};

/* Each pref is dumped once with handle 0, and then with each of its filters. */
static void read_filter(const struct tcmsg *tcm, struct nlattr **tb, void *arg)
{
	unsigned int pref = TC_H_MAJ(tcm->tcm_info) >> 16;
	bool in_place = tcm->tcm_parent == INGRESS_FILTERS && pref == REDIRECT_PREF &&
			!(tb[TCA_CHAIN] && nla_get_u32(tb[TCA_CHAIN]));
	struct reader *reader = arg;
	struct redirect *found = &reader->found;
	int target = filter_parse(tcm, tb).target;
	char name[IF_NAMESIZE];

	if (!tcm->tcm_handle)
		return;
	if (in_place && !nla_strcmp(tb[TCA_KIND], FILTER_KIND) &&
	    (tcm->tcm_handle == HANDLE_ON_OLD_HOOK || tcm->tcm_handle == HANDLE_ON_OWN_HOOK)) {
		found->exists = true;
		found->works = target && target == reader->ifb;
		found->made_hook = tcm->tcm_handle == HANDLE_ON_OWN_HOOK;
		return;
	}

	found->has_neighbours = true;
	found->pref_is_taken |= in_place;
	if (target && target == reader->ifb)
		found->ifb_is_shared = true;
	else if (target && tcm->tcm_parent == INGRESS_FILTERS && !found->rival_pref &&
		 device_is_ifb(if_indextoname(target, name)))
		found->rival_pref = pref;
}

/* @ifb is the index of the device's ifb, or 0 if that does not exist. */
struct redirect redirect_read(const struct live *live, int ifb)
{
	struct reader reader = { .ifb = ifb };
	int dev = live->ifindex;

	if (live->hook)
		netlink_tc_dump(RTM_GETTFILTER, dev, INGRESS_FILTERS, read_filter, &reader);
	if (live->hook == HOOK_CLSACT)
		netlink_tc_dump(RTM_GETTFILTER, dev, EGRESS_FILTERS, read_filter, &reader);
	return reader.found;
}

static struct nl_msg *filter_message(int type, int flags, int ifindex, uint32_t handle)
{
	return netlink_tc_message(type, flags, (struct tcmsg){
		.tcm_ifindex = ifindex, .tcm_parent = INGRESS_FILTERS, .tcm_handle = handle,
		.tcm_info = TC_H_MAKE((uint32_t)REDIRECT_PREF << 16, htons(ETH_P_ALL)),
	}, FILTER_KIND);
}

static struct nl_msg *hook_message(int type, int flags, int ifindex)
{
	return netlink_tc_message(type, flags, (struct tcmsg){
		.tcm_ifindex = ifindex, .tcm_parent = TC_H_CLSACT,
		.tcm_handle = TC_H_MAJ(TC_H_CLSACT),
	}, "clsact");
}

static bool add_filter(int ifindex, uint32_t handle, int ifb, struct answer *answer)
{
	struct nl_msg *msg = filter_message(RTM_NEWTFILTER, NLM_F_CREATE | NLM_F_EXCL, ifindex,
					    handle);
	struct tc_mirred mirred = {
		.action = TC_ACT_STOLEN, .eaction = TCA_EGRESS_REDIR, .ifindex = ifb,
	};
	struct nlattr *nest = netlink_nest(msg, TCA_OPTIONS), *list, *action, *parameters;

	netlink_put_u32(msg, TCA_MATCHALL_FLAGS, TCA_CLS_FLAGS_SKIP_HW);
	list = netlink_nest(msg, TCA_MATCHALL_ACT);
	action = netlink_nest(msg, 1);
	netlink_put_string(msg, TCA_ACT_KIND, "mirred");
	parameters = netlink_nest(msg, TCA_ACT_OPTIONS);
	netlink_put(msg, TCA_MIRRED_PARMS, &mirred, sizeof(mirred));
	nla_nest_end(msg, parameters);
	nla_nest_end(msg, action);
	nla_nest_end(msg, list);
	nla_nest_end(msg, nest);
	return netlink_request(msg, answer);
}

static bool delete_filter(int ifindex, struct answer *answer)
{
	return netlink_request(filter_message(RTM_DELTFILTER, 0, ifindex, 0), answer);
}

/* Takes the place of @old, if that exists. matchall cannot be changed, so it is deleted first. */
bool redirect_add(const struct live *live, const struct redirect *old, int ifb,
		  struct answer *answer)
{
	bool own_hook = old->made_hook || !live->hook;

	if (old->exists && !delete_filter(live->ifindex, answer))
		return false;
	if (!live->hook &&
	    !netlink_request(hook_message(RTM_NEWQDISC, NLM_F_CREATE | NLM_F_EXCL, live->ifindex),
			     answer))
		return false;
	return add_filter(live->ifindex, own_hook ? HANDLE_ON_OWN_HOOK : HANDLE_ON_OLD_HOOK, ifb,
			  answer);
}

bool redirect_delete(const struct live *live, const struct redirect *old, struct answer *answer)
{
	if (old->made_hook && !old->has_neighbours)
		return netlink_request(hook_message(RTM_DELQDISC, 0, live->ifindex), answer);
	return delete_filter(live->ifindex, answer);
}
