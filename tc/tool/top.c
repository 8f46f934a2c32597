// SPDX-License-Identifier: GPL-2.0
/* "rondo top": the screen and the keys. */
#include <curses.h>
#include <poll.h>
#include <string.h>
#include <unistd.h>

#include "names.h"
#include "tool.h"
#include "top.h"
#include "view/draw.h"

#define FIRST_INTERVAL_S	0.25	/* short, so that the first rates appear quickly */
#define HEAD_LINES		2
#define FOOT_LINES		1
#define ESCAPE			0x1b
#define ESCAPE_DELAY_MS		50
#define DELETE			0x7f

/* A row, by what identifies it from one reading to the next */
struct bookmark {
	struct qdisc q;
	uint32_t handle;
	bool is_head;
};

struct top {
	struct monitor *monitor;
	double next_reading;
	bool paused;
	bool typing;		/* keys go to the search */
	long first_row;
	long cursor;		/* the selected row */
	struct bookmark selected;	/* as last drawn */
};

static const attr_t styles[] = {
	[STYLE_PLAIN]		= A_NORMAL,
	[STYLE_TITLE]		= A_BOLD,
	[STYLE_HEADING]		= A_REVERSE,
	[STYLE_SORTED]		= A_BOLD | A_UNDERLINE,
	[STYLE_SELECTED]	= A_REVERSE,
	[STYLE_ALARM]		= A_REVERSE | A_BOLD,
};

/* The line that is being drawn. The cursor does not tell, since curses wraps at the right edge. */
static int line;

static void screen_write(enum style style, const char *text)
{
	attrset(styles[style]);
	if (line < LINES)
		addstr(text);
}

static void screen_end_line(void)
{
	move(++line, 0);
}

static int page_lines(const struct top *top)
{
	int room = LINES - HEAD_LINES - FOOT_LINES - queue_lines(&top->monitor->sample, COLS);

	return room > 0 ? room : 1;
}

static long clamp(long value, long least, long most)
{
	value = value < most ? value : most;
	return value > least ? value : least;
}

static const struct row *selected_row(const struct top *top)
{
	const struct listing *listing = &top->monitor->listing;

	return listing->count ? listing->row[clamp(top->cursor, 0, listing->count - 1)] : NULL;
}

static void select_row(struct top *top, const struct row *row)
{
	const struct listing *listing = &top->monitor->listing;

	for (size_t i = 0; row && i < listing->count; i++)
		if (listing->row[i] == row)
			top->cursor = i;
}

static long rows_in_sight(const struct top *top)
{
	return clamp(top->monitor->listing.count - top->first_row, 0, page_lines(top));
}

static struct text status_line(const struct top *top)
{
	struct monitor *monitor = top->monitor;
	const struct listing *listing = &monitor->listing;
	const struct order *order = monitor_order(monitor);
	struct text text = text_printf("rondo top: ");

	if (*monitor->error.s)
		return text_printf("rondo top: %s", monitor->error.s);
	if (monitor->shows_hosts)
		text_append(&text, "%s and flows",
			    monitor->focus.other_end ? "far hosts" : "hosts");
	else
		text_append(&text, "rows %ld-%ld of %zu, %s", top->first_row + 1,
			    top->first_row + rows_in_sight(top), listing->count,
			    listing->flat ? "flat" : "tree");
	text_append(&text, " by %s%s%s", key_names[order->sort], order->reverse ? " reversed" : "",
		    listing->hide_idle && !monitor->shows_hosts ? ", idle hidden" : "");
	if (*order->search)
		text_append(&text, ", with \"%s\"", order->search);
	if (top->paused)
		text_append(&text, ", paused");
	else
		text_append(&text, ", every %gs", monitor->interval);
	return text;
}

static struct text foot_line(const struct top *top)
{
	if (top->typing)
		return text_printf("name or address: %s_", monitor_order(top->monitor)->search);
	if (top->monitor->shows_hosts)
		return text_printf("q quit  esc classes  / search  < > sort  r reverse  %s",
				   "o other end  space pause");
	return text_printf("q quit  enter hosts  / search  tab direction  < > sort  %s",
			   "r reverse  f flat  i idle");
}

