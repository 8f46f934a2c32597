/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RONDO_TEST_LINUX_COMPILER_ATTRIBUTES_H
#define RONDO_TEST_LINUX_COMPILER_ATTRIBUTES_H

/* The C library has its own __always_inline. */
#include <sys/cdefs.h>
#undef __always_inline

#define __attr(...)		__attribute__((__VA_ARGS__))
#define __always_inline		inline
#define noinline		__attr(__noinline__)
#define noinline_for_stack	noinline
#define __maybe_unused		__attr(__unused__)
#define __always_unused		__attr(__unused__)
#define __must_check		__attr(__warn_unused_result__)
#define __packed		__attr(__packed__)
#define __aligned(n)		__attr(__aligned__(n))
#define __cold			__attr(__cold__)
#define __pure			__attr(__pure__)
#define __noreturn		__attr(__noreturn__)
#define __printf(a, b)		__attr(__format__(printf, a, b))
#define fallthrough		__attr(__fallthrough__)
#define __force
#define __rcu
#define __read_mostly
#define ____cacheline_aligned

#endif
