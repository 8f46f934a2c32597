// SPDX-License-Identifier: GPL-2.0
#include "stats.h"

/*
 * Statistics are printed in this order. In JSON, tc puts them in the same object as its own keys,
 * so only STAT_STANDARD rows, which the plugins skip there, may reuse one of tc's keys.
 */
const struct statistic statistics[] = {
	{ TCA_RONDO_STAT_BYTES, "sent", "bytes", "bytes",
	  VALUE_COUNT, STAT_STANDARD | STAT_COUNTER, "bytes sent" },
	{ TCA_RONDO_STAT_PACKETS, NULL, "packets", "packets",
	  VALUE_COUNT, STAT_STANDARD | STAT_COUNTER, "packets sent" },
	{ TCA_RONDO_STAT_DROPS, NULL, "dropped", "drops",
	  VALUE_COUNT, STAT_STANDARD | STAT_COUNTER, "packets dropped" },
	{ TCA_RONDO_STAT_OVERLIMITS, NULL, "overlimits", "overlimits",
	  VALUE_COUNT, STAT_STANDARD | STAT_COUNTER, "times that a rate held packets back" },
	{ STAT_REQUEUES, NULL, "requeues", "requeues",
	  VALUE_COUNT, STAT_STANDARD | STAT_COUNTER, "packets handed back by the driver" },
	{ TCA_RONDO_STAT_BACKLOG, NULL, "backlog", "backlog",
	  VALUE_SIZE, STAT_STANDARD, "bytes queued" },
	{ TCA_RONDO_STAT_QLEN, NULL, "qlen", "qlen",
	  VALUE_COUNT, STAT_STANDARD, "packets queued" },

	{ TCA_RONDO_STAT_VERSION, "", "version", "version",
	  VALUE_VERSION, 0, "version of the kernel modules" },
	{ TCA_RONDO_STAT_CLASSES, NULL, "classes", "classes",
	  VALUE_COUNT, 0, "number of classes" },
	{ TCA_RONDO_STAT_QUEUES, NULL, "queues", "queues",
	  VALUE_COUNT, 0, "transmit queues that share the rate" },
	{ TCA_RONDO_STAT_QUANTUM, NULL, "quantum", "quantum_bytes",
	  VALUE_SIZE, 0, "quantum in force" },
	{ TCA_RONDO_STAT_LIMIT, NULL, "limit", "limit_packets",
	  VALUE_COUNT, 0, "packet limit in force" },
	{ TCA_RONDO_STAT_LATE_MAX, NULL, "late_max", "late_max_us",
	  VALUE_TIME, 0, "worst lateness of the shaper" },

	{ TCA_RONDO_STAT_MEMORY_USED, "memory", "used", "memory_used_bytes",
	  VALUE_SIZE, 0, "memory held by queued packets" },
	{ TCA_RONDO_STAT_MEMORY_PEAK, NULL, "peak", "memory_peak_bytes",
	  VALUE_SIZE, 0, "most memory held so far" },
	{ TCA_RONDO_STAT_MEMORY_LIMIT, NULL, "limit", "memory_limit_bytes",
	  VALUE_SIZE, 0, "memory limit in force" },

	{ TCA_RONDO_STAT_DROPS_CODEL, "drops", "codel", "drops_codel",
	  VALUE_COUNT, STAT_COUNTER, "packets dropped by CoDel" },
	{ TCA_RONDO_STAT_DROPS_LIMIT, NULL, "limit", "drops_limit",
	  VALUE_COUNT, STAT_COUNTER, "packets evicted over a packet limit" },
	{ TCA_RONDO_STAT_DROPS_MEMORY, NULL, "memory", "drops_memory",
	  VALUE_COUNT, STAT_COUNTER, "packets evicted over the memory limit" },
	{ TCA_RONDO_STAT_DROPS_ACK, NULL, "ack", "drops_ack",
	  VALUE_COUNT, STAT_COUNTER, "TCP ACKs dropped by the ACK filter" },
	{ TCA_RONDO_STAT_DROPS_OTHER, NULL, "other", "drops_other",
	  VALUE_COUNT, STAT_COUNTER, "packets flushed, unsplittable or dropped by a graft" },
	{ TCA_RONDO_STAT_ECN_MARKS, NULL, "ecn_marks", "ecn_marks",
	  VALUE_COUNT, STAT_COUNTER, "packets marked by CoDel" },
	{ TCA_RONDO_STAT_L4S_MARKS, NULL, "l4s_marks", "l4s_marks",
	  VALUE_COUNT, STAT_COUNTER, "packets marked at the L4S threshold" },

	{ TCA_RONDO_STAT_SHARE, "", "share", "share_ppb",
	  VALUE_RATIO, 0, "part of the link that is assured" },
	{ TCA_RONDO_STAT_ASSURED_RATE, NULL, "assured", "assured_bits_per_s",
	  VALUE_RATE, 0, "rate that is assured" },
	{ TCA_RONDO_STAT_TARGET, NULL, "target", "target_us",
	  VALUE_TIME, 0, "CoDel target in force" },
	{ TCA_RONDO_STAT_FLOWS, NULL, "flows", "flows",
	  VALUE_COUNT, 0, "flow queues with packets" },
	{ TCA_RONDO_STAT_FLOW_POOL, NULL, "pool", "flow_pool",
	  VALUE_COUNT, 0, "flow queues in the pool" },
	{ TCA_RONDO_STAT_FLOW_COLLISIONS, NULL, "collisions", "flow_collisions",
	  VALUE_COUNT, STAT_COUNTER, "packets put in another flow's queue" },

	{ TCA_RONDO_STAT_DELAY_P50, "delay", "p50", "delay_p50_us",
	  VALUE_TIME, 0, "median queueing delay of recent packets" },
	{ TCA_RONDO_STAT_DELAY_P99, NULL, "p99", "delay_p99_us",
	  VALUE_TIME, 0, "99th percentile of recent queueing delay" },
	{ TCA_RONDO_STAT_DELAY_MAX, NULL, "max", "delay_max_us",
	  VALUE_TIME, 0, "longest queueing delay since the class last changed" },
	{ TCA_RONDO_STAT_DELAY_BOUND, NULL, "bound", "delay_bound_us",
	  VALUE_TIME, 0, "delay that is promised" },
	{ TCA_RONDO_STAT_LATENCY_BOUND, NULL, "latency", "latency_bound_us",
	  VALUE_TIME, 0, "most that other classes can delay a packet beyond its assured rate" },

	{ TCA_RONDO_STAT_LIGHT_P50, "light", "p50", "light_delay_p50_us",
	  VALUE_TIME, 0, "median queueing delay of light flows" },
	{ TCA_RONDO_STAT_LIGHT_P99, NULL, "p99", "light_delay_p99_us",
	  VALUE_TIME, 0, "99th percentile of the queueing delay of light flows" },
	{ TCA_RONDO_STAT_BULK_P50, NULL, "bulk p50", "bulk_delay_p50_us",
	  VALUE_TIME, 0, "median queueing delay of bulk flows" },
	{ TCA_RONDO_STAT_BULK_P99, NULL, "p99", "bulk_delay_p99_us",
	  VALUE_TIME, 0, "99th percentile of the queueing delay of bulk flows" },

	{ TCA_RONDO_STAT_BURST, "contract", "burst", "burst_bytes",
	  VALUE_SIZE, 0, "burst in force" },
	{ TCA_RONDO_STAT_BEYOND_CONTRACT, NULL, "beyond", "beyond_contract",
	  VALUE_COUNT, STAT_COUNTER, "packets beyond rate and burst" },
	{ TCA_RONDO_STAT_OVER_MAXPKT, NULL, "over_maxpkt", "over_maxpkt",
	  VALUE_COUNT, STAT_COUNTER, "packets over maxpkt, queued as unclassified" },
	{ TCA_RONDO_STAT_PENDING, NULL, "pending", "pending",
	  VALUE_BOOL, 0, "whether the reservation has yet to start" },

	{ TCA_RONDO_STAT_RATE_NEEDED, "rates", "need", "rate_needed_bits_per_s",
	  VALUE_RATE, 0, "least rate that keeps the rates of all children" },
	{ TCA_RONDO_STAT_RATE_SCALE, NULL, "kept", "rate_scale_ppb",
	  VALUE_RATIO, 0, "part of the children's rates that is kept" },
	{}
};

/* Fills @stats from @from. Returns the nested statistics of the unclassified queue, if any. */
static struct payload decode(struct attrs *stats, struct payload from, unsigned int skip)
{
	struct payload found[TCA_RONDO_STAT_MAX + 1];

	attrs_split(found, TCA_RONDO_STAT_MAX, from.data, from.len);
	*stats = (struct attrs){};
	for (const struct statistic *stat = statistics; stat->key; stat++) {
		uint64_t value;

		if (!(stat->flags & skip) && payload_read(found[stat->attr], sizeof(value), &value))
			attrs_set(stats, stat->attr, value);
	}
	return found[TCA_RONDO_STAT_UNCLASSIFIED];
}

/*
 * Decodes the payload of TCA_STATS_APP. Statistics that have a flag in @skip are omitted from
 * @own. For a class, @unclassified is left empty.
 */
void stats_decode(struct attrs *own, struct attrs *unclassified, unsigned int skip,
		  const void *data, size_t len)
{
	decode(unclassified, decode(own, (struct payload){ data, len }, skip), 0);
}
