// SPDX-License-Identifier: GPL-2.0
/* Linux's side of a qdisc: requests under RTNL, and packets under the qdisc lock. */
#include "core/config/report.h"
#include "core/path/audit.h"
#include "core_rig.h"

const char *const kinds[] = { "pdrr", "srrplus", "arr", "hrr", "wf" };

struct rig rig;

/* A netlink message, with one nest that holds everything. */
struct message {
	struct sk_buff skb;
	u64 data[(U16_MAX + 1) / sizeof(u64)];
};

static struct message request, dump;

static struct sk_buff *message_reset(struct message *m)
{
	m->skb = (struct sk_buff){ .data = (u8 *)m->data, .truesize = sizeof(m->data) };
	return &m->skb;
}

static struct nlattr *message_nest(struct message *m)
{
	return (struct nlattr *)m->data;
}

static void put_options(const struct option *options)
{
	for (const struct option *o = options; o->attr; o++) {
		bool wide = o->attr == TCA_RONDO_BANDWIDTH || o->attr == TCA_RONDO_RATE ||
			    o->attr == TCA_RONDO_CEIL || o->attr == TCA_RONDO_DSCP ||
			    o->attr == TCA_RONDO_PEAK || o->attr == TCA_RONDO_HOST_CEIL;
		int size = wide ? sizeof(u64) : sizeof(u32);

		if (o->text)
			CHECK(!nla_put_string(&request.skb, o->attr, o->text));
		else if (o->data)
			CHECK(!nla_put(&request.skb, o->attr, o->value, o->data));
		else
			CHECK(!nla_put(&request.skb, o->attr, size, &o->value));
	}
}

void request_begin(const struct option *options)
{
	nla_nest_start(message_reset(&request), TCA_OPTIONS);
	put_options(options);
}

void request_class(u16 minor, int parent, const struct option *options)
{
	struct nlattr *entry = nla_nest_start(&request.skb, TCA_RONDO_CLASS), *nest;

	nla_put_u32(&request.skb, TCA_RONDO_CLASS_MINOR, minor);
	if (parent != SAME_PARENT)
		nla_put_u32(&request.skb, TCA_RONDO_CLASS_PARENT, parent);
	nest = nla_nest_start(&request.skb, TCA_RONDO_CLASS_OPTIONS);
	put_options(options);
	nla_nest_end(&request.skb, nest);
	nla_nest_end(&request.skb, entry);
}

void request_delete(u16 minor)
{
	struct nlattr *entry = nla_nest_start(&request.skb, TCA_RONDO_CLASS);

	nla_put_u32(&request.skb, TCA_RONDO_CLASS_MINOR, minor);
	nla_put_flag(&request.skb, TCA_RONDO_CLASS_DELETE);
	nla_nest_end(&request.skb, entry);
}

void request_part(u32 id, u32 index, bool more)
{
	struct nlattr *nest = nla_nest_start(&request.skb, TCA_RONDO_BATCH);

	nla_put_u32(&request.skb, TCA_RONDO_BATCH_ID, id);
	nla_put_u32(&request.skb, TCA_RONDO_BATCH_INDEX, index);
	if (more)
		nla_put_flag(&request.skb, TCA_RONDO_BATCH_MORE);
	nla_nest_end(&request.skb, nest);
}

void request_dry_run(void)
{
	nla_put_flag(&request.skb, TCA_RONDO_DRY_RUN);
}

static struct nlattr *request_end(void)
{
	nla_nest_end(&request.skb, message_nest(&request));
	stand_in.rtnl = true;
	return message_nest(&request);
}

static int answer(int err, const struct netlink_ext_ack *extack)
{
	CHECK(!stand_in.locked);
	stand_in.rtnl = false;
	snprintf(rig.message, sizeof(rig.message), "%s", extack->_msg ?: "");
	CHECK_MSG(!err || *rig.message, "error %d has no message", err);
	return err;
}

int request_send(void)
{
	struct netlink_ext_ack extack = {};

	return answer(rig.sch->ops->change(rig.sch, request_end(), &extack), &extack);
}

void rig_change(const struct option *options)
{
	request_begin(options);
	CHECK_MSG(!request_send(), "%s", rig.message);
}

void rig_class(u16 minor, u16 parent, const struct option *options)
{
	const struct Qdisc_class_ops *ops = rig.sch->ops->cl_ops;
	unsigned long class = ops->find(rig.sch, HANDLE | minor);
	struct nlattr *tca[TCA_MAX + 1] = {};
	struct netlink_ext_ack extack = {};
	int err;

	request_begin(options);
	tca[TCA_OPTIONS] = request_end();
	err = ops->change(rig.sch, HANDLE | minor, HANDLE | parent, tca, &class, &extack);
	CHECK_MSG(!answer(err, &extack), "%s", rig.message);
}

