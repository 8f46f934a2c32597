// SPDX-License-Identifier: GPL-2.0
/* Reading a request. Only what is wrong whatever the other classes are is refused here. */
#include "request.h"

static const struct nla_policy rondo_entry_policy[TCA_RONDO_CLASS_MAX + 1] = {
	[TCA_RONDO_CLASS_MINOR]		= { .type = NLA_U32 },
	[TCA_RONDO_CLASS_PARENT]	= { .type = NLA_U32 },
	[TCA_RONDO_CLASS_OPTIONS]	= { .type = NLA_NESTED },
	[TCA_RONDO_CLASS_DELETE]	= { .type = NLA_FLAG },
};

static const struct nla_policy rondo_batch_policy[TCA_RONDO_BATCH_MAX + 1] = {
	[TCA_RONDO_BATCH_ID]		= { .type = NLA_U32 },
	[TCA_RONDO_BATCH_INDEX]		= { .type = NLA_U32 },
	[TCA_RONDO_BATCH_MORE]		= { .type = NLA_FLAG },
};

/* A request that changes nothing. In the end, pass its classes to rondo_class_requests_free(). */
void rondo_request_init(const struct rondo_sched *q, struct rondo_request *req,
			enum rondo_source source)
{
	*req = (struct rondo_request){ .conf = q->conf, .source = source };
	INIT_LIST_HEAD(&req->classes);
}

/* Returns NULL if there is no memory. */
struct rondo_class_request *rondo_request_add(struct rondo_request *req, u16 minor)
{
	struct rondo_class_request *class = kzalloc(sizeof(*class), GFP_KERNEL_ACCOUNT);

	if (class) {
		class->minor = minor;
		list_add_tail(&class->list, &req->classes);
		req->count++;
	}
	return class;
}

/* Ask that the class be called @name or, with "", nothing. */
int rondo_request_name(struct rondo_class_request *class, const char *name)
{
	__set_bit(TCA_RONDO_NAME, class->given);
	if (!*name)
		return 0;
	class->name = kstrdup(name, GFP_KERNEL_ACCOUNT);
	return class->name ? 0 : -ENOMEM;
}

void rondo_class_requests_free(struct list_head *classes)
{
	struct rondo_class_request *class, *next;

	list_for_each_entry_safe(class, next, classes, list) {
		list_del(&class->list);
		kfree(class->name);
		kfree(class->addresses);
		kfree(class);
	}
}

static int rondo_parse_part(const struct nlattr *nla, const char *name, u32 *part,
			    struct rondo_report *report)
{
	*part = nla ? nla_get_u32(nla) : 0;
	if (*part > RONDO_PART_WHOLE)
		return rondo_refuse(report, "%s must be at most 100%%", name);
	return 0;
}

/*
 * The length of the UTF-8 character at @s, or 0 if it is malformed or a control character.
 * utf8_to_utf32() would make the module depend on CONFIG_NLS.
 */
static int rondo_char_len(const u8 *s)
{
	static const u32 least[] = { [2] = 0xa0, [3] = 0x800, [4] = 0x10000 };
	int len, i;
	u32 code;

	if (*s < 0x80)
		return *s >= ' ' && *s != 0x7f;
	if (*s < 0xc0 || *s >= 0xf8)
		return 0;

	len = 2 + (*s >= 0xe0) + (*s >= 0xf0);
	code = *s & (0x7f >> len);
	for (i = 1; i < len; i++) {
		if ((s[i] & 0xc0) != 0x80)
			return 0;
		code = code << 6 | (s[i] & 0x3f);
	}
	if (code < least[len] || code > 0x10ffff || (code >= 0xd800 && code <= 0xdfff))
		return 0;
	return len;
}

/* Refuse a TCA_RONDO_NAME that could not be printed, or typed back to tc. */
static int rondo_check_name(const struct nlattr *nla, struct rondo_report *report)
{
	int size = nla_len(nla), at, len;
	const char *text = nla_data(nla);

	if (!size || strnlen(text, size) != size - 1)
		return rondo_refuse(report, "name must end with its only NUL");
	if (size - 1 > RONDO_NAME_MAX)
		return rondo_refuse(report, "name must have at most %u bytes", RONDO_NAME_MAX);
	for (at = 0; text[at]; at += len) {
		len = rondo_char_len((const u8 *)text + at);
		if (!len)
			return rondo_refuse(report,
					    "name must be UTF-8 without control characters");
	}
	if (!strcmp(text, "none"))
		return rondo_refuse(report,
				    "name cannot be \"none\", which is tc's word for no name");
	return 0;
}

static int rondo_parse_name(const struct nlattr *nla, struct rondo_class_request *class,
			    struct rondo_report *report)
{
	int err;

	if (!nla)
		return 0;
	err = rondo_check_name(nla, report);
	if (err)
		return err;
	return rondo_request_name(class, nla_data(nla)) ? rondo_no_memory(report) : 0;
}

