/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RONDO_TEST_NET_TCP_H
#define RONDO_TEST_NET_TCP_H

#include <linux/types.h>

#define TCPHDR_ACK		0x10
#define TCPHDR_ECE		0x40
#define TCPHDR_CWR		0x80

#define TCPOPT_EOL		0
#define TCPOPT_NOP		1
#define TCPOPT_SACK		5
#define TCPOPT_TIMESTAMP	8
#define TCPOPT_MD5SIG		19

#define TCPOLEN_SACK_BASE	2
#define TCPOLEN_SACK_PERBLOCK	8
#define TCPOLEN_TIMESTAMP	10
#define TCPOLEN_MD5SIG		18

static inline bool before(u32 seq1, u32 seq2)
{
	return (s32)(seq1 - seq2) < 0;
}

#define after(seq2, seq1)	before(seq1, seq2)

#endif
