/* SPDX-License-Identifier: GPL-2.0 */
/* The commands that change qdiscs. Each takes its own word as @argv[0]. */
#ifndef RONDO_COMMANDS_H
#define RONDO_COMMANDS_H

#include "tool.h"

enum exit_status shape_run(int argc, char **argv);
enum exit_status unshape_run(int argc, char **argv);
enum exit_status apply_run(int argc, char **argv);
enum exit_status tc_line_run(int argc, char **argv);
enum exit_status tc_batch_run(int argc, char **argv);

#endif
