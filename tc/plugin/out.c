// SPDX-License-Identifier: GPL-2.0
/* Printing through tc, which knows whether -json, -pretty or -oneline was given. */
#include "iproute2.h"
#include "out.h"

bool out_is_json(void)
{
	return is_json_context();
}

void out_text(const char *text)
{
	print_color_string(PRINT_FP, COLOR_NONE, NULL, "%s", text);
}

void out_newline(void)
{
	print_nl();
}

void out_uint(const char *key, uint64_t value)
{
	print_color_u64(PRINT_JSON, COLOR_NONE, key, NULL, value);
}

void out_int(const char *key, int64_t value)
{
	print_color_s64(PRINT_JSON, COLOR_NONE, key, NULL, value);
}

void out_bool(const char *key, bool value)
{
	print_color_bool(PRINT_JSON, COLOR_NONE, key, NULL, value);
}

void out_string(const char *key, const char *value)
{
	print_color_string(PRINT_JSON, COLOR_NONE, key, NULL, value);
}

void out_null(const char *key)
{
	print_color_null(PRINT_JSON, COLOR_NONE, key, NULL, NULL);
}

void out_open_object(const char *key)
{
	open_json_object(key);
}

void out_close_object(void)
{
	close_json_object();
}

void out_open_array(const char *key)
{
	open_json_array(PRINT_JSON, key);
}

void out_close_array(void)
{
	close_json_array(PRINT_JSON, NULL);
}