static u32 segments(const struct sk_buff *skb)
{
	return skb->shinfo.gso_segs ?: 1;
}

static void packet_freed(struct sk_buff *skb)
{
	rig.dropped += segments(skb);
	if (rig.on_drop)
		rig.on_drop(skb);
}

/* Returns the error of init. rig_stop() must follow either way. */
int rig_try_start(const char *kind, const struct option *options)
{
	const struct Qdisc_ops *ops = stand_in_qdisc_ops(kind);
	struct Qdisc *sch = calloc(1, sizeof(*sch) + ops->priv_size);
	u32 queues = ops->attach ? RIG_QUEUES : 1;
	struct netlink_ext_ack extack = {};
	int err;

	*sch = (struct Qdisc){
		.ops = ops, .handle = HANDLE, .parent = TC_H_ROOT, .dev_queue = rig.txq,
	};
	rig = (struct rig){
		.sch = sch,
		.q = qdisc_priv(sch),
		.dev = { 1500, 14, queues, queues, rig.txq },
		.txq[0].qdisc = ops->attach ? NULL : sch,
	};
	for (u32 i = 0; i < queues; i++)
		rig.txq[i].dev = &rig.dev;
	stand_in.freed = packet_freed;
	request_begin(options);
	err = answer(ops->init(sch, request_end(), &extack), &extack);
	if (!err && ops->attach)
		ops->attach(sch);
	return err;
}

void rig_start(const char *kind, const struct option *options)
{
	CHECK_MSG(!rig_try_start(kind, options), "%s", rig.message);
}

/* Destroy the qdisc, which must account for every packet and free all its memory. */
void rig_stop(void)
{
	stand_in.unlocked = NULL;
	rig.on_drop = NULL;
	if (rig.txq->qdisc)
		rig_audit();
	stand_in.rtnl = true;
	rig.sch->ops->reset(rig.sch);
	CHECK_EQ(rig.sch->q.qlen, 0);
	CHECK_EQ(rig.sch->qstats.backlog, 0);
	rig.sch->ops->destroy(rig.sch);
	/* The lanes outlive their root, as when another multi-queue root replaces it. */
	for (u32 i = 0; rig.sch->ops->attach && i < RIG_QUEUES; i++)
		qdisc_put(rig.txq[i].qdisc);
	rondo_report_exit();
	stand_in.rtnl = false;
	free(rig.sch);
	CHECK_EQ(rig.sent + rig.dropped, rig.offered);
	CHECK_EQ(stand_in.allocations, 0);
}

/* Run the core's self-checks, also between two holds of the lock in a request. */
void rig_audit(void)
{
	struct stand_in before = stand_in;

	stand_in.rtnl = true;
	stand_in.unlocked = NULL;
	for (struct rondo_sched *q = rig.q; q; q = q->next_lane)
		rondo_audit(q);
	stand_in = before;
}

void rig_set_mtu(u32 mtu)
{
	stand_in.rtnl = true;
	stand_in_set_mtu(&rig.dev, mtu);
	stand_in.rtnl = false;
}

/* Linux resets the queues that a device gives up. */
void rig_set_queues(u32 queues)
{
	stand_in.rtnl = true;
	rig.sch->ops->change_real_num_tx(rig.sch, queues);
	rig.dev.real_num_tx_queues = queues;
	for (u32 i = queues; i < RIG_QUEUES; i++)
		rig.txq[i].qdisc->ops->reset(rig.txq[i].qdisc);
	stand_in.rtnl = false;
}

/* Dump the options or the statistics of a class, or with 0 of the qdisc. Returns its tcmsg. */
static struct tcmsg take_dump(u16 minor, bool stats)
{
	const struct Qdisc_ops *ops = rig.sch->ops;
	unsigned long class = ops->cl_ops->find(rig.sch, HANDLE | minor);
	struct gnet_dump d = { message_reset(&dump) };
	struct stand_in before = stand_in;
	struct tcmsg tcm = {};

	CHECK(class || !minor);
	stand_in.rtnl = true;
	stand_in.unlocked = NULL;
	if (stats)
		CHECK_GT(class ? ops->cl_ops->dump_stats(rig.sch, class, &d) :
				 ops->dump_stats(rig.sch, &d), 0);
	else
		CHECK_GT(class ? ops->cl_ops->dump(rig.sch, class, d.skb, &tcm) :
				 ops->dump(rig.sch, d.skb), 0);
	stand_in = before;
	return tcm;
}

static u64 dumped(int attr)
{
	struct nlattr *nla;
	int rest;

	nla_for_each_nested(nla, message_nest(&dump), rest) {
		if (nla_type(nla) == attr)
			return nla_len(nla) == sizeof(u64) ? nla_get_u64(nla) : nla_get_u32(nla);
	}
	return 0;
}