static void draw(struct top *top)
{
	struct canvas canvas = { screen_write, screen_end_line, COLS, 0 };
	const struct monitor *monitor = top->monitor;
	const struct row *row = selected_row(top);
	long count = monitor->listing.count;

	if (row)
		top->selected = (struct bookmark){ *row->sheet->q, row->handle, row_is_head(row) };
	top->cursor = clamp(top->cursor, 0, count - 1);
	top->first_row = clamp(top->first_row, top->cursor - page_lines(top) + 1, top->cursor);
	top->first_row = clamp(top->first_row, 0, count - page_lines(top));

	erase();
	line = 0;
	canvas_left(&canvas, STYLE_PLAIN, COLS, status_line(top).s);
	canvas_end_line(&canvas);
	if (monitor->shows_hosts) {
		long each = (LINES - FOOT_LINES) / (monitor->focus.count ?: 1);
		long both = clamp(each - PANE_LINES, 2, LINES);

		draw_talkers(&canvas, &monitor->focus, both / 2, both);
	} else {
		draw_classes(&canvas, &monitor->listing, top->first_row, rows_in_sight(top), row);
		draw_queues(&canvas, &monitor->sample);
	}
	line = LINES - 2;
	canvas_end_line(&canvas);
	canvas_left(&canvas, STYLE_PLAIN, COLS, foot_line(top).s);
	refresh();
}

/* The selection stays on its class, however the order changes. */
static void take_reading(struct top *top)
{
	const struct bookmark *mark = &top->selected;
	const struct sheet *sheet;

	monitor_read(top->monitor);
	top->next_reading = monotonic_seconds() + top->monitor->interval;

	sheet = sample_find(&top->monitor->sample, &mark->q);
	if (sheet)
		select_row(top, mark->is_head ? &sheet->head : sheet_find(sheet, mark->handle));
}

/* Select the same class in the next qdisc, or failing that the qdisc itself. */
static void select_other_direction(struct top *top)
{
	const struct sample *sample = &top->monitor->sample;
	const struct row *row = selected_row(top);
	const struct sheet *next;

	if (!row)
		return;
	next = &sample->sheets[(row->sheet - sample->sheets + 1) % sample->snap.count];
	select_row(top, &next->head);
	if (!row_is_head(row))
		select_row(top, sheet_find_named(next, row->name ?: row_title(row).s));
}

static void show_hosts(struct top *top, bool on)
{
	monitor_show_hosts(top->monitor, on);
	top->paused = false;
	top->next_reading = monotonic_seconds() + (on ? FIRST_INTERVAL_S : 0);
}

static void open_selected(struct top *top)
{
	struct monitor *monitor = top->monitor;

	if (!selected_row(top))
		return;
	focus_on_row(&monitor->focus, &monitor->sample, selected_row(top));
	order_search(&monitor->focus.order, "");
	show_hosts(top, true);
}

static void order_changed(struct top *top)
{
	struct monitor *monitor = top->monitor;

	if (monitor->shows_hosts)
		return;
	listing_build(&monitor->listing, &monitor->sample);
	top->cursor = 0;
}

static bool is_enter(int key)
{
	return key == '\n' || key == KEY_ENTER;
}

/* A character comes as its bytes of UTF-8, and is erased whole. */
static void type_key(struct top *top, int key)
{
	struct order *order = monitor_order(top->monitor);
	struct text text = text_printf("%s", order->search);
	size_t len = strlen(text.s);

	if (key == KEY_BACKSPACE || key == DELETE || key == '\b') {
		while (len && (text.s[--len] & 0xc0) == 0x80)
			continue;
		text.s[len] = '\0';
	} else if (key >= ' ' && key <= UINT8_MAX && len < SEARCH_MAX) {
		text_append(&text, "%c", key);
	} else if (key == ESCAPE) {
		text = (struct text){};
	}
	top->typing = key != ESCAPE && !is_enter(key);
	if (strcmp(text.s, order->search)) {
		order_search(order, text.s);
		order_changed(top);
	}
}

