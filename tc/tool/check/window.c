// SPDX-License-Identifier: GPL-2.0
#include "stats.h"
#include "tool.h"
#include "window.h"

/* A counter that has decreased belongs to something that was made anew, and stays as it is. */
static void subtract(uint64_t *counter, uint64_t old)
{
	if (*counter >= old)
		*counter -= old;
}

/* A longest delay that has not grown is an old one. The 99th percentile then stands for it. */
static void subtract_stats(struct attrs *stats, const struct attrs *old)
{
	for (const struct statistic *stat = statistics; stat->key; stat++)
		if (stat->flags & STAT_COUNTER)
			subtract(&stats->value[stat->attr], old->value[stat->attr]);
	if (STAT(stats, DELAY_MAX) == STAT(old, DELAY_MAX))
		STAT(stats, DELAY_MAX) = STAT(stats, PACKETS) ? STAT(stats, DELAY_P99) : 0;
}

static void subtract_qdisc(struct qdisc *q, const struct qdisc *old)
{
	subtract_stats(&q->node.stats, &old->node.stats);
	subtract_stats(&q->unclassified, &old->unclassified);
	for (struct node *cl = q->classes; cl < q->classes + q->class_count; cl++) {
		const struct node *old_class = qdisc_find_class(old, cl->handle);

		if (old_class)
			subtract_stats(&cl->stats, &old_class->stats);
	}
}

static void subtract_snapshot(struct snapshot *now, const struct snapshot *before)
{
	struct wiring *wiring = &now->wiring;

	for (struct qdisc *q = now->qdiscs; q < now->qdiscs + now->count; q++)
		if (snapshot_find(before, q))
			subtract_qdisc(q, snapshot_find(before, q));
	for (struct netdev *link = wiring->links; link < wiring->links + wiring->count; link++) {
		const struct netdev *old = wiring_link(&before->wiring, link->ifindex);

		if (old) {
			subtract(&link->rx_packets, old->rx_packets);
			subtract(&link->tx_packets, old->tx_packets);
		}
	}
}

static bool has_only_unused_addresses(const struct qdisc *q)
{
	bool any = false;

	for (const struct node *cl = q->classes; cl < q->classes + q->class_count; cl++) {
		if (cl->config.value[TCA_RONDO_ADDRESS] && STAT(&cl->stats, PACKETS))
			return false;
		any |= !!cl->config.value[TCA_RONDO_ADDRESS];
	}
	return any;
}

/* Flows can tell why no address has matched. Only root gets them, so a failure is no error. */
static void read_watches(struct window *window)
{
	for (size_t i = 0; i < window->before.count; i++)
		if (has_only_unused_addresses(&window->before.qdiscs[i]))
			watch_read(&window->watches[i]);
}

static void take(struct snapshot *snap, const char *dev)
{
	if (!snapshot_take_parts(snap, dev, SNAPSHOT_CLASSES | SNAPSHOT_WIRING))
		die(EXIT_TROUBLE, "%s", snap->error.s);
}

/* Waits for @seconds, unless there is no qdisc to judge. */
void window_take(struct window *window, const char *dev, double seconds)
{
	struct snapshot *before = &window->before;

	*window = (struct window){};
	take(&window->now, dev);
	if (!seconds || !window->now.count)
		return;

	*before = window->now;
	window->watches = resize_array(NULL, before->count, sizeof(struct watch));
	for (size_t i = 0; i < before->count; i++)
		window->watches[i] = (struct watch){
			.ifindex = before->qdiscs[i].ifindex,
			.handle = before->qdiscs[i].node.handle,
			.minor = WATCH_ALL,
		};
	read_watches(window);
	sleep_seconds(seconds);
	read_watches(window);
	take(&window->now, dev);
	window->seconds = window->now.time - before->time;
	subtract_snapshot(&window->now, before);
}

void window_free(struct window *window)
{
	for (size_t i = 0; i < window->before.count; i++)
		watch_close(&window->watches[i]);
	free(window->watches);
	snapshot_free(&window->before);
	snapshot_free(&window->now);
}

/* Whether @cl has sent or holds a packet, in the window or at any time before. */
bool window_class_has_sent(const struct window *window, const struct qdisc *q,
			   const struct node *cl)
{
	const struct qdisc *old_q = snapshot_find(&window->before, q);
	const struct node *old = old_q ? qdisc_find_class(old_q, cl->handle) : NULL;

	return STAT(&cl->stats, PACKETS) || STAT(&cl->stats, QLEN) ||
	       (old && STAT(&old->stats, PACKETS));
}

/* The hosts and flows of @q, which are none if they were not needed or could not be read. */
const struct watch *window_watch(const struct window *window, const struct qdisc *q)
{
	const struct qdisc *old = snapshot_find(&window->before, q);
	static const struct watch none;

	return old ? &window->watches[old - window->before.qdiscs] : &none;
}
