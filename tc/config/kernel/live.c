// SPDX-License-Identifier: GPL-2.0
#include "../file/pool.h"
#include "live.h"

/* Linux hands out the handles above this one. */
#define AUTOMATIC_HANDLES	0x80000000

static void read_qdisc(const struct tcmsg *tcm, struct nlattr **tb, void *arg)
{
	struct live *live = arg;

	live->handle_is_taken |= tcm->tcm_handle == SHAPE_HANDLE;
	if (tcm->tcm_handle >= live->spare_handle && tcm->tcm_handle < AUTOMATIC_HANDLES)
		live->spare_handle = tcm->tcm_handle + SHAPE_HANDLE;
	if (tcm->tcm_parent == TC_H_INGRESS && tcm->tcm_handle) {
		live->hook = nla_strcmp(tb[TCA_KIND], "clsact") ? HOOK_INGRESS : HOOK_CLSACT;
		live->hook_is_shared = tb[TCA_INGRESS_BLOCK];
	}
	if (tcm->tcm_parent != TC_H_ROOT)
		return;

	live->root_handle = tcm->tcm_handle;
	live->has_stab = tb[TCA_STAB];
	live->type = qdisc_type_find(nla_get_string(tb[TCA_KIND]));
	if (live->type && tb[TCA_OPTIONS])
		options_decode(&live->config, (struct scope){ live->type->kind, false },
			       nla_data(tb[TCA_OPTIONS]), nla_len(tb[TCA_OPTIONS]));
}

/* An @ifindex of 0 stands for a device that has yet to be made. */
void live_read_qdiscs(struct live *live, int ifindex)
{
	*live = (struct live){ .ifindex = ifindex };
	if (ifindex)
		netlink_tc_dump(RTM_GETQDISC, ifindex, 0, read_qdisc, live);
}

static void read_class(const struct tcmsg *tcm, struct nlattr **tb, void *arg)
{
	struct live *live = arg;
	struct live_class *class;
	struct attrs *config;

	if (TC_H_MAJ(tcm->tcm_handle) != live->root_handle || !tb[TCA_OPTIONS])
		return;
	class = pool_alloc(1, sizeof(*class));
	class->minor = TC_H_MIN(tcm->tcm_handle);
	class->parent = tcm->tcm_parent == TC_H_ROOT ? 0 : TC_H_MIN(tcm->tcm_parent);
	config = &class->config;
	options_decode(config, (struct scope){ live->type->kind, true }, nla_data(tb[TCA_OPTIONS]),
		       nla_len(tb[TCA_OPTIONS]));
	config->prefixes = pool_copy(config->prefixes,
				     config->value[TCA_RONDO_ADDRESS] * sizeof(*config->prefixes));
	live->classes = pool_grow(live->classes, live->class_count, sizeof(class));
	live->classes[live->class_count++] = class;
}

/* The root must be one of Rondo's. */
void live_read_classes(struct live *live)
{
	netlink_tc_dump(RTM_GETTCLASS, live->ifindex, live->root_handle, read_class, live);
}
