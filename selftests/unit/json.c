// SPDX-License-Identifier: GPL-2.0
#include <string.h>

#include "harness.h"

static const char *label(const struct json *value)
{
	return value->key ?: "a list's item";
}

const struct json *json_find(const struct json *object, const char *key)
{
	const struct json *member;

	json_for_each(member, object)
		if (member->key && !strcmp(member->key, key))
			return member;
	return NULL;
}

const struct json *json_get(const struct json *object, const char *key)
{
	const struct json *member = json_find(object, key);

	CHECK_MSG(member, "%s has no \"%s\"", label(object), key);
	return member;
}

const struct json *json_at(const struct json *list, unsigned int index)
{
	CHECK_MSG(index < list->count, "%s has no item %u", label(list), index);
	return &list->items[index];
}

s64 json_int(const struct json *value)
{
	CHECK_MSG(value->type == JSON_INT || value->type == JSON_BOOL, "%s is not an integer",
		  label(value));
	return value->integer;
}

double json_real(const struct json *value)
{
	return value->type == JSON_REAL ? value->real : json_int(value);
}

const char *json_str(const struct json *value)
{
	CHECK_MSG(value->type == JSON_STRING, "%s is not a string", label(value));
	return value->string;
}

bool json_is(const struct json *value, const char *string)
{
	return value->type == JSON_STRING && !strcmp(value->string, string);
}