u64 rig_option(u16 minor, int attr)
{
	take_dump(minor, false);
	return dumped(attr);
}

const char *rig_name(u16 minor)
{
	take_dump(minor, false);
	return nla_data(nla_find_nested(message_nest(&dump), TCA_RONDO_NAME));
}

const struct tc_rondo_prefix *rig_addresses(u16 minor, u32 *count)
{
	const struct nlattr *nla;

	take_dump(minor, false);
	nla = nla_find_nested(message_nest(&dump), TCA_RONDO_ADDRESS);
	*count = nla_len(nla) / sizeof(struct tc_rondo_prefix);
	return nla_data(nla);
}

u64 rig_stat(u16 minor, int attr)
{
	take_dump(minor, true);
	return dumped(attr);
}

/* The minor of the parent, 0 for the root, or -1 if there is no such class. */
int rig_parent(u16 minor)
{
	u32 parent;

	if (!rondo_class_find(rig.q, minor))
		return -1;
	parent = take_dump(minor, false).tcm_parent;
	return parent == TC_H_ROOT ? 0 : TC_H_MIN(parent);
}

int rig_enqueue(struct packet packet)
{
	struct sk_buff *skb = malloc(sizeof(*skb)), *to_free = NULL;
	struct Qdisc *sch = rig.txq[packet.queue].qdisc;
	u32 len = packet.len ?: 1000, segs = packet.segs ?: 1;
	int code;

	*skb = (struct sk_buff){
		.len = len * segs,
		.truesize = SKB_TRUESIZE(len * segs),
		.priority = HANDLE | packet.minor,
		.hash = packet.flow,
		.host = packet.host,
		.tuples = packet.tuples,
		.dscp = packet.dscp,
		.ect = packet.ect,
		.frame = packet.frame,
		.born = stand_in.now,
		.serial = rig.offered,
	};
	if (segs > 1)
		skb->shinfo = (struct skb_shared_info){ .gso_size = len, .gso_segs = segs };
	qdisc_pkt_len(skb) = skb->len;
	rig.offered += segs;

	CHECK(!stand_in.locked);
	stand_in.locked = true;
	code = sch->ops->enqueue(skb, sch, &to_free);
	stand_in.locked = false;
	kfree_skb_list_reason(to_free, SKB_DROP_REASON_QDISC_DROP);
	return code;
}

static bool dequeue_from(struct Qdisc *sch)
{
	struct sk_buff *skb;

	CHECK(!stand_in.locked);
	stand_in.locked = true;
	skb = sch->ops->dequeue(sch);
	stand_in.locked = false;
	if (!skb)
		return false;
	rig.sent += segments(skb);
	if (rig.on_send)
		rig.on_send(skb);
	consume_skb(skb);
	return true;
}

/* Returns whether a packet left the first queue. */
bool rig_dequeue(void)
{
	return dequeue_from(rig.txq->qdisc);
}

/* Have a driver take every packet that @queue yields now. */
void rig_serve(u32 queue)
{
	while (!(rig.q->queues && rig.txq[queue].stopped) && dequeue_from(rig.txq[queue].qdisc))
		;
}

static struct hrtimer *timer_of(u32 queue)
{
	struct rondo_sched *q = qdisc_priv(rig.txq[queue].qdisc);

	return &q->link.watchdog.timer;
}

static u64 fires_at(u32 queue)
{
	return timer_of(queue)->expires + rig.late[queue];
}

/* The queue whose timer is first, among those that have packets for the driver; or -1. */
static int first_timer(void)
{
	int first = -1;

	for (u32 i = 0; i < rig.dev.num_tx_queues; i++) {
		if (!rig.txq[i].qdisc->q.qlen || (rig.q->queues && rig.txq[i].stopped))
			continue;
		CHECK_MSG(timer_of(i)->expires, "packets are queued, and no timer is set");
		if (first < 0 || fires_at(i) < fires_at(first))
			first = i;
	}
	return first;
}

/* Let time pass, in which only their timers run the queues. */
void rig_wait(u64 duration)
{
	u64 end = stand_in.now + duration;
	int i;

	while ((i = first_timer()) >= 0 && fires_at(i) <= end) {
		stand_in.now = max(stand_in.now, fires_at(i));
		timer_of(i)->expires = 0;
		rig.late[i] = rig.lateness ? rnd(rig.lateness) : 0;
		rig_serve(i);
	}
	stand_in.now = end;
}

/* Let time pass, with a driver that takes every packet. */
void rig_run(u64 duration)
{
	for (u32 i = 0; i < rig.dev.num_tx_queues; i++)
		rig_serve(i);
	rig_wait(duration);
}

void rig_drain(void)
{
	for (u32 i = 0; i < rig.dev.num_tx_queues; i++) {
		while (rig.txq[i].qdisc->q.qlen)
			rig_run(NSEC_PER_SEC);
	}
}
