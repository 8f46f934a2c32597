// SPDX-License-Identifier: GPL-2.0
/*
 * Runs the cases of one test program.
 *
 *	[SEED=N] PROGRAM [--list] [PATTERN...]
 *
 * A case is named SUBJECT/CASE. A pattern is a glob for the whole name or for
 * its leading parts.
 */
#include <errno.h>
#include <error.h>
#include <fnmatch.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "harness.h"

#define CONTEXT_SIZE	512
#define HANG_SECONDS	120	/* of wall time; a case should take about one */

struct test {
	struct test *next;
	char *name;
	void (*run)(void);
	void (*run_vector)(const struct json *vector);
	const struct json *vector;
};

static struct test *tests, **tests_end = &tests;
static char *context;	/* shared with the case's process, so it survives a crash */

static __printf(1, 2) struct test *new_test(const char *format, ...)
{
	struct test *t = calloc(1, sizeof(*t));
	va_list args;

	va_start(args, format);
	if (!t || vasprintf(&t->name, format, args) < 0)
		error(2, errno, "cannot add a case");
	va_end(args);
	*tests_end = t;
	tests_end = &t->next;
	return t;
}

static const char *subject(void)
{
	const char *name = program_invocation_short_name;

	return strncmp(name, "test_", 5) ? name : name + 5;
}

void test_add(const char *name, void (*run)(void))
{
	new_test("%s/%s", subject(), name)->run = run;
}

void test_add_vectors(const char *name, const struct json *list,
		      void (*run)(const struct json *vector))
{
	if (!list->count)
		error(2, 0, "%s has no vectors", name);

	for (unsigned int i = 0; i < list->count; i++) {
		const struct json *vector = json_at(list, i), *label = json_find(vector, "name");
		struct test *t;

		if (label)
			t = new_test("%s/%s/%s", subject(), name, json_str(label));
		else
			t = new_test("%s/%s/%u", subject(), name, i);
		t->run_vector = run;
		t->vector = vector;
	}
}

void test_context(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vsnprintf(context, CONTEXT_SIZE, format, args);
	va_end(args);
}

void test_note(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	printf("# ");
	vprintf(format, args);
	printf("\n");
	va_end(args);
}

void test_fail(const char *file, int line, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	printf("# %s:%d: ", file, line);
	vprintf(format, args);
	printf("\n");
	va_end(args);
	_exit(1);
}

static bool passes(const struct test *t, u64 seed)
{
	int status;
	pid_t pid;

	context[0] = '\0';
	pid = fork();
	if (pid < 0)
		error(2, errno, "fork");
	if (!pid) {
		alarm(HANG_SECONDS);
		for (const char *c = t->name; *c; c++)
			seed = seed * 131 + *c;
		rnd_seed(seed);
		if (t->vector)
			t->run_vector(t->vector);
		else
			t->run();
		_exit(0);
	}
	if (waitpid(pid, &status, 0) < 0)
		error(2, errno, "waitpid");
	if (WIFSIGNALED(status))
		test_note("%s", WTERMSIG(status) == SIGALRM ? "hung" : strsignal(WTERMSIG(status)));
	if (status && context[0])
		test_note("in: %s", context);
	return !status;
}

static bool is_chosen(const struct test *t, char **patterns)
{
	if (!*patterns)
		return true;
	for (; *patterns; patterns++)
		if (!fnmatch(*patterns, t->name, FNM_LEADING_DIR))
			return true;
	return false;
}

static u64 seed_from_environment(void)
{
	const char *text = getenv("SEED");
	char *end;
	u64 seed;

	if (!text || !*text)
		return 1;
	seed = strtoull(text, &end, 0);
	if (*end)
		error(2, 0, "SEED must be a number, not \"%s\"", text);
	return seed;
}

int main(int argc, char **argv)
{
	bool list = argc > 1 && !strcmp(argv[1], "--list");
	u64 seed = seed_from_environment();
	unsigned int ran = 0, failed = 0;

	setlinebuf(stdout);
	context = mmap(NULL, CONTEXT_SIZE, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS,
		       -1, 0);
	if (context == MAP_FAILED)
		error(2, errno, "mmap");

	for (const struct test *t = tests; t; t = t->next) {
		bool ok;

		if (!is_chosen(t, argv + 1 + list))
			continue;
		if (list) {
			puts(t->name);
			continue;
		}
		if (!ran++)
			test_note("%s, %d-bit, SEED=%llu", subject(), BITS_PER_LONG, seed);
		ok = passes(t, seed);
		printf("%s %s (%d-bit)\n", ok ? "ok" : "not ok", t->name, BITS_PER_LONG);
		failed += !ok;
	}
	if (!list && !ran)
		error(2, 0, "no such case; --list names them");
	return !!failed;
}
