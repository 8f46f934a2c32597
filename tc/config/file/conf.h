/* SPDX-License-Identifier: GPL-2.0 */
/* Reads the lines of rondo.conf(5), whose indentation makes the tree. */
#ifndef RONDO_CONF_H
#define RONDO_CONF_H

#include "shape.h"

bool conf_read(struct shapes *shapes, struct words paths, const char *only_dev);

#endif
