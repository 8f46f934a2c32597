/* SPDX-License-Identifier: GPL-2.0 */
/* What the parser needs to know of the device that a command names. */
#ifndef RONDO_DEVICE_H
#define RONDO_DEVICE_H

#include <stdbool.h>
#include <stdint.h>

uint64_t device_speed(const char *dev);
bool device_is_ifb(const char *dev);

#endif
