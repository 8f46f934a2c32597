/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RONDO_TEST_LINUX_MINMAX_H
#define RONDO_TEST_LINUX_MINMAX_H

#include <linux/types.h>

#define min(a, b)		({ __auto_type p_ = (a); __auto_type q_ = (b); p_ < q_ ? p_ : q_; })
#define max(a, b)		({ __auto_type p_ = (a); __auto_type q_ = (b); p_ > q_ ? p_ : q_; })
#define min3(a, b, c)		min(min(a, b), c)
#define max3(a, b, c)		max(max(a, b), c)
#define min_t(type, a, b)	min((type)(a), (type)(b))
#define max_t(type, a, b)	max((type)(a), (type)(b))
#define min_not_zero(a, b) \
	({ __auto_type x_ = (a); __auto_type y_ = (b); x_ && y_ ? min(x_, y_) : x_ + y_; })
#define clamp(x, low, high)	min(max(x, low), high)
#define clamp_t(type, x, low, high)	min_t(type, max_t(type, x, low), high)
#define clamp_val(x, low, high)	clamp_t(typeof(x), x, low, high)
#define swap(a, b) \
	({ typeof(a) *a_ = &(a), *b_ = &(b), t_ = *a_; *a_ = *b_; *b_ = t_; })

#endif
