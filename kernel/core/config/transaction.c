// SPDX-License-Identifier: GPL-2.0
/*
 * Plan, check, reserve, commit, warn. All that can fail comes before the commit. A
 * multi-queue root judges the request, and each of its lanes then takes the same steps.
 */
#include "../path/audit.h"
#include "commit.h"
#include "plan.h"
#include "rules.h"
#include "transaction.h"
#include "warnings.h"

/* This cannot be undone, so it is the last step that may fail. */
static int rondo_set_estimator(const struct rondo_request *req, struct rondo_transaction *tx)
{
	const struct rondo_class_request *request;
	struct rondo_change *change;
	int err;

	if (!req->estimator)
		return 0;
	request = list_first_entry(&req->classes, struct rondo_class_request, list);
	change = xa_load(&tx->by_minor, request->minor);
	err = gen_replace_estimator(&change->cl->bstats, NULL, &change->cl->rate_est, NULL, true,
				    req->estimator);
	if (err)
		NL_SET_ERR_MSG(tx->report->extack, "The estimator could not be set up");
	return err;
}

/* Take all steps before the commit. If *@out is set, it must be freed, even after a refusal. */
static int rondo_prepare(struct rondo_sched *q, const struct rondo_request *req,
			 struct rondo_transaction **out, struct rondo_report *report)
{
	struct rondo_transaction *tx = kzalloc(sizeof(*tx), GFP_KERNEL);
	int err;

	if (!tx)
		return rondo_no_memory(report);
	*out = tx;
	err = rondo_plan(q, req, tx, report) ?: rondo_check_plan(q, tx);
	return err || req->dry_run ? err : rondo_reserve(q, tx);
}

/* The lanes are in the state of their root, which has accepted @req. They can only lack memory. */
static int rondo_prepare_lanes(struct rondo_sched *q, const struct rondo_request *req,
			       struct rondo_transaction *model, struct rondo_report *unheard)
{
	struct rondo_transaction *tx = model;

	while ((q = q->next_lane)) {
		if (rondo_prepare(q, req, &tx->next_lane, unheard))
			return rondo_no_memory(model->report);
		tx = tx->next_lane;
		rondo_role_of(q)->follow(tx, model);
	}
	return 0;
}

/* The root comes last, so that no lane has a class that the root has given up. */
static void rondo_commit_all(struct rondo_sched *q, struct rondo_transaction *tx)
{
	struct rondo_transaction *own = tx;
	struct rondo_sched *lane;

	for (lane = q->next_lane; lane; lane = lane->next_lane) {
		own = own->next_lane;
		rondo_commit(lane, own);
		rondo_audit(lane);
	}
	rondo_commit(q, tx);
	if (rondo_role_of(q)->finish)
		rondo_role_of(q)->finish(q, tx);
	rondo_audit(q);
}

static void rondo_free_all(struct rondo_sched *q, struct rondo_transaction *tx, bool committed)
{
	for (; tx; q = q->next_lane) {
		struct rondo_transaction *next = tx->next_lane;

		rondo_plan_free(q, tx, committed);
		kfree(tx);
		tx = next;
	}
}

/* Carry out @req whole, or refuse it and change nothing. A dry run ends after the checks. */
int rondo_transact(struct rondo_sched *q, const struct rondo_request *req,
		   struct rondo_report *report)
{
	struct rondo_transaction *tx = NULL;
	struct rondo_report unheard = {};
	bool commit;
	int err;

	ASSERT_RTNL();
	err = rondo_prepare(q, req, &tx, report);
	if (!err && !req->dry_run)
		err = rondo_prepare_lanes(q, req, tx, &unheard) ?: rondo_set_estimator(req, tx);

	commit = !err && !req->dry_run;
	if (commit) {
		rondo_commit_all(q, tx);
		rondo_warn_transaction(q, tx);
	}
	if (!err)
		rondo_report_omitted(report);
	rondo_free_all(q, tx, commit);
	return err;
}
