// SPDX-License-Identifier: GPL-2.0
/* The sizes of the pools, and the limits. */
#include "../lock.h"
#include "fq.h"

/* The host pool has this many members, and one more for every eight classes. */
#define RONDO_POOL_HOSTS	256

void rondo_fq_init(struct rondo_fq *fq, struct Qdisc *sch)
{
	fq->sch = sch;
	rondo_pool_init(&fq->flow_pool, sizeof(struct rondo_flow));
	rondo_pool_init(&fq->host_pool, sizeof(struct rondo_host));
}

void rondo_fq_destroy(struct rondo_fq *fq)
{
	rondo_pool_destroy(&fq->host_pool);
	rondo_pool_destroy(&fq->flow_pool);
}

/* The size that rondo_fq_reserve() gives the flow pool. */
u32 rondo_fq_flows(const struct rondo_fq *fq, u32 classes, u32 more_hosts)
{
	return rondo_pool_grown(&fq->flow_pool, RONDO_POOL_FLOWS + 2 * (classes + more_hosts));
}

/*
 * Grow the pools for so many @classes. Each adds two flows: its own first, and one
 * that can be borrowed. The host pool stays empty until some leaf is to have @hosts.
 * Each of @more_hosts adds a host, and a flow that can be borrowed.
 */
int rondo_fq_reserve(struct rondo_fq *fq, u32 classes, bool hosts, u32 more_hosts)
{
	int err = rondo_pool_grow(fq->sch, &fq->flow_pool, rondo_fq_flows(fq, classes, more_hosts));

	if (err || !(hosts || fq->host_pool.size))
		return err;
	return rondo_pool_grow(fq->sch, &fq->host_pool,
			       RONDO_POOL_HOSTS + classes / 8 + more_hosts);
}

/* Set the limits on packets and memory, and take in any growth of the flow pool. */
void rondo_fq_set_limits(struct rondo_fq *fq, u32 limit, u32 memory_limit)
{
	rondo_assert_locked(fq->sch);
	fq->limit = limit;
	fq->memory_limit = memory_limit;
	fq->mem_mark = min(fq->mem_peak, memory_limit);
	fq->flow_soft_limit = rondo_flow_hard_limit(fq) / 8 * 7;
}
