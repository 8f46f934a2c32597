// SPDX-License-Identifier: GPL-2.0
/*
 * The kernel judges a dry run only for a qdisc that exists. A new qdisc must be judged before it
 * replaces the old one, and a missing module be found before anything changes. The caller holds
 * the lock, so one name for the device is enough.
 */
#include "explain.h"
#include "kernel/redirect.h"
#include "transaction.h"
#include "trial.h"

#define TRIAL_DEVICE	"rondo-trial"

/* Also removes the device of a run that was killed. */
void trial_clear(void)
{
	struct link link = link_find(TRIAL_DEVICE);
	struct answer answer;

	if (link.is_ifb && !link_delete(&link, &answer))
		report_warning(COMMAND_LINE, "cannot delete %s: %s", link.name, answer.text);
}

static bool trial_open(struct live *live, struct place place, const struct link *like)
{
	struct link link = { .name = TRIAL_DEVICE };
	struct answer answer;

	if (!link_add_ifb(&link, like, &answer))
		return report_error(place,
				    "cannot make the device %s, which needs the module ifb: %s",
				    link.name, answer.text);
	*live = (struct live){ .ifindex = link.ifindex };
	return true;
}

bool trial_of_plan(const struct plan *plan, const struct link *like)
{
	struct answer answer;
	struct live live;

	if (!trial_open(&live, plan->shape->place, like))
		return false;
	if (!transaction_run(plan, &live, true, &answer))
		explain_answer(plan, &answer);
	trial_clear();
	return !answer.error;
}

bool trial_of_redirect(struct place place, const struct link *like)
{
	struct answer answer;
	struct live live = {};

	if (!trial_open(&live, place, like))
		return false;
	if (!redirect_add(&live, &(struct redirect){}, live.ifindex, &answer))
		report_error(place,
			     "cannot make a redirect, which needs the modules sch_ingress, cls_matchall and act_mirred: %s",
			     answer.text);
	trial_clear();
	return !answer.error;
}
