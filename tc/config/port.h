/* SPDX-License-Identifier: GPL-2.0 */
/* A device with its ifb, and what must happen to both for them to match a shape. */
#ifndef RONDO_PORT_H
#define RONDO_PORT_H

#include "kernel/link.h"
#include "kernel/redirect.h"
#include "plan.h"

/* What the device sends, or what it receives and its ifb sends */
struct side {
	struct link link;
	struct live live;
	enum direction dir;
	bool is_shaped;		/* in the end; only then is there a @plan */
	struct plan plan;
};

struct port {
	const struct shape *shape;
	struct side egress;
	struct side ingress;
	struct redirect redirect;
};

void port_read(struct port *port, const struct shape *shape);
bool port_has_shaper(const struct port *port);
bool port_check(const struct port *port);
bool port_commit(const struct port *port);
void port_print(const struct port *port, bool in_detail);

#endif
