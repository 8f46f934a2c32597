# SPDX-License-Identifier: GPL-2.0
# The tc plugins and the rondo tool:
# make [O=DIR] [all | tool | check | fuzz | fuzz-conf | install | uninstall]

O ?= ../build/tc
override O := $(abspath $(O))
PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
MANDIR ?= $(PREFIX)/share/man
COMPLETIONDIR ?= $(PREFIX)/share/bash-completion/completions
UNITDIR ?= $(PREFIX)/lib/systemd/system
UDEVDIR ?= $(PREFIX)/lib/udev/rules.d
# tc looks for plugins in one built-in directory, whatever PREFIX is.
PLUGINDIR ?= $(shell ./tc-lib-dir)
PKG_CONFIG ?= pkg-config
CLANG ?= clang
FUZZ_SECONDS ?= 600

KINDS := pdrr srrplus arr hrr wf pdrr_mq hrr_mq
PLUGINS := $(KINDS:%=$(O)/q_%.so)
MAN_PAGES := $(wildcard ../Documentation/man/*.8)
UNITS := $(wildcard systemd/*.service)
RULES := systemd/90-rondo.rules

# WITH_NCURSES=0 leaves out "rondo top", which is tool/top*.c, and WITH_LIBCSV=0 the tables of
# rondo.conf(5). OpenWrt has LIBNL=libnl-tiny. Run "make clean" after changing one of them.
WITH_NCURSES ?= 1
WITH_LIBCSV ?= 1
LIBNL ?= libnl-3.0

TOOL_PACKAGES := $(LIBNL) $(if $(filter 1,$(WITH_NCURSES)),ncursesw)
TOOL_CFLAGS ?= $(shell $(PKG_CONFIG) --cflags $(TOOL_PACKAGES))
TOOL_LIBS ?= $(shell $(PKG_CONFIG) --libs $(TOOL_PACKAGES)) $(if $(filter 1,$(WITH_LIBCSV)),-lcsv)
TOOL_FLAGS = -Itool -DWITH_NCURSES=$(WITH_NCURSES) -DWITH_LIBCSV=$(WITH_LIBCSV) $(TOOL_CFLAGS)
LEFT_OUT := $(if $(filter 1,$(WITH_NCURSES)),,$(wildcard tool/top*.c tool/top/*.c)) \
	$(if $(filter 1,$(WITH_LIBCSV)),,$(addprefix config/file/,table.c csv_rows.c cells.c))

CFLAGS ?= -O2 -g
WARNINGS := -Wall -Wextra -Wno-unused-parameter -Wshadow -Wmissing-prototypes -Wformat=2
SOURCE_FLAGS := -std=gnu11 -D_GNU_SOURCE -Ilib -I../kernel/uapi $(WARNINGS)

sources = $(filter-out $(LEFT_OUT),$(wildcard $(addsuffix /*.c,$(1))))
objects = $(patsubst %.c,$(O)/obj/%.o,$(call sources,$(1)))

all: $(PLUGINS) $(O)/rondo

tool: $(O)/rondo

$(O)/obj/tool/%.o $(O)/obj/config/%.o: SOURCE_FLAGS += $(TOOL_FLAGS)
$(O)/obj/%.o: %.c Makefile
	@mkdir -p $(@D)
	$(CC) $(SOURCE_FLAGS) $(CPPFLAGS) $(CFLAGS) -fPIC -fvisibility=hidden -MMD -MP -c -o $@ $<

$(PLUGINS): $(call objects,lib plugin)
	$(CC) $(CFLAGS) $(LDFLAGS) -shared -o $@ $^

$(O)/rondo: $(call objects,lib tool tool/* config config/*)
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(TOOL_LIBS)

$(O)/fake_kernel.so: tests/fake_kernel.c Makefile
	@mkdir -p $(@D)
	$(CC) $(SOURCE_FLAGS) $(CFLAGS) -fPIC -shared -o $@ $<

$(O)/show_conf: tests/show_conf.c $(call objects,config/file) $(O)/obj/tool/die.o \
		$(filter-out %/print.o,$(call objects,lib))
	$(CC) $(SOURCE_FLAGS) $(CFLAGS) $(LDFLAGS) -o $@ $^ -lcsv

FUZZ_BUILD = $(CLANG) $(SOURCE_FLAGS) -Wno-missing-prototypes -O1 -g \
	-fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all -o $@ $(filter %.c,$^)

$(O)/fuzz: tests/fuzz.c $(wildcard lib/* plugin/*) ../kernel/uapi/rondo.h Makefile
	@mkdir -p $(@D)
	$(FUZZ_BUILD)

$(O)/fuzz_conf: tests/fuzz_conf.c $(filter-out lib/print.c,$(wildcard lib/* config/file/*)) \
		tool/die.c ../kernel/uapi/rondo.h Makefile
	@mkdir -p $(@D)
	$(FUZZ_BUILD) $(TOOL_FLAGS) -Wl,--wrap=fopen -lcsv

# CASES="WORD ..." runs only the cases whose names contain one of the words.
check: all $(O)/fake_kernel.so $(O)/fuzz $(O)/fuzz_conf $(O)/show_conf
	MAKEFLAGS= BUILD=$(O) tests/run $(CASES)

fuzz: $(O)/fuzz
	mkdir -p $(O)/corpus
	$< -max_total_time=$(FUZZ_SECONDS) -max_len=1024 -close_fd_mask=2 -artifact_prefix=$(O)/ \
		$(O)/corpus

fuzz-conf: $(O)/fuzz_conf
	BUILD=$(O) tests/conf_fuzzer.py -max_total_time=$(FUZZ_SECONDS)

install: all
	install -D -m 644 -t "$(DESTDIR)$(PLUGINDIR)" $(PLUGINS)
	install -D -m 755 -t "$(DESTDIR)$(BINDIR)" $(O)/rondo
	install -D -m 644 tool/rondo.bash "$(DESTDIR)$(COMPLETIONDIR)/rondo"
	$(if $(MAN_PAGES),install -D -m 644 -t "$(DESTDIR)$(MANDIR)/man8" $(MAN_PAGES))
	install -D -m 644 -t "$(DESTDIR)$(MANDIR)/man5" ../Documentation/man/rondo.conf.5
	install -D -m 644 -t "$(DESTDIR)$(UDEVDIR)" $(RULES)
	install -D -m 644 -t "$(DESTDIR)$(UNITDIR)" $(UNITS)
	sed -i 's|/usr/bin/rondo|$(BINDIR)/rondo|' $(UNITS:systemd/%="$(DESTDIR)$(UNITDIR)/%")

uninstall:
	rm -f $(KINDS:%="$(DESTDIR)$(PLUGINDIR)/q_%.so") "$(DESTDIR)$(BINDIR)/rondo"
	rm -f "$(DESTDIR)$(COMPLETIONDIR)/rondo"
	rm -f $(foreach page,$(notdir $(MAN_PAGES)),"$(DESTDIR)$(MANDIR)/man8/$(page)")
	rm -f "$(DESTDIR)$(MANDIR)/man5/rondo.conf.5" $(RULES:systemd/%="$(DESTDIR)$(UDEVDIR)/%")
	rm -f $(UNITS:systemd/%="$(DESTDIR)$(UNITDIR)/%")
	for dir in "$(COMPLETIONDIR)" "$(dir $(COMPLETIONDIR))" "$(MANDIR)/man8" "$(MANDIR)/man5" \
		"$(UNITDIR)" "$(dir $(UNITDIR))" "$(UDEVDIR)" "$(dir $(UDEVDIR))"; do \
		test ! -d "$(DESTDIR)$$dir" || \
			rmdir --ignore-fail-on-non-empty "$(DESTDIR)$$dir" || exit; \
	done

clean:
	rm -rf $(O)/obj $(PLUGINS) $(O)/rondo $(O)/fake_kernel.so $(O)/fuzz $(O)/corpus \
		$(O)/fuzz_conf $(O)/show_conf

.PHONY: all tool check fuzz fuzz-conf install uninstall clean

-include $(wildcard $(O)/obj/*/*.d $(O)/obj/*/*/*.d)
