/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Where printing goes. The plugins supply these through tc's printers, and rondo through its
 * own. The first two are for text and the rest for JSON, where @key is NULL inside an array.
 */
#ifndef RONDO_OUT_H
#define RONDO_OUT_H

#include <stdbool.h>
#include <stdint.h>

bool out_is_json(void);

void out_text(const char *text);
void out_newline(void);

void out_uint(const char *key, uint64_t value);
void out_int(const char *key, int64_t value);
void out_bool(const char *key, bool value);
void out_string(const char *key, const char *value);
void out_null(const char *key);
void out_open_object(const char *key);
void out_close_object(void);
void out_open_array(const char *key);
void out_close_array(void);

#endif
