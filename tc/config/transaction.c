// SPDX-License-Identifier: GPL-2.0
/*
 * All changes to a qdisc are one batch, which the kernel carries out whole or not at all. A batch
 * needs a qdisc, so a new one is first attached with its rate alone. The device is then shaped at
 * every moment, wherever the program may be killed.
 */
#include <time.h>
#include <unistd.h>

#include "transaction.h"

static struct nl_msg *root_message(int type, int flags, int ifindex, uint32_t handle,
				   const char *kind)
{
	return netlink_tc_message(type, flags, (struct tcmsg){
		.tcm_ifindex = ifindex, .tcm_parent = TC_H_ROOT, .tcm_handle = handle,
	}, kind);
}

static bool attach(const struct plan *plan, int ifindex, uint32_t handle, struct answer *answer)
{
	struct nl_msg *msg = root_message(RTM_NEWQDISC, NLM_F_CREATE | NLM_F_REPLACE, ifindex,
					  handle, plan->shape->type->name);
	struct nlattr *nest = netlink_nest(msg, TCA_OPTIONS);

	netlink_put(msg, TCA_RONDO_BANDWIDTH, &plan->config.value[TCA_RONDO_BANDWIDTH],
		    sizeof(uint64_t));
	nla_nest_end(msg, nest);
	return netlink_request(msg, answer);
}

/* Linux replaces a qdisc only by one with another handle, so a stand-in may have to come first. */
static bool replace_root(const struct plan *plan, const struct live *live, struct answer *answer)
{
	if (live->handle_is_taken && !attach(plan, live->ifindex, live->spare_handle, answer))
		return false;
	return attach(plan, live->ifindex, SHAPE_HANDLE, answer);
}

static void put_step(struct nl_msg *msg, const struct plan *plan, const struct step *step)
{
	struct nlattr *entry = netlink_nest(msg, TCA_RONDO_CLASS);

	if (step->class) {
		struct attrs config = plan_class_config(plan, step->class, step->old);
		struct nlattr *nest;

		netlink_put_u32(msg, TCA_RONDO_CLASS_MINOR, plan_minor(plan, step->class));
		netlink_put_u32(msg, TCA_RONDO_CLASS_PARENT, plan_minor(plan, step->class->parent));
		nest = netlink_nest(msg, TCA_RONDO_CLASS_OPTIONS);
		netlink_put_options(msg, (struct scope){ plan->shape->type->kind, true }, &config,
				    NULL);
		nla_nest_end(msg, nest);
	} else {
		netlink_put_u32(msg, TCA_RONDO_CLASS_MINOR, step->old->minor);
		netlink_put(msg, TCA_RONDO_CLASS_DELETE, NULL, 0);
	}
	nla_nest_end(msg, entry);
}

static void put_batch(struct nl_msg *msg, uint32_t id, uint32_t index, bool more)
{
	struct nlattr *nest = netlink_nest(msg, TCA_RONDO_BATCH);

	netlink_put_u32(msg, TCA_RONDO_BATCH_ID, id);
	netlink_put_u32(msg, TCA_RONDO_BATCH_INDEX, index);
	if (more)
		netlink_put(msg, TCA_RONDO_BATCH_MORE, NULL, 0);
	nla_nest_end(msg, nest);
}

static bool send_batch(const struct plan *plan, int ifindex, bool dry_run, struct answer *answer)
{
	const struct qdisc_type *type = plan->shape->type;
	/* It need only differ from other senders'. getrandom() could block early in a boot. */
	uint32_t id = (uint32_t)getpid() << 10 ^ time(NULL), index = 0;
	unsigned int sent = 0;
	bool more;

	do {
		struct nl_msg *msg = root_message(RTM_NEWQDISC, 0, ifindex, SHAPE_HANDLE,
						  type->name);
		struct nlattr *nest = netlink_nest(msg, TCA_OPTIONS);

		while (sent < plan->step_count && nlmsg_hdr(msg)->nlmsg_len < NETLINK_PART_BYTES)
			put_step(msg, plan, &plan->steps[sent++]);
		more = sent < plan->step_count;
		put_batch(msg, id, index++, more);
		if (!more && plan->config_changes)
			netlink_put_options(msg, (struct scope){ type->kind, false }, &plan->config,
					    NULL);
		if (!more && dry_run)
			netlink_put(msg, TCA_RONDO_DRY_RUN, NULL, 0);
		nla_nest_end(msg, nest);
		if (!netlink_request(msg, answer))
			return false;
	} while (more);
	return true;
}

/* Carries out @plan on the device of @live. Even a @dry_run attaches a qdisc that is new. */
bool transaction_run(const struct plan *plan, const struct live *live, bool dry_run,
		     struct answer *answer)
{
	*answer = (struct answer){};
	if (plan->is_new && !replace_root(plan, live, answer))
		return false;
	return (!plan->config_changes && !plan->step_count) ||
	       send_batch(plan, live->ifindex, dry_run, answer);
}

bool transaction_delete_root(const struct live *live, struct answer *answer)
{
	return netlink_request(root_message(RTM_DELQDISC, 0, live->ifindex, 0, NULL), answer);
}
