// SPDX-License-Identifier: GPL-2.0
/* Plan, check, reserve, commit, warn. All that can fail comes before the commit. */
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

/* Carry out @req whole, or refuse it and change nothing. A dry run ends after the checks. */
int rondo_transact(struct rondo_sched *q, const struct rondo_request *req,
		   struct rondo_report *report)
{
	struct rondo_transaction *tx = kzalloc(sizeof(*tx), GFP_KERNEL);
	bool commit;
	int err;

	ASSERT_RTNL();
	if (!tx)
		return rondo_no_memory(report);
	err = rondo_plan(q, req, tx, report) ?: rondo_check_plan(q, tx);
	if (!err && !req->dry_run)
		err = rondo_reserve(q, tx) ?: rondo_set_estimator(req, tx);

	commit = !err && !req->dry_run;
	if (commit) {
		rondo_commit(q, tx);
		rondo_audit(q);
		rondo_warn_transaction(q, tx);
	}
	if (!err)
		rondo_report_omitted(report);
	rondo_plan_free(q, tx, commit);
	kfree(tx);
	return err;
}
