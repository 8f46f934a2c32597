// SPDX-License-Identifier: GPL-2.0
/*
 * A qdisc holds the classes of at most one unfinished batch, and other requests go on
 * meanwhile. A new batch displaces it, so a sender that died blocks nobody. The sender
 * of the displaced batch is refused at its next part, and has changed nothing.
 */
#include "batch.h"

struct rondo_batch {
	struct list_head classes;
	u32 count;			/* of @classes */
	u32 id;
	u32 parts;			/* that have come */
};

void rondo_batch_discard(struct rondo_sched *q)
{
	ASSERT_RTNL();
	if (!q->batch)
		return;
	rondo_class_requests_free(&q->batch->classes);
	kfree(q->batch);
	q->batch = NULL;
}

/* A part of batch @id was refused, so the parts before it must never be carried out. */
void rondo_batch_abort(struct rondo_sched *q, u32 id)
{
	if (q->batch && q->batch->id == id)
		rondo_batch_discard(q);
}

/* Keep the classes of the part @req. If it is the last, give it the classes of all parts. */
int rondo_batch_add(struct rondo_sched *q, struct rondo_request *req, struct rondo_report *report)
{
	const struct rondo_batch_part *part = &req->part;
	struct rondo_batch *batch;

	ASSERT_RTNL();
	if (!part->index) {
		rondo_batch_discard(q);
		q->batch = kzalloc(sizeof(*q->batch), GFP_KERNEL_ACCOUNT);
		if (!q->batch)
			return rondo_no_memory(report);
		INIT_LIST_HEAD(&q->batch->classes);
		q->batch->id = part->id;
	}

	batch = q->batch;
	if (!batch || batch->id != part->id || batch->parts != part->index) {
		rondo_error(report,
			    "Part %u of the batch is out of order, or another batch has begun: send it again from part 0",
			    part->index);
		return -ESTALE;
	}
	if (batch->count + req->count > RONDO_MINOR_MAX)
		return rondo_refuse(report, "A batch has at most %u classes", RONDO_MINOR_MAX);

	list_splice_tail_init(&req->classes, &batch->classes);
	batch->count += req->count;
	batch->parts++;
	if (!part->more) {
		list_splice_tail_init(&batch->classes, &req->classes);
		req->count = batch->count;
		rondo_batch_discard(q);
	}
	return 0;
}
