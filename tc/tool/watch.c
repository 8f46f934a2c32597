// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <string.h>

#include "../config/kernel/netlink.h"
#include "array.h"
#include "rondo_watch.h"
#include "tool.h"
#include "watch.h"

#include <linux/genetlink.h>

static struct nl_msg *generic_message(int family, int command, int flags)
{
	struct genlmsghdr header = { .cmd = command, .version = RONDO_WATCH_VERSION };

	return netlink_message(family, flags, &header, sizeof(header));
}

static void take_family(struct nlmsghdr *n, void *family)
{
	*(int *)family = nla_get_u16(nlmsg_find_attr(n, GENL_HDRLEN, CTRL_ATTR_FAMILY_ID));
}

static bool find_family(struct watch *watch, struct answer *answer)
{
	struct nl_msg *msg = generic_message(GENL_ID_CTRL, CTRL_CMD_GETFAMILY, 0);

	netlink_put_string(msg, CTRL_ATTR_FAMILY_NAME, RONDO_WATCH_FAMILY);
	return netlink_ask_on(watch->sock, msg, take_family, &watch->family, answer);
}

static uint64_t number(struct payload payload)
{
	uint64_t value = 0;

	payload_read(payload, sizeof(value), &value);
	return value;
}

static uint16_t short_number(struct payload payload)
{
	return payload.len == sizeof(uint16_t) ? *(const uint16_t *)payload.data : 0;
}

static void add_counters(struct talker *sum, const struct talker *part)
{
	sum->bytes += part->bytes;
	sum->packets += part->packets;
	sum->drops += part->drops;
	sum->delay_sum += part->delay_sum;
	if (part->delay_max > sum->delay_max)
		sum->delay_max = part->delay_max;
}

static void take_talker(struct nlmsghdr *n, void *arg)
{
	const struct genlmsghdr *header = nlmsg_data(n);
	struct payload a[RONDO_WATCH_A_MAX + 1], src, dst, protocol;
	struct watch *watch = arg;
	struct talker talker;

	attrs_split(a, RONDO_WATCH_A_MAX, nlmsg_attrdata(n, GENL_HDRLEN),
		    nlmsg_attrlen(n, GENL_HDRLEN));
	src = a[header->cmd == RONDO_WATCH_CMD_HOST ? RONDO_WATCH_A_HOST : RONDO_WATCH_A_SRC];
	dst = a[RONDO_WATCH_A_DST];
	protocol = a[RONDO_WATCH_A_PROTOCOL];
	talker = (struct talker){
		.src = address_from_bytes(src.data, src.len),
		.dst = address_from_bytes(dst.data, dst.len),
		.src_port = ntohs(short_number(a[RONDO_WATCH_A_SRC_PORT])),
		.dst_port = ntohs(short_number(a[RONDO_WATCH_A_DST_PORT])),
		.protocol = protocol.len ? *(const uint8_t *)protocol.data : 0,
		.minor = short_number(a[RONDO_WATCH_A_MINOR]),
		.bytes = number(a[RONDO_WATCH_A_BYTES]),
		.packets = number(a[RONDO_WATCH_A_PACKETS]),
		.drops = number(a[RONDO_WATCH_A_DROPS]),
		.delay_sum = number(a[RONDO_WATCH_A_DELAY_SUM]),
		.delay_max = number(a[RONDO_WATCH_A_DELAY_MAX]),
	};

	if (header->cmd == RONDO_WATCH_CMD_TOTAL) {
		add_counters(&watch->total, &talker);
		watch->seconds = number(a[RONDO_WATCH_A_TIME]) / 1e6;
	} else if (header->cmd == RONDO_WATCH_CMD_HOST) {
		*ARRAY_ADD(watch->hosts.talker, watch->hosts.count) = talker;
	} else if (header->cmd == RONDO_WATCH_CMD_FLOW) {
		*ARRAY_ADD(watch->flows.talker, watch->flows.count) = talker;
	}
}

static uint64_t ports_of(const struct talker *talker)
{
	return (uint64_t)talker->protocol << 32 | (uint32_t)talker->src_port << 16 |
	       talker->dst_port;
}

static int compare_ends(const struct talker *a, const struct talker *b)
{
	return address_compare(&a->src, &b->src) ?: address_compare(&a->dst, &b->dst) ?:
	       COMPARE(ports_of(a), ports_of(b));
}

static int compare_parts(const void *left, const void *right)
{
	const struct talker *a = left, *b = right;

	return compare_ends(a, b) ?: COMPARE(b->bytes, a->bytes);
}

/* The kernel counts a host or flow apart in each class and in each queue of a device. */
static void join_parts(struct talkers *list)
{
	size_t kept = 0;

	if (list->count)
		qsort(list->talker, list->count, sizeof(struct talker), compare_parts);
	for (size_t i = 0; i < list->count; i++) {
		if (kept && !compare_ends(&list->talker[kept - 1], &list->talker[i]))
			add_counters(&list->talker[kept - 1], &list->talker[i]);
		else
			list->talker[kept++] = list->talker[i];
	}
	list->count = kept;
}

/* Linux 6.1 passes on no text from the start of a dump. */
static struct text explain(const struct watch *watch, const struct answer *answer)
{
	if (!watch->family)
		return text_printf("the running modules do not report hosts; reload them");
	if (answer->error == EPERM)
		return text_printf("hosts and flows are shown only to root");
	if (answer->error == EBUSY)
		return text_printf("%d programs watch this qdisc already", RONDO_WATCHERS_MAX);
	return text_printf("cannot read the hosts and flows: %s", answer->text);
}

static bool ask(struct watch *watch, struct answer *answer)
{
	struct nl_msg *msg = generic_message(watch->family, RONDO_WATCH_CMD_GET, NLM_F_DUMP);
	uint16_t minor = watch->minor;

	netlink_put_u32(msg, RONDO_WATCH_A_IFINDEX, watch->ifindex);
	netlink_put_u32(msg, RONDO_WATCH_A_HANDLE, watch->handle);
	netlink_put_u32(msg, RONDO_WATCH_A_MATCH, watch->match);
	if (watch->minor != WATCH_ALL)
		netlink_put(msg, RONDO_WATCH_A_MINOR, &minor, sizeof(minor));
	return netlink_ask_on(watch->sock, msg, take_talker, watch, answer);
}

/* Gets what the kernel has counted since the last call. The first call starts the counting. */
bool watch_read(struct watch *watch)
{
	struct answer answer;

	watch->seconds = 0;
	watch->total = (struct talker){};
	watch->hosts.count = 0;
	watch->flows.count = 0;
	watch->error = (struct text){};
	watch->sock = watch->sock ?: netlink_open(NETLINK_GENERIC);
	if ((!watch->family && !find_family(watch, &answer)) || !ask(watch, &answer)) {
		watch->error = explain(watch, &answer);
		/* The number changes when the modules are loaded again. */
		watch->family = 0;
		return false;
	}
	join_parts(&watch->hosts);
	join_parts(&watch->flows);
	return true;
}

/* The kernel stops counting. */
void watch_close(struct watch *watch)
{
	nl_socket_free(watch->sock);
	free(watch->hosts.talker);
	free(watch->flows.talker);
}