static void class_key(struct top *top, int key)
{
	struct listing *listing = &top->monitor->listing;

	if (key == KEY_UP || key == 'k' || key == KEY_DOWN || key == 'j') {
		top->cursor += key == KEY_UP || key == 'k' ? -1 : 1;
	} else if (key == KEY_PPAGE || key == KEY_NPAGE) {
		top->cursor += key == KEY_PPAGE ? -page_lines(top) : page_lines(top);
		top->first_row += key == KEY_PPAGE ? -page_lines(top) : page_lines(top);
	} else if (key == KEY_HOME || key == 'g') {
		top->cursor = 0;
	} else if (key == KEY_END || key == 'G') {
		top->cursor = listing->count;
	} else if (key == '\t') {
		select_other_direction(top);
	} else if (is_enter(key)) {
		open_selected(top);
	} else if (key == 'f' || key == 'i') {
		listing->flat ^= key == 'f';
		listing->hide_idle ^= key == 'i';
		order_changed(top);
	} else if (key == ESCAPE) {
		type_key(top, key);
	}
}

static void host_key(struct top *top, int key)
{
	if (key == ESCAPE || is_enter(key)) {
		show_hosts(top, false);
	} else if (key == 'o') {
		top->monitor->focus.other_end ^= true;
		show_hosts(top, true);
	}
}

static void handle_key(struct top *top, int key)
{
	struct order *order = monitor_order(top->monitor);

	if (top->typing) {
		type_key(top, key);
	} else if (key == '/') {
		top->typing = true;
	} else if (key == ' ') {
		top->paused = !top->paused;
	} else if (key == KEY_LEFT || key == '<' || key == KEY_RIGHT || key == '>') {
		order_step(order, key == KEY_LEFT || key == '<' ? -1 : 1);
		order_changed(top);
	} else if (key == 'r') {
		order->reverse = !order->reverse;
		order_changed(top);
	} else if (top->monitor->shows_hosts) {
		host_key(top, key);
	} else {
		class_key(top, key);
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

/* Waits up to @ms for a key, or for ever if that is negative. Returns whether one came. */
static bool take_key(struct top *top, int ms)
{
	int key;

	timeout(ms);
	key = getch();
	if ((key == 'q' && !top->typing) || (key == ERR && terminal_is_gone())) {
		endwin();
		exit(EXIT_OK);
	}
	if (key == ERR)
		return false;
	handle_key(top, key);
	draw(top);
	return true;
}

static void take_waiting_keys(void *top)
{
	while (take_key(top, 0))
		continue;
}

static void run(struct top *top)
{
	draw(top);
	for (;;) {
		double wait = top->next_reading - monotonic_seconds();

		if (top->paused || wait > 0) {
			take_key(top, top->paused ? -1 : (int)(wait * 1000) + 1);
		} else {
			take_reading(top);
			draw(top);
			take_waiting_keys(top);
		}
	}
}

/* The program ends in here. */
void top_interact(struct monitor *monitor)
{
	struct top top = { .monitor = monitor };

	if (!isatty(STDIN_FILENO) || !isatty(STDOUT_FILENO))
		die(EXIT_TROUBLE,
		    "\"top\" needs a terminal; in a script, add --once or use \"rondo stats\"");
	if (!newterm(NULL, stdout, stdin))
		die(EXIT_TROUBLE, "unknown terminal type \"%s\"; set TERM",
		    name_printable(getenv("TERM") ?: "").s);
	cbreak();
	noecho();
	keypad(stdscr, TRUE);
	set_escdelay(ESCAPE_DELAY_MS);
	curs_set(0);

	monitor->meanwhile = (struct meanwhile){ take_waiting_keys, &top };
	top.next_reading = monotonic_seconds() + FIRST_INTERVAL_S;
	run(&top);
}
