/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A test program is a file of cases; harness.c has its main(). Each case runs
 * in a process of its own, with random numbers that depend only on the seed and
 * the case's name, so it behaves the same when run alone.
 */
#ifndef RONDO_TEST_HARNESS_H
#define RONDO_TEST_HARNESS_H

#include <linux/kernel.h>

#include "json.h"
#include "random.h"

void test_add(const char *name, void (*run)(void));
void test_add_vectors(const char *name, const struct json *list,
		      void (*run)(const struct json *vector));

/* TEST(name) { ... } */
#define TEST(name)								\
	static void test_##name(void);						\
	static void __attr(constructor) add_##name(void)			\
	{									\
		test_add(#name, test_##name);					\
	}									\
	static void test_##name(void)

/*
 * TEST_VECTORS(name, list) { ... } is one case for each item of a JSON list,
 * which the body sees as @vector. An item's "name", or else its index, is added
 * to the case's name.
 */
#define TEST_VECTORS(name, list)						\
	static void test_##name(const struct json *vector);			\
	static void __attr(constructor) add_##name(void)			\
	{									\
		test_add_vectors(#name, list, test_##name);			\
	}									\
	static void test_##name(const struct json *vector)

/* Says what the case is doing. The latest text is printed if it fails or crashes. */
void __printf(1, 2) test_context(const char *format, ...);

/* Prints a remark, such as a measured figure. */
void __printf(1, 2) test_note(const char *format, ...);

void __noreturn __printf(3, 4) test_fail(const char *file, int line, const char *format, ...);

/* A check that fails ends its case. */
#define FAIL(...)		test_fail(__FILE__, __LINE__, __VA_ARGS__)
#define CHECK(condition)	((condition) ? (void)0 : FAIL("%s", #condition))
#define CHECK_MSG(condition, ...)	((condition) ? (void)0 : FAIL(__VA_ARGS__))

/* Compares as long double, which holds any s64, u64 or double. */
#define CHECK_ORDER(a, b, less, equal, greater, text) ({			\
	long double left_ = (a), right_ = (b);					\
	CHECK_MSG(((less) && left_ < right_) || ((equal) && left_ == right_) ||	\
		  ((greater) && left_ > right_),				\
		  "%s: %.20Lg against %.20Lg", text, left_, right_);		\
})
#define CHECK_EQ(a, b)		CHECK_ORDER(a, b, false, true, false, #a " == " #b)
#define CHECK_LT(a, b)		CHECK_ORDER(a, b, true, false, false, #a " < " #b)
#define CHECK_LE(a, b)		CHECK_ORDER(a, b, true, true, false, #a " <= " #b)
#define CHECK_GE(a, b)		CHECK_ORDER(a, b, false, true, true, #a " >= " #b)
#define CHECK_GT(a, b)		CHECK_ORDER(a, b, false, false, true, #a " > " #b)

#define CHECK_STR(a, b) ({							\
	const char *left_ = (a), *right_ = (b);					\
	CHECK_MSG(!__builtin_strcmp(left_, right_), "\"%s\" is not \"%s\"", left_, right_); \
})

#endif
