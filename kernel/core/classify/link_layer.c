// SPDX-License-Identifier: GPL-2.0
/* The flow dissector passes these headers too, but does not say where the IP header starts. */
#include <linux/if_ether.h>
#include <linux/if_vlan.h>
#include <linux/ppp_defs.h>

#include "../compat.h"
#include "link_layer.h"

/* Version and type, code, session, length; then PPP's protocol. */
#define RONDO_PPPOE_LEN		8
#define RONDO_PPPOE_SESSION	0x1100

/* Parse the @len bytes that follow the EtherType @type. Returns whether they lead to IP. */
bool rondo_link_layer_parse(struct rondo_link_layer *link, const u8 *data, u32 len, u16 type)
{
	u32 at = 0, tags = 0;

	*link = (struct rondo_link_layer){};
	while (type == ETH_P_8021Q || type == ETH_P_8021AD) {
		if (tags == RONDO_TAGS_MAX || at + VLAN_HLEN > len)
			return false;
		link->circuit.vlan[tags++] = get_unaligned_be16(data + at) & VLAN_VID_MASK;
		type = get_unaligned_be16(data + at + 2);
		at += VLAN_HLEN;
	}

	if (type == ETH_P_PPP_SES) {
		u16 ppp;

		if (at + RONDO_PPPOE_LEN > len ||
		    get_unaligned_be16(data + at) != RONDO_PPPOE_SESSION)
			return false;
		link->circuit.session = get_unaligned_be16(data + at + 2);
		ppp = get_unaligned_be16(data + at + 6);
		if (ppp != PPP_IP && ppp != PPP_IPV6)
			return false;
		type = ppp == PPP_IP ? ETH_P_IP : ETH_P_IPV6;
		at += RONDO_PPPOE_LEN;
	}

	link->type = type;
	link->len = at;
	return type == ETH_P_IP || type == ETH_P_IPV6;
}
