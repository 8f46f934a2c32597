// SPDX-License-Identifier: GPL-2.0
/*
 * Formatted extack messages.
 *
 * Linux 6.1 has no formatted extack, and later kernels cut one at 80 bytes. The
 * text is read after RTNL is released, by the task that made the request, and
 * must not change meanwhile. So each task that is given a message has a buffer
 * of its own, charged to its memory cgroup and freed once the task has gone.
 */
#include <linux/math64.h>
#include <linux/pid.h>
#include <linux/pkt_sched.h>
#include <linux/rtnetlink.h>
#include <linux/sched.h>
#include <linux/slab.h>

#include "report.h"

#define RONDO_TEXT_MAX		456
#define RONDO_OMITTED_LEN	32	/* kept free for rondo_report_omitted() */

struct rondo_message {
	struct list_head list;
	struct pid *owner;
	char text[RONDO_TEXT_MAX + RONDO_OMITTED_LEN];
};

/* Under RTNL. */
static LIST_HEAD(rondo_messages);

static void rondo_message_free(struct rondo_message *m)
{
	list_del(&m->list);
	put_pid(m->owner);
	kfree(m);
}

/* The buffer of the current task, or NULL if there is no memory for one. */
static struct rondo_message *rondo_message_get(void)
{
	struct pid *self = task_pid(current);
	struct rondo_message *m, *next;

	ASSERT_RTNL();
	list_for_each_entry_safe(m, next, &rondo_messages, list) {
		if (m->owner == self)
			return m;
		if (!pid_has_task(m->owner, PIDTYPE_PID))
			rondo_message_free(m);
	}

	m = kzalloc(sizeof(*m), GFP_KERNEL_ACCOUNT);
	if (m) {
		m->owner = get_pid(self);
		list_add(&m->list, &rondo_messages);
	}
	return m;
}

/*
 * Write a message, after the warnings so far if @append. A warning that does not fit
 * whole is counted and left out.
 */
static __printf(3, 0) void rondo_say(struct rondo_report *report, bool append, const char *fmt,
				     va_list args)
{
	struct netlink_ext_ack *extack = report->extack;
	struct rondo_message *m;
	size_t start = 0, len;

	if (!extack)
		return;
	m = rondo_message_get();
	if (!m) {
		NL_SET_ERR_MSG(extack, "There is no memory for the text of this message");
		return;
	}

	if (append && extack->_msg == m->text)
		start = strlen(m->text);
	len = start + scnprintf(m->text + start, RONDO_TEXT_MAX - start, "%s", start ? "; " : "");
	if (report->classid)
		len += scnprintf(m->text + len, RONDO_TEXT_MAX - len, "class %x:%x: ",
				 TC_H_MAJ(report->classid) >> 16, TC_H_MIN(report->classid));
	len += vsnprintf(m->text + len, RONDO_TEXT_MAX - len, fmt, args);
	if (start && len >= RONDO_TEXT_MAX) {
		m->text[start] = 0;
		report->omitted++;
	}
	extack->_msg = m->text;
}

/* Add a warning to those before it. May sleep. tc adds the full stop. */
void rondo_warn(struct rondo_report *report, const char *fmt, ...)
{
	va_list args;

	va_start(args, fmt);
	rondo_say(report, true, fmt, args);
	va_end(args);
}
EXPORT_SYMBOL_GPL(rondo_warn);

/* Give the reason for a refusal, in place of any warnings. */
void rondo_error(struct rondo_report *report, const char *fmt, ...)
{
	va_list args;

	va_start(args, fmt);
	rondo_say(report, false, fmt, args);
	va_end(args);
}
EXPORT_SYMBOL_GPL(rondo_error);

/* The request has succeeded. Say how many warnings found no room. */
void rondo_report_omitted(struct rondo_report *report)
{
	struct rondo_message *m = report->omitted ? rondo_message_get() : NULL;

	if (m)
		snprintf(m->text + strlen(m->text), RONDO_OMITTED_LEN, "; and %u more warnings",
			 report->omitted);
}

void rondo_report_exit(void)
{
	struct rondo_message *m, *next;

	list_for_each_entry_safe(m, next, &rondo_messages, list)
		rondo_message_free(m);
}

/* In the largest of @units, each 1,000 of the one before, that loses nothing. */
static struct rondo_text rondo_scaled_text(u64 value, const char *const *units)
{
	struct rondo_text out;

	for (; value && units[1]; units++) {
		u32 rest;
		u64 thousands = div_u64_rem(value, 1000, &rest);

		if (rest)
			break;
		value = thousands;
	}
	snprintf(out.text, sizeof(out.text), "%llu%s", value, *units);
	return out;
}

struct rondo_text rondo_rate_text(u64 bytes_per_second)
{
	static const char *const units[] = { "bit", "kbit", "mbit", "gbit", "tbit", NULL };

	return rondo_scaled_text(8 * bytes_per_second, units);
}
EXPORT_SYMBOL_GPL(rondo_rate_text);

struct rondo_text rondo_time_text(u32 us)
{
	static const char *const units[] = { "us", "ms", "s", NULL };

	return rondo_scaled_text(us, units);
}
EXPORT_SYMBOL_GPL(rondo_time_text);

struct rondo_prefix_text rondo_prefix_text(const struct tc_rondo_prefix *prefix)
{
	struct rondo_prefix_text out;

	scnprintf(out.text, sizeof(out.text), prefix->version == 4 ? "%pI4/%u" : "%pI6c/%u",
		  prefix->addr, prefix->len);
	return out;
}
