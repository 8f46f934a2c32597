// SPDX-License-Identifier: GPL-2.0
/* "rondo stats" as text and JSON, with the printers that the plugins use. */
#include <inttypes.h>
#include <linux/pkt_sched.h>
#include <stdio.h>

#include "names.h"
#include "out.h"
#include "print.h"
#include "tool.h"

static bool json;
static bool after_value;	/* the next key or value needs a comma */

bool out_is_json(void)
{
	return json;
}

void out_text(const char *text)
{
	fputs(text, stdout);
}

void out_newline(void)
{
	putchar('\n');
}

static void start_value(const char *key)
{
	if (after_value)
		putchar(',');
	if (key)
		printf("\"%s\":", key);
	after_value = true;
}

static void put_value(const char *key, const char *text)
{
	start_value(key);
	out_text(text);
}

void out_uint(const char *key, uint64_t value)
{
	start_value(key);
	printf("%" PRIu64, value);
}

void out_int(const char *key, int64_t value)
{
	start_value(key);
	printf("%" PRId64, value);
}

void out_bool(const char *key, bool value)
{
	put_value(key, value ? "true" : "false");
}

void out_string(const char *key, const char *value)
{
	put_value(key, name_quoted(value).s);
}

void out_null(const char *key)
{
	put_value(key, "null");
}

void out_open_object(const char *key)
{
	put_value(key, "{");
	after_value = false;
}

void out_close_object(void)
{
	putchar('}');
	after_value = true;
}

void out_open_array(const char *key)
{
	put_value(key, "[");
	after_value = false;
}

void out_close_array(void)
{
	putchar(']');
	after_value = true;
}

static const struct attrs no_stats;

static void text_node(const struct qdisc *q, const struct node *node)
{
	bool is_class = node != &q->node;

	printf("%s %s %s dev %s %s%s ", is_class ? "class" : "qdisc", q->type->name,
	       handle_text(node->handle).s, name_printable(q->dev).s,
	       node->parent == TC_H_ROOT ? "" : "parent ", handle_text(node->parent).s);
	if (node->leaf)
		printf("leaf %s ", handle_text(node->leaf).s);
	print_options((struct scope){ q->type->kind, is_class }, &node->config);
	out_newline();
	print_stats(&node->stats, is_class ? &no_stats : &q->unclassified);
	out_newline();
}

void stats_text(const struct snapshot *snap)
{
	if (!snap->count)
		fputs("rondo: no Rondo qdisc found; \"rondo check\" may say why\n", stderr);
	for (const struct qdisc *q = snap->qdiscs; q < snap->qdiscs + snap->count; q++) {
		text_node(q, &q->node);
		for (const struct node *cl = q->classes; cl < q->classes + q->class_count; cl++)
			text_node(q, cl);
	}
}

static void json_node(const struct qdisc *q, const struct node *node)
{
	bool is_class = node != &q->node;

	out_string("handle", handle_text(node->handle).s);
	out_string("parent", handle_text(node->parent).s);
	if (node->leaf)
		out_string("leaf", handle_text(node->leaf).s);
	else if (is_class)
		out_null("leaf");
	out_open_object("options");
	print_options((struct scope){ q->type->kind, is_class }, &node->config);
	out_close_object();
	out_open_object("stats");
	print_stats(&node->stats, is_class ? &no_stats : &q->unclassified);
	out_close_object();
}

void stats_json(const struct snapshot *snap)
{
	json = true;
	out_open_array(NULL);
	for (const struct qdisc *q = snap->qdiscs; q < snap->qdiscs + snap->count; q++) {
		out_open_object(NULL);
		out_string("dev", q->dev);
		out_string("kind", q->type->name);
		json_node(q, &q->node);
		if (q->queue_count) {
			out_open_array("queue_bytes");
			for (size_t i = 0; i < q->queue_count; i++)
				out_uint(NULL, q->queue_bytes[i]);
			out_close_array();
		}
		out_open_array("classes");
		for (const struct node *cl = q->classes; cl < q->classes + q->class_count; cl++) {
			out_open_object(NULL);
			json_node(q, cl);
			out_close_object();
		}
		out_close_array();
		out_close_object();
	}
	out_close_array();
	out_newline();
}
