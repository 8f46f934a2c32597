// SPDX-License-Identifier: GPL-2.0
/* What enqueue does with a packet that cannot be washed. The namespace cases check the bytes. */
#include "core_rig.h"

static void check_washed(const struct sk_buff *skb)
{
	CHECK_EQ(skb->dscp, 0);
}

TEST(a_packet_that_cannot_be_copied_is_dropped)
{
	for (int kind = 0; kind < ARRAY_SIZE(kinds); kind++) {
		rig_start(kinds[kind], OPTIONS(OPTION(WASH, 1)));
		rig.on_send = check_washed;
		for (u32 round = 1; round <= 100; round++) {
			u16 segs = 1 + rnd(4);

			test_context("%s, round %u", kinds[kind], round);
			stand_in.fail_in = 1 + rnd(segs);
			ENQUEUE(.dscp = 46, .segs = segs);
			rig_audit();
			CHECK_EQ(rig.dropped, round);
			CHECK_EQ(rig.q->unclassified->losses.drops[RONDO_DROP_OTHER], round);
			if (rnd(2))
				rig_drain();
		}
		rig_drain();
		CHECK_EQ(rig.sent + rig.dropped, rig.offered);
		rig_stop();
	}
}
