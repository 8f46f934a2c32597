// SPDX-License-Identifier: GPL-2.0
/* "rondo top": the screen and the keys. */
#include <curses.h>
#include <locale.h>
#include <poll.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "columns.h"
#include "names.h"
#include "rows.h"
#include "tool.h"

#define DEFAULT_INTERVAL_MS	1000
#define FIRST_INTERVAL_S	0.25	/* short, so that the first rates appear quickly */
#define CELL_WIDTH		7
#define NAME_WIDTH_MIN		16
#define BAR_WIDTH_MIN		8
#define BAR_WIDTH_MAX		32
#define HEAD_LINES		2
#define FOOT_LINES		1

/* Columns that are hidden, in this order, when the terminal is too narrow. */
static const enum column optional_columns[] = {
	COLUMN_FLOWS, COLUMN_P50, COLUMN_MARKS, COLUMN_BACKLOG, COLUMN_BOUND, COLUMN_MAX,
};

struct top {
	const char *dev;
	double interval;
	double next_sample;
	bool paused;
	struct snapshot now;
	struct snapshot before;
	struct view view;
	struct rows rows;
	long first_row;
	unsigned int hidden;	/* bit n: column n does not fit */
	int name_width;
	int bar_width;
};

static enum column find_column(const char *name)
{
	struct text known = {};

	for (int column = 0; column < COLUMN_COUNT; column++) {
		if (!strcasecmp(name, column_names[column]))
			return column;
		text_append(&known, "%s%s", column ? ", " : "", column_names[column]);
	}
	die(EXIT_USAGE, "--sort takes one of %s, not \"%s\"", known.s, name_printable(name).s);
}

static int page_lines(void)
{
	int room = LINES - HEAD_LINES - FOOT_LINES;

	return room > 0 ? room : 1;
}

static void lay_out(struct top *top)
{
	int room = COLS - (COLUMN_COUNT - 1) * CELL_WIDTH;
	int wanted = NAME_WIDTH_MIN;

	for (size_t i = 0; i < top->rows.count; i++) {
		int len = columns_of(row_cell(&top->rows.row[i], COLUMN_CLASS).s);

		wanted = len > wanted ? len : wanted;
	}

	top->hidden = 0;
	for (size_t i = 0; i < ARRAY_SIZE(optional_columns); i++) {
		enum column column = optional_columns[i];

		/* Only the first two are hidden to fit a name above NAME_WIDTH_MIN. */
		if (room >= (i < 2 ? wanted : NAME_WIDTH_MIN) || column == top->view.sort)
			continue;
		top->hidden |= BIT(column);
		room += CELL_WIDTH;
	}
	top->name_width = room < NAME_WIDTH_MIN ? NAME_WIDTH_MIN : room < wanted ? room : wanted;
	room -= top->name_width + 2;
	top->bar_width = room < BAR_WIDTH_MIN ? 0 : room < BAR_WIDTH_MAX ? room : BAR_WIDTH_MAX;
}

/* Draws @text, truncated at the right edge, where curses would wrap it. */
static void put(int y, int x, attr_t attr, const char *text)
{
	if (x >= COLS)
		return;
	attrset(attr);
	mvaddstr(y, x, columns_cut(text, COLS - x).s);
	attrset(A_NORMAL);
}

/*
 * Returns the load bar. Its full width is the ceiling, or the link's bandwidth if there is no
 * ceiling. '#' shows the current rate and '|' marks the assured rate.
 */
static struct text bar(const struct row *row, int width)
{
	double full = row->cell[COLUMN_CEIL];
	struct text text = {};

	if (full <= 0)
		full = row->q->node.config.value[TCA_RONDO_BANDWIDTH];
	if (full <= 0)
		return text;
	for (int i = 0; i < width; i++)
		text.s[i] = (i + 0.5) * full / width < row->cell[COLUMN_RATE] ? '#' : '.';
	if (row->assured > 0 && row->assured < full)
		text.s[(int)(row->assured * width / full)] = '|';
	return text;
}

static attr_t cell_attr(const struct top *top, const struct row *row, enum column column)
{
	if (!row)
		return column == top->view.sort ? A_BOLD | A_UNDERLINE : A_REVERSE;
	if (column == COLUMN_MAX && row->cell[COLUMN_BOUND] > 0 &&
	    row->cell[COLUMN_MAX] > row->cell[COLUMN_BOUND])
		return A_REVERSE | A_BOLD;
	return row->depth ? A_NORMAL : A_BOLD;
}

/* Draws @row, or the column headings if @row is NULL. */
static void draw_row(const struct top *top, int y, const struct row *row)
{
	int x = 0;

	for (int column = 0; column < COLUMN_COUNT; column++) {
		struct text cell = row ? row_cell(row, column) :
					 text_printf("%s", column_names[column]);
		int width = column == COLUMN_CLASS ? top->name_width : CELL_WIDTH;
		attr_t attr = cell_attr(top, row, column);

		if (top->hidden & BIT(column))
			continue;
		cell = columns_cut(cell.s, width);
		put(y, x, attr, text_printf("%*s", width, "").s);
		put(y, column == COLUMN_CLASS ? x : x + width - columns_of(cell.s), attr, cell.s);
		x += width;
	}
	if (!row)
		put(y, x, A_REVERSE, text_printf("  %-*s", top->bar_width,
						 top->bar_width ? "LOAD" : "").s);
	else if (top->bar_width)
		put(y, x + 2, A_NORMAL, bar(row, top->bar_width).s);
}