static int rondo_check_prefix(struct tc_rondo_prefix prefix, struct rondo_report *report)
{
	struct rondo_prefix_text given;

	if ((prefix.version != 4 && prefix.version != 6) || prefix.reserved)
		return rondo_refuse(report,
				    "Each address needs version 4 or 6, and 0 in its reserved field");
	if (prefix.len > (prefix.version == 4 ? 32 : 128))
		return rondo_refuse(report, "address %s is longer than IPv%u allows",
				    rondo_prefix_text(&prefix).text, prefix.version);
	given = rondo_prefix_text(&prefix);
	if (rondo_prefix_trim(&prefix))
		return rondo_refuse(report, "address %s has bits beyond its length: give %s",
				    given.text, rondo_prefix_text(&prefix).text);
	return 0;
}

static int rondo_parse_addresses(const struct nlattr *nla, struct rondo_class_request *class,
				 struct rondo_report *report)
{
	struct rondo_addresses *list;
	u32 count, i;
	int err = 0;

	if (!nla || !nla_len(nla))
		return 0;
	count = nla_len(nla) / sizeof(*list->prefixes);
	if (count > RONDO_ADDRESS_MAX || nla_len(nla) % sizeof(*list->prefixes))
		return rondo_refuse(report, "address takes up to %u prefixes of %zu bytes each",
				    RONDO_ADDRESS_MAX, sizeof(*list->prefixes));

	list = kzalloc(struct_size(list, prefixes, count), GFP_KERNEL_ACCOUNT);
	if (!list)
		return rondo_no_memory(report);
	class->addresses = list;
	list->count = count;
	memcpy(list->prefixes, nla_data(nla), nla_len(nla));
	for (i = 0; i < count && !err; i++)
		err = rondo_check_prefix(list->prefixes[i], report);
	return err;
}

/* Read the options of a class from @opt, which may be NULL. */
int rondo_parse_class(const struct rondo_sched *q, const struct nlattr *opt,
		      struct rondo_class_request *class, struct rondo_report *report)
{
	struct nlattr *tb[TCA_RONDO_MAX + 1];
	int attr, err;

	if (!opt)
		return 0;
	err = rondo_options_parse(rondo_class_schema(q), opt, tb, &class->values, report);
	if (err)
		return err;
	for (attr = 0; attr <= TCA_RONDO_MAX; attr++) {
		if (tb[attr])
			__set_bit(attr, class->given);
	}
	return rondo_parse_part(tb[TCA_RONDO_CEIL_PART], "ceil", &class->ceil_part, report) ?:
	       rondo_parse_part(tb[TCA_RONDO_RATE_PART], "rate", &class->rate_part, report) ?:
	       rondo_parse_name(tb[TCA_RONDO_NAME], class, report) ?:
	       rondo_parse_addresses(tb[TCA_RONDO_ADDRESS], class, report);
}

/* Read one TCA_RONDO_CLASS. */
static int rondo_parse_entry(const struct rondo_sched *q, const struct nlattr *entry,
			     struct rondo_request *req, struct rondo_report *report)
{
	const struct nlattr *nla = nla_find_nested(entry, TCA_RONDO_CLASS_MINOR);
	u32 minor = nla && nla_len(nla) == sizeof(u32) ? nla_get_u32(nla) : 0;
	struct nlattr *tb[TCA_RONDO_CLASS_MAX + 1];
	struct rondo_class_request *class;
	u32 parent = 0;
	int err;

	/* The minor is read first, so that the refusal of a malformed entry can name it. */
	if (minor <= RONDO_MINOR_MAX)
		rondo_report_class(q, report, req->source, minor);
	err = rondo_check_lengths(entry, rondo_entry_policy, TCA_RONDO_CLASS_MAX, report) ?:
	      nla_parse_nested(tb, TCA_RONDO_CLASS_MAX, entry, rondo_entry_policy, report->extack);
	if (err)
		return err;
	if (!minor || minor > RONDO_MINOR_MAX)
		return rondo_refuse(report, "Each class needs a minor from 1 to ffff");

	if (tb[TCA_RONDO_CLASS_PARENT])
		parent = nla_get_u32(tb[TCA_RONDO_CLASS_PARENT]);
	if (parent > RONDO_MINOR_MAX)
		return rondo_refuse(report, "parent must be a minor up to ffff, or 0 for the root");
	if (tb[TCA_RONDO_CLASS_DELETE] &&
	    (tb[TCA_RONDO_CLASS_PARENT] || tb[TCA_RONDO_CLASS_OPTIONS]))
		return rondo_refuse(report, "a class that is deleted takes no parent or options");

	class = rondo_request_add(req, minor);
	if (!class)
		return rondo_no_memory(report);
	class->parent = parent;
	class->has_parent = tb[TCA_RONDO_CLASS_PARENT];
	class->delete = tb[TCA_RONDO_CLASS_DELETE];
	err = rondo_parse_class(q, tb[TCA_RONDO_CLASS_OPTIONS], class, report);
	report->classid = 0;
	return err;
}

/* Turn `weights` or `quanta` into requests that give option @o to classes 1 and up. */
static int rondo_parse_list(const struct rondo_sched *q, const struct rondo_option *o,
			    const struct nlattr *list, struct rondo_request *req,
			    struct rondo_report *report)
{
	u32 count = nla_len(list) / sizeof(u32), minor;
	const u32 *values = nla_data(list);

