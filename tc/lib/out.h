/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The output functions that print.c calls. plugin/out.c implements them with tc's printers, and
 * tool/stats.c with stdio. out_text() and out_newline() write text. The functions after them write
 * JSON, and take a NULL @key inside an array.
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
