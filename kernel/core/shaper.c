// SPDX-License-Identifier: GPL-2.0
/* Link-layer lengths, the classes that wait, and the one timer that they share. */
#include "shaper.h"

/* The length on the wire of one frame of @len bytes, by cake's rules. */
u32 rondo_frame_len(const struct rondo_conf *conf, u32 len, u32 link_header)
{
	s32 wire = min(len, RONDO_LEN_MAX);

	if (conf->overhead != RONDO_OVERHEAD_RAW)
		wire += conf->overhead - (s32)link_header;
	len = max3(wire, (s32)conf->mpu, 1);

	if (conf->framing == RONDO_FRAMING_ATM)
		len = DIV_ROUND_UP(len, 48) * 53;
	else if (conf->framing == RONDO_FRAMING_PTM)
		len += DIV_ROUND_UP(len, 64);
	return min(len, RONDO_LEN_MAX);
}

u32 rondo_wire_len(const struct rondo_sched *q, const struct sk_buff *skb)
{
	u32 len = qdisc_pkt_len(skb), link_header = max(skb_network_offset(skb), 0);
	u32 size, segs, headers, last;

	if (likely(!skb_is_gso(skb)))
		return rondo_frame_len(&q->conf, len, link_header);

	/* The stack has added the headers of all segments but the first to len. */
	size = skb_shinfo(skb)->gso_size;
	segs = skb_shinfo(skb)->gso_segs ?: DIV_ROUND_UP(skb->len, size);
	if (segs < 2 || len < skb->len || (u64)size * (segs - 1) >= skb->len)
		return rondo_frame_len(&q->conf, len, link_header);

	headers = (len - skb->len) / (segs - 1);
	last = skb->len - size * (segs - 1);
	return min_t(u64, RONDO_LEN_MAX,
		     (u64)rondo_frame_len(&q->conf, size + headers, link_header) * (segs - 1) +
		     rondo_frame_len(&q->conf, last, link_header));
}
EXPORT_SYMBOL_GPL(rondo_wire_len);

static u64 rondo_first_due(const struct rondo_sched *q)
{
	struct rb_node *first = rb_first_cached(&q->throttled);

	return first ? rb_entry(first, struct rondo_class, throttled)->ceil.next : U64_MAX;
}

/* A child's timer does not say whose it was, so each dequeue tries the stalled. */
static void rondo_update_release(struct rondo_sched *q)
{
	q->release_at = list_empty(&q->stalled) ? rondo_first_due(q) : 0;
}

static __always_inline bool rondo_due_before(struct rb_node *a, const struct rb_node *b)
{
	return rb_entry(a, struct rondo_class, throttled)->ceil.next <
	       rb_entry(b, struct rondo_class, throttled)->ceil.next;
}

void rondo_wait_add(struct rondo_sched *q, struct rondo_class *cl, enum rondo_state state)
{
	cl->state = state;
	if (state == RONDO_THROTTLED) {
		rb_add_cached(&cl->throttled, &q->throttled, rondo_due_before);
		cl->overlimits++;
	} else {
		list_add_tail(&cl->stalled, &q->stalled);
	}
	rondo_update_release(q);
}
EXPORT_SYMBOL_GPL(rondo_wait_add);

void rondo_wait_del(struct rondo_sched *q, struct rondo_class *cl)
{
	if (cl->state == RONDO_THROTTLED)
		rb_erase_cached(&cl->throttled, &q->throttled);
	else
		list_del(&cl->stalled);
	cl->state = RONDO_READY;
	rondo_update_release(q);
}
EXPORT_SYMBOL_GPL(rondo_wait_del);

/* Nothing may leave now. Wake when the link and some class both allow it. */
void rondo_shaper_wait(struct rondo_sched *q, bool idle)
{
	struct hrtimer *timer = &q->watchdog.timer;
	u64 time = idle ? max(q->link.next, rondo_first_due(q)) : q->link.next;

	if (time == U64_MAX)
		return;

	qdisc_qstats_overlimit(rondo_qdisc(q));
	q->overlimits++;
	/* Moving a timer for each packet costs more than waking once too early. */
	if (!hrtimer_is_queued(timer) || ktime_to_ns(hrtimer_get_expires(timer)) > time)
		qdisc_watchdog_schedule_ns(&q->watchdog, time);
}
EXPORT_SYMBOL_GPL(rondo_shaper_wait);

/* The configuration has changed, and the timer may be set too late. */
void rondo_shaper_kick(struct rondo_sched *q)
{
	if (rondo_qdisc(q)->q.qlen)
		qdisc_watchdog_schedule_ns(&q->watchdog, ktime_get_ns());
}