	if (!count || count > RONDO_LIST_MAX || nla_len(list) % sizeof(u32))
		return rondo_refuse(report, "%s takes from 1 to %u numbers", o->list_name,
				    RONDO_LIST_MAX);

	req->source = RONDO_FROM_LIST;
	for (minor = 1; minor <= count; minor++) {
		const struct rondo_class *cl = rondo_class_find(q, minor);
		struct rondo_class_request *class;
		int err;

		err = rondo_option_check(o, o->list_name, values[minor - 1], report);
		if (err)
			return err;
		if (cl && cl->parent)
			return rondo_refuse(report,
					    "weights is for the root's children, and %x:%x is not one: give at most %u",
					    rondo_major(q), minor, minor - 1);
		class = rondo_request_add(req, minor);
		if (!class)
			return rondo_no_memory(report);
		rondo_option_set(o, &class->values, values[minor - 1]);
		__set_bit(o->attr, class->given);
	}
	return 0;
}

static int rondo_parse_lists(const struct rondo_sched *q, struct nlattr **tb,
			     struct rondo_request *req, struct rondo_report *report)
{
	const struct rondo_option *o, *found = NULL;

	for (o = rondo_class_schema(q)->rows; o->name; o++) {
		if (!o->list_attr || !tb[o->list_attr])
			continue;
		if (found)
			return rondo_refuse(report, "Give %s or %s, not both", found->list_name,
					    o->list_name);
		found = o;
	}
	if (!found)
		return 0;
	if (tb[TCA_RONDO_CLASS] || tb[TCA_RONDO_BATCH])
		return rondo_refuse(report, "Give %s or single classes, not both",
				    found->list_name);
	return rondo_parse_list(q, found, tb[found->list_attr], req, report);
}

/* Read the TCA_RONDO_BATCH in @opt. This comes first, so that any later refusal ends the batch. */
static int rondo_parse_batch(const struct nlattr *opt, struct rondo_batch_part *part,
			     struct rondo_report *report)
{
	const struct nlattr *nest = nla_find_nested(opt, TCA_RONDO_BATCH);
	struct nlattr *tb[TCA_RONDO_BATCH_MAX + 1];
	int err;

	if (!nest)
		return 0;
	err = rondo_check_lengths(nest, rondo_batch_policy, TCA_RONDO_BATCH_MAX, report) ?:
	      nla_parse_nested(tb, TCA_RONDO_BATCH_MAX, nest, rondo_batch_policy, report->extack);
	if (err)
		return err;
	if (!tb[TCA_RONDO_BATCH_ID] || !tb[TCA_RONDO_BATCH_INDEX])
		return rondo_refuse(report, "Each part of a batch needs an id and an index");

	*part = (struct rondo_batch_part){
		.id = nla_get_u32(tb[TCA_RONDO_BATCH_ID]),
		.index = nla_get_u32(tb[TCA_RONDO_BATCH_INDEX]),
		.present = true,
		.more = tb[TCA_RONDO_BATCH_MORE],
	};
	return 0;
}

/* A part before the last holds only classes. */
static int rondo_check_part(struct nlattr **options, const struct rondo_batch_part *part,
			    struct rondo_report *report)
{
	int attr;

	for (attr = 0; part->more && attr <= TCA_RONDO_MAX; attr++) {
		if (options[attr] && attr != TCA_RONDO_PAD && attr != TCA_RONDO_CLASS &&
		    attr != TCA_RONDO_BATCH)
			return rondo_refuse(report,
					    "Attribute %d belongs in the last part of the batch",
					    attr);
	}
	return 0;
}

/* Read a request to the qdisc from @opt, which may be NULL. */
int rondo_parse_qdisc(const struct rondo_sched *q, const struct nlattr *opt,
		      struct rondo_request *req, struct rondo_report *report)
{
	struct nlattr *tb[TCA_RONDO_MAX + 1];
	const struct nlattr *nla;
	int err, rest;

	ASSERT_RTNL();
	if (!opt)
		return 0;
	err = rondo_parse_batch(opt, &req->part, report) ?:
	      rondo_options_parse(rondo_qdisc_schema(q), opt, tb, &req->conf, report) ?:
	      rondo_check_part(tb, &req->part, report) ?:
	      rondo_parse_lists(q, tb, req, report);
	if (err)
		return err;
	req->dry_run = tb[TCA_RONDO_DRY_RUN];
	req->has_default = tb[TCA_RONDO_DEFAULT];

	nla_for_each_nested(nla, opt, rest) {
		if (nla_type(nla) != TCA_RONDO_CLASS)
			continue;
		err = rondo_parse_entry(q, nla, req, report);
		if (err)
			return err;
	}
	if (req->count && !rondo_qdisc(q)->handle)
		return rondo_refuse(report,
				    "%s needs a qdisc with a handle: use replace and give it one",
				    req->source == RONDO_FROM_LIST ? "weights" : "A class");
	return 0;
}
