/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RONDO_TEST_LINUX_IF_VLAN_H
#define RONDO_TEST_LINUX_IF_VLAN_H

#define VLAN_HLEN	4
#define VLAN_VID_MASK	0x0fff

#endif
