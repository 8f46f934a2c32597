// SPDX-License-Identifier: GPL-2.0
/*
 * Messages with numbers in them.
 *
 * Linux 6.1 has no formatted extack, and later kernels cut one at 80 bytes. The
 * text is read after RTNL is released, by the task that made the request, and
 * must not change meanwhile. So a buffer belongs to that task until it makes
 * another request, exits, or has had ample time.
 */
#include <linux/pid.h>
#include <linux/sched.h>

#include "core.h"

#define RONDO_MESSAGE_HOLD	(2 * HZ)

struct rondo_message {
	struct pid *owner;
	unsigned long written;
	char text[240];
};

static struct rondo_message rondo_messages[64];

static struct rondo_message *rondo_message_claim(void)
{
	struct rondo_message *m, *unused = NULL;
	struct pid *self = task_pid(current);

	ASSERT_RTNL();
	for (m = rondo_messages; m < rondo_messages + ARRAY_SIZE(rondo_messages); m++) {
		if (m->owner == self)
			return m;
		if (!m->owner || !pid_has_task(m->owner, PIDTYPE_PID) ||
		    time_after(jiffies, m->written + RONDO_MESSAGE_HOLD))
			unused = m;
	}
	if (unused) {
		put_pid(unused->owner);
		unused->owner = get_pid(self);
	}
	return unused;
}

void rondo_warn(struct netlink_ext_ack *extack, const char *fmt, ...)
{
	struct rondo_message *m;
	va_list args;

	if (!extack)
		return;
	m = rondo_message_claim();
	if (!m) {
		NL_SET_ERR_MSG(extack, "Too many processes are waiting for a message like this");
		return;
	}

	va_start(args, fmt);
	vsnprintf(m->text, sizeof(m->text), fmt, args);
	va_end(args);
	m->written = jiffies;
	extack->_msg = m->text;
}
EXPORT_SYMBOL_GPL(rondo_warn);

void rondo_extack_exit(void)
{
	int i;

	for (i = 0; i < ARRAY_SIZE(rondo_messages); i++)
		put_pid(rondo_messages[i].owner);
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