static struct text status_line(const struct top *top)
{
	const struct view *view = &top->view;
	size_t last = top->first_row + page_lines();
	struct text text;

	if (*top->now.error.s)
		return text_printf("rondo top: %s", top->now.error.s);
	if (!top->rows.count)
		return text_printf("rondo top: no Rondo qdisc found; \"rondo check\" may say why");
	text = text_printf("rondo top: rows %ld-%zu of %zu, %s by %s%s%s", top->first_row + 1,
			   last < top->rows.count ? last : top->rows.count, top->rows.count,
			   view->flat ? "flat" : "tree", column_names[view->sort],
			   view->reverse ? " reversed" : "",
			   view->hide_idle ? ", idle hidden" : "");
	if (top->paused)
		text_append(&text, ", paused");
	else
		text_append(&text, ", every %gs", top->interval);
	return text;
}

static void draw(struct top *top)
{
	long count = top->rows.count;

	if (top->first_row > count - page_lines())
		top->first_row = count - page_lines();
	if (top->first_row < 0)
		top->first_row = 0;

	erase();
	put(0, 0, A_NORMAL, status_line(top).s);
	draw_row(top, 1, NULL);
	for (long i = 0; i < page_lines() && top->first_row + i < count; i++)
		draw_row(top, HEAD_LINES + i, &top->rows.row[top->first_row + i]);
	put(LINES - 1, 0, A_DIM,
	    "q quit  < > sort  r reverse  f flat  i idle  space pause  up down scroll");
	refresh();
}

static void rebuild(struct top *top)
{
	rows_build(&top->rows, &top->now, &top->before, &top->view);
	lay_out(top);
}

/*
 * A failed snapshot is not fatal. The status line shows the error and sampling continues, because
 * a device such as a PPP link may disappear and return.
 */
static void take_sample(struct top *top)
{
	snapshot_free(&top->before);
	top->before = top->now;
	snapshot_take(&top->now, top->dev);
	top->next_sample = monotonic_seconds() + top->interval;
	rebuild(top);
}

static bool scroll_by_key(struct top *top, int key)
{
	if (key == KEY_UP || key == 'k')
		top->first_row--;
	else if (key == KEY_DOWN || key == 'j')
		top->first_row++;
	else if (key == KEY_PPAGE)
		top->first_row -= page_lines();
	else if (key == KEY_NPAGE)
		top->first_row += page_lines();
	else if (key == KEY_HOME || key == 'g')
		top->first_row = 0;
	else if (key == KEY_END || key == 'G')
		top->first_row = top->rows.count;
	else
		return false;
	return true;
}

static bool change_view_by_key(struct view *view, int key)
{
	if (key == KEY_LEFT || key == '<')
		view->sort = (view->sort + COLUMN_COUNT - 1) % COLUMN_COUNT;
	else if (key == KEY_RIGHT || key == '>')
		view->sort = (view->sort + 1) % COLUMN_COUNT;
	else if (key == 'r')
		view->reverse = !view->reverse;
	else if (key == 'f')
		view->flat = !view->flat;
	else if (key == 'i')
		view->hide_idle = !view->hide_idle;
	else
		return false;
	return true;
}

static void handle_key(struct top *top, int key)
{
	if (scroll_by_key(top, key))
		return;
	if (change_view_by_key(&top->view, key)) {
		top->first_row = 0;
		rebuild(top);
	} else if (key == ' ') {
		top->paused = !top->paused;
	} else if (key == KEY_RESIZE) {
		lay_out(top);
	}
}

/*
 * Detects a hangup on stdin. If SIGHUP is ignored, getch() would otherwise return ERR for ever
 * once the terminal is closed.
 */
static bool terminal_is_gone(void)
{
	struct pollfd input = { .fd = STDIN_FILENO };

	return poll(&input, 1, 0) > 0;
}

static void run(struct top *top)
{
	for (;;) {
		double wait = top->next_sample - monotonic_seconds();
		int key;

		if (wait <= 0 && !top->paused) {
			take_sample(top);
			continue;
		}
		draw(top);
		timeout(top->paused ? -1 : (int)(wait * 1000) + 1);
		key = getch();
		if (key == 'q' || (key == ERR && terminal_is_gone()))
			return;
		handle_key(top, key);
	}
}

enum exit_status top_run(const struct settings *settings)
{
	struct top top = {
		.dev = settings->dev,
		.interval = (settings->interval_ms ?: DEFAULT_INTERVAL_MS) / 1000.0,
		.view.sort = settings->sort ? find_column(settings->sort) : COLUMN_CLASS,
	};
	SCREEN *screen;

	if (!snapshot_take(&top.now, top.dev))
		die(EXIT_TROUBLE, "%s", top.now.error.s);
	if (!isatty(STDIN_FILENO) || !isatty(STDOUT_FILENO))
		die(EXIT_TROUBLE, "\"top\" needs a terminal; in a script, use \"rondo stats\"");
	setlocale(LC_CTYPE, "");
	screen = newterm(NULL, stdout, stdin);
	if (!screen)
		die(EXIT_TROUBLE, "unknown terminal type \"%s\"; set TERM",
		    name_printable(getenv("TERM") ?: "").s);
	cbreak();
	noecho();
	keypad(stdscr, TRUE);
	curs_set(0);

	top.next_sample = monotonic_seconds() + FIRST_INTERVAL_S;
	rebuild(&top);
	run(&top);

	endwin();
	delscreen(screen);
	free(top.rows.row);
	snapshot_free(&top.now);
	snapshot_free(&top.before);
	return EXIT_OK;
}
