// SPDX-License-Identifier: GPL-2.0
/* The meter of rate and burst, against a bucket that counts exact billionths of a byte. */
#include "harness.h"
#include "lib/meter.h"

#define NANO	1000000000LL

/*
 * It never refuses what the exact bucket holds. It lets through at most what
 * three nanoseconds bring, and one part in 2^24, more.
 */
TEST(agrees_with_an_exact_bucket)
{
	u32 passed = 0, refused = 0;

	for (u32 run = 0; run < 2000; run++) {
		s64 rate = rnd_wide(125, 125000000000), burst = rnd_wide(64, 1 << 28);
		s64 now = rnd_wide(1, 1ULL << 61), tokens = burst * NANO, sent = 0;
		struct meter m;

		test_context("rate %lld burst %lld", rate, burst);
		meter_setup(&m, rate, burst);
		for (u32 i = 0; i < 500; i++) {
			s64 len = rnd_wide(1, min(burst + 1, (1 << 20) - 1));
			s64 wait = rnd_range(0, 2 * len * NANO / rate) * rnd(2);

			/* Often to the very nanosecond at which the packet fits. */
			if (tokens < len * NANO && !rnd(4))
				wait = DIV_ROUND_UP(len * NANO - tokens, rate);
			now += wait;
			tokens = min(tokens + wait * rate, burst * NANO);
			if (meter_conforms(&m, now, len)) {
				tokens -= len * NANO;
				sent += len;
				CHECK_GE(tokens, -3 * rate - (sent * NANO >> 24));
				passed++;
			} else {
				CHECK_LT(tokens, len * NANO);
				refused++;
			}
		}
	}
	CHECK_GT(passed, 100000);
	CHECK_GT(refused, 10000);
}

/* At 1 Tbit/s a small packet lasts half a nanosecond. */
TEST(small_packets_on_the_fastest_link)
{
	u32 passed = 0;
	struct meter m;

	meter_setup(&m, 125000000000, 64000);
	for (s64 now = 1; now <= 100000; now++)
		for (u32 i = 0; i < 4; i++)
			passed += meter_conforms(&m, now, 64);
	CHECK_GE(passed * 64, 64000 + 125 * 99999 - 64);
	CHECK_LE(passed * 64, 64000 + 125 * 100002);
}
