/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The types and functions of tc that the plugins use. Distributions ship no headers for them, so
 * they are declared here. Use only those that are the same in iproute2 5.15 to 7.x.
 */
#ifndef RONDO_IPROUTE2_H
#define RONDO_IPROUTE2_H

#include <linux/rtnetlink.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

/* The size in bytes of the attribute buffer in tc's qdisc and class requests */
#define TC_QDISC_ROOM	(64 * 1024)
#define TC_CLASS_ROOM	4096

struct qdisc_util {
	struct qdisc_util *next;
	const char *id;
	int (*parse_qopt)(const struct qdisc_util *qu, int argc, char **argv, struct nlmsghdr *n,
			  const char *dev);
	int (*print_qopt)(const struct qdisc_util *qu, FILE *f, struct rtattr *opt);
	int (*print_xstats)(const struct qdisc_util *qu, FILE *f, struct rtattr *xstats);
	int (*parse_copt)(const struct qdisc_util *qu, int argc, char **argv, struct nlmsghdr *n,
			  const char *dev);
	int (*print_copt)(const struct qdisc_util *qu, FILE *f, struct rtattr *opt);
	int (*has_block)(const struct qdisc_util *qu, struct rtattr *opt, __u32 block_idx,
			 bool *p_has);
};

enum output_type {
	PRINT_FP = 1,
	PRINT_JSON = 2,
};

enum color_attr {
	COLOR_NONE = 6,
};

int addattr_l(struct nlmsghdr *n, int maxlen, int type, const void *data, int alen);

bool is_json_context(void);
void open_json_object(const char *key);
void close_json_object(void);
void open_json_array(enum output_type type, const char *key);
void close_json_array(enum output_type type, const char *delim);
void print_nl(void);
int print_color_string(enum output_type type, enum color_attr color, const char *key,
		       const char *fmt, const char *value);
int print_color_null(enum output_type type, enum color_attr color, const char *key,
		     const char *fmt, const char *value);
int print_color_bool(enum output_type type, enum color_attr color, const char *key,
		     const char *fmt, bool value);
int print_color_u64(enum output_type type, enum color_attr color, const char *key,
		    const char *fmt, uint64_t value);
int print_color_s64(enum output_type type, enum color_attr color, const char *key,
		    const char *fmt, int64_t value);

#endif
