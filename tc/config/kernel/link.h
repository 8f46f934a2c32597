/* SPDX-License-Identifier: GPL-2.0 */
/* Network devices: looking one up, and making and deleting an ifb. */
#ifndef RONDO_LINK_H
#define RONDO_LINK_H

#include "netlink.h"

struct link {
	char name[IF_NAMESIZE];
	int ifindex;		/* 0 if there is no such device */
	unsigned int mtu;
	unsigned int queues;	/* to receive or to transmit, whichever are more */
	bool is_up;
	bool is_ifb;
};

struct text ifb_name(const char *dev);
struct nlattr *link_kind(struct nlattr **tb);
struct link link_find(const char *name);
bool link_add_ifb(struct link *ifb, const struct link *like, struct answer *answer);
bool link_raise(const struct link *link, unsigned int mtu, struct answer *answer);
bool link_delete(const struct link *link, struct answer *answer);

#endif
