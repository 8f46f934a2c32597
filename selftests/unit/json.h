/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Test vectors. json_to_c.py turns vectors/NAME.json into "vectors/NAME.h",
 * which defines the tree NAME_json. Asking for what is not there, or for the
 * wrong type, fails the case.
 */
#ifndef RONDO_TEST_JSON_H
#define RONDO_TEST_JSON_H

#include <linux/types.h>

enum json_type { JSON_NULL, JSON_BOOL, JSON_INT, JSON_REAL, JSON_STRING, JSON_LIST, JSON_OBJECT };

struct json {
	const char *key;		/* of an object's member */
	enum json_type type;
	unsigned int count;		/* of a list's items or an object's members */
	const struct json *items;
	const char *string;
	s64 integer;
	double real;
};

/* NULL if there is no such member. */
const struct json *json_find(const struct json *object, const char *key);
const struct json *json_get(const struct json *object, const char *key);
const struct json *json_at(const struct json *list, unsigned int index);

s64 json_int(const struct json *value);		/* also of a boolean */
double json_real(const struct json *value);	/* also of an integer */
const char *json_str(const struct json *value);
bool json_is(const struct json *value, const char *string);

static inline bool json_is_null(const struct json *value)
{
	return value->type == JSON_NULL;
}

#define json_get_int(object, key)	json_int(json_get(object, key))
#define json_get_real(object, key)	json_real(json_get(object, key))
#define json_get_str(object, key)	json_str(json_get(object, key))

/* Runs @item over a list's items or an object's members. */
#define json_for_each(item, list) \
	for (struct json rest_ = *(list); rest_.count-- && ((item) = rest_.items++);)

#endif
